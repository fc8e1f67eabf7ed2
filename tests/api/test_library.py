"""The C library plans what the daemon plans, from the skills that the daemon exports."""

import json

from harness import BUILD, ROOT, DaemonTest, needs_plain_build, tidying

PACKAGES = "jansson openblas nlopt ccd expat yaml-0.1 qhull_r assimp sqlite3 libzstd liblz4 zlib libarchive".split()
SAME = ("status", "failure", "joint_names", "points", "segments", "keyframes", "branch", "anchored_objects", "events",
        "objects", "gripper_commands", "warnings")


@needs_plain_build
class Library(DaemonTest):
    def setUp(self):
        super().setUp()
        self.program, self.demo = self.folder / "plan_skills", self.folder / "tidy.csv"
        self.demo.write_text(tidying.demonstration())
        libraries = self.run_client("pkg-config", "--libs", *PACKAGES).stdout.split()
        self.run_client("cc", "-Wall", "-Werror", f"-I{ROOT}/lib/include", "-o", self.program, "-pthread",
                        ROOT / "examples/plan_skills.c", BUILD / "libkeyframe.a", *libraries, "-lsvm", "-lbz2", "-lm")

    def in_library(self, request, code=0):
        export = self.folder / "exported.json"
        export.write_bytes(self.api.send("GET", "/v1/skills/pour/export").body)
        return self.run_client(self.program, json.dumps(request), "pour", export, "tidy", self.demo, code=code)

    def assert_same(self, request, status="solved"):
        ours, theirs = json.loads(self.in_library(request, int(status != "solved")).stdout), self.api.plan(**request)
        self.assertEqual(ours["status"], status)
        self.assertEqual(*({key: plan.get(key) for key in SAME} for plan in (ours, theirs)))
        return ours

    def test_an_exported_skill_plans_as_it_does_in_the_daemon(self):
        url = self.api.teach("pour")
        last = len(self.api.keyframes(url)["keyframes"]) - 1
        anchor = {"action": "anchor", "object": "bowl", "model": 1, "first_keyframe": last - 1, "last_keyframe": last}
        self.api.call("POST", f"{url}/edits", anchor)
        self.api.rebuild(url)

        def with_bowl_at(*position):
            return {"skill": "pour", "object_poses": [{"name": "bowl", "pose": {"position": position}}]}

        self.assertEqual(self.assert_same(with_bowl_at(0.68, -0.38, 0.05))["anchored_objects"][0]["name"], "bowl")
        self.assert_same(with_bowl_at(3, 0, 0), "failed")
        self.assert_same({"skill": "pour", "first_keyframe": 1, "last_keyframe": 3, "seed": 4})
        steps = [{"skill": "pour"}, {"goal": {"pose": {"position": [0.4, 0, 0.8]}}}]
        self.assertEqual(len(self.assert_same({"steps": steps})["steps"]), 2)
        self.assertIn("not_found", self.in_library({"skill": "wipe"}, 1).stderr)

        self.api.call("PUT", "/v1/robots/pour", tidying.robot())
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": tidying.obstacles()})
        self.api.call("PUT", "/v1/skills/tidy", {"robot": "pour", "scene": "pour"})
        self.api.call("POST", "/v1/skills/tidy/demos", self.demo.read_bytes())
        events = self.assert_same({"skill": "tidy"})["events"]
        self.assertEqual({event["object"] for event in events}, {"bottle", "tea"})
