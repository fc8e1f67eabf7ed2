"""Constraints and guides from one demonstration, and recordings of poses."""

import json

import numpy as np
from harness import DEMOS, SHARED, DaemonTest, cup_poses, dense, needs_shared, workshop
from test_real_data import sawyer_hand


def unannotated(csv):
    return b"".join(line.rsplit(b",", 1)[0] + b"\n" for line in csv.splitlines())


class InferenceTest(DaemonTest):
    def infer(self, url, **request):
        return self.api.call("POST", f"{url}/inferences", {"demo": 1} | request)

    def accept(self, url, found):
        for proposal in found["pose_constraints"] + found["guides"]:
            self.api.call("PUT", f"{url}/constraints/{proposal['id']}", proposal)
        return [self.api.call("POST", f"{url}/edits", edit)["id"] for edit in found["edits"]]


class Pouring(InferenceTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour", [unannotated(DEMOS[0])], [])

    def test_accepting_keeps_the_cup_upright_until_the_pour_and_can_be_undone(self):
        before, tag = self.api.keyframes(self.url)["keyframes"], self.api.send("GET", self.url).etag
        found = self.infer(self.url)
        self.assertEqual(self.api.send("GET", self.url).etag, tag)
        (upright,), edit = found["pose_constraints"], found["edits"][0]
        self.assertEqual((upright["type"], edit["first_keyframe"], edit["model"]), ("upright", 0, 1))
        self.assertLess(edit["last_keyframe"], len(before) - 1)
        edits = self.accept(self.url, found)
        self.assertEqual(self.infer(self.url), found)

        self.api.rebuild(self.url)
        plan = self.api.solve(skill="pour")
        self.assertEqual([segment["constraints"] for segment in plan["segments"]], [[upright["id"]], []])
        carried = cup_poses(plan, upright["id"])
        self.assertLess(np.arccos(carried[:, 2, 2].min()), 0.35)
        self.assertLess(carried[-1, 1, 3], -0.33)
        self.assertLess(cup_poses(plan)[-1, 2, 2], 0)

        for name in edits:
            self.api.call("DELETE", f"{self.url}/edits/{name}")
        self.assertEqual(self.api.rebuild(self.url)["keyframes"], before)

    def test_no_model_is_needed_and_no_constraint_is_replaced(self):
        self.api.call("DELETE", f"{self.url}/models/1")
        self.api.call("PUT", f"{self.url}/constraints/upright-1",
                      {"type": "upright", "axis": [1, 0, 0], "max_angle": 1})
        edit = self.infer(self.url)["edits"][0]
        self.assertEqual((edit["constraint"], edit["model"]), ("upright-2", 0))
        self.assertGreater(edit["last_keyframe"], 3)
        # This one names constraints that are not defined, so no model could be built.
        self.api.call("POST", f"{self.url}/demos", DEMOS[1])
        self.assertEqual(self.infer(self.url, demo=2)["pose_constraints"][0]["type"], "upright")

    def test_refusals(self):
        header, *rows = DEMOS[0].splitlines(keepends=True)
        self.api.call("POST", f"{self.url}/demos", header + b"".join(rows[::40]))
        self.api.call("POST", f"{self.url}/demos", header + b"".join(rows[:2] * 50))
        for request, code, pointer in [
            ({}, "missing_field", "/demo"),
            ({"demo": 9}, "unknown_demo", "/demo"),
            ({"demo": 2}, "recording_too_short", "/demo"),
            ({"demo": 3}, "recording_too_still", "/demo"),
            ({"demo": 1, "scene": "moon"}, "unknown_scene", "/scene"),
            ({"demo": 1, "frame": "spoon"}, "unknown_object", "/frame"),
            ({"demo": 1, "frame": "bowl"}, "invalid_value", "/frame"),
            ({"demo": 1, "reference": "moon"}, "unknown_object", "/reference"),
            ({"demo": 1, "time_limit": 1e-6}, "timed_out", ""),
        ]:
            self.assert_refused(self.api.send("POST", f"{self.url}/inferences", request), 422, code, pointer)
        open_ended = {"type": "guide", "bounds": {"x": {"min": 0}}}
        reply = self.api.send("PUT", f"{self.url}/constraints/g", open_ended)
        self.assert_refused(reply, 422, "invalid_value", "/bounds/x")

    def test_kfctl(self):
        self.assertRegex(self.kfctl("suggest", "pour", "1").stdout, r"upright-1 +upright +0 ")
        self.assertIn("not among", self.kfctl("suggest", "pour", "1", "--accept", "upright-1,nope", code=2).stderr)
        self.assertEqual(self.api.call("GET", f"{self.url}/constraints")["items"], [])
        self.kfctl("suggest", "pour", "1", "--accept", "upright-1")
        edits = self.api.call("GET", f"{self.url}/edits")["items"]
        self.assertEqual([edit["constraint"] for edit in edits], ["upright-1"])

    @needs_shared
    def test_real_recordings_give_the_carry_and_not_the_pour(self):
        for path in sorted(SHARED.glob("data/pouring/demonstrator-*/demo-1.json")):
            skill, bare = path.parent.name, self.folder / "bare.json"
            bare.write_text(json.dumps([frame | {"applied_constraints": []} for frame in json.loads(path.read_text())]))
            self.kfctl("push", SHARED / "data/pouring", bare, "--skill", skill)
            self.kfctl("suggest", skill, "1", "--accept", "all")
            self.kfctl("rebuild", skill)
            plan = self.api.solve(skill=skill)
            carry = sawyer_hand(dense(plan["points"][:plan["segments"][0]["last"] + 1]))
            self.assertEqual([segment["constraints"] for segment in plan["segments"]], [["upright-1"], []])
            self.assertTrue(carry[:, 2, 0].min() > np.cos(0.4) and carry[-1, 1, 3] < -0.25)
            self.assertLess(sawyer_hand(dense(plan["points"][-1:]))[0, 2, 0], 0.2)


class Nut(InferenceTest):
    def setUp(self):
        super().setUp()
        workshop.write(self.folder / "nut", workshop.TASKS["nut-on"], 1)
        self.task, self.url = json.loads((self.folder / "nut/task.json").read_text()), "/v1/skills/nut"

    def assert_slides_on(self, plan, stud):
        """Wherever the nut is round the stud, its middle is within the clearance, but for the corners of its hole."""
        nut = (cup_poses(plan) @ workshop.NUT_OFF.grasp)[:, :3, 3]
        on_it = nut[nut[:, 0] > workshop.WALL - 0.05]
        on_it = on_it[np.linalg.norm(on_it[:, 1:] - stud, axis=1) < 0.024]
        self.assertGreater(len(on_it), 10)
        self.assertLess(np.linalg.norm(on_it[:, 1:] - stud, axis=1).max(), 1.2 * workshop.NUT_CLEARANCE)

    def test_poses_alone_guide_a_single_motion(self):
        self.assertIn("no model", self.kfctl("push", self.folder / "nut", self.folder / "nut/poses.csv").stdout)
        self.assert_refused(self.api.send("POST", f"{self.url}/models"), 422, "no_demonstrations", words="joints")
        found = self.infer(self.url, reference="top stud")
        self.assertEqual((found["frame"], found["warnings"]), ("nut", []))
        steps = found["evidence"]["steps"]
        self.assertTrue("guide" not in steps[0] and steps[-1]["ratio"] < 0.7)
        constraints = self.task["constraints"] + found["pose_constraints"] + found["guides"]
        plan = self.api.solve(
            robot="nut", scene="top stud", start=self.task["start"], goal=self.task["goal"], constraints=constraints
        )
        self.assertEqual(plan["segments"][0]["constraints"], ["held", "upright-1"])
        self.assertLess(plan["metrics"]["iterations"], 3000)
        self.assert_slides_on(plan, workshop.STUDS["top stud"])

        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{self.url}/export"))
        self.assertEqual(self.infer("/v1/skills/copy", reference="top stud"), found)

    def test_a_skills_guides_move_with_the_stud(self):
        self.kfctl("push", self.folder / "nut")
        found = self.infer(self.url)
        self.assertEqual({guide["reference"] for guide in found["guides"]}, {"top stud"})
        self.accept(self.url, found)
        before = self.api.rebuild(self.url)
        self.assertEqual([stage["constraints"] for stage in before["stages"]], [["held", "upright-1"]])
        self.assert_slides_on(self.api.solve(skill="nut"), workshop.STUDS["top stud"])

        moved, scene = (-0.15, 0.6), self.task["scenes"][0]
        stud = next(obstacle for obstacle in scene["obstacles"] if obstacle["name"] == "top stud")
        stud["pose"]["position"][1:] = moved
        self.api.call("PUT", "/v1/scenes/top%20stud", scene)
        boxes = [reply["shapes"][-1]["pose"]["position"] for reply in (before, self.api.keyframes(self.url))]
        self.assertAlmostEqual(boxes[1]["y"] - boxes[0]["y"], moved[0])
        goal = workshop.joints_for(workshop.NUT_OFF, [workshop.place(workshop.SEATED_NUT, *moved)])[0]
        plan = self.api.solve(skill="nut", goal={"positions": goal.tolist()})
        self.assertLess(plan["metrics"]["iterations"], 3000)
        self.assert_slides_on(plan, moved)


class Poses(DaemonTest):
    ROWS = [(0.1 * i, 0.25 * i, 0.5, -0.125, 0.0, 0.6, 0.0, 0.8) for i in range(3)]

    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour", DEMOS[:1])

    def table(self, header, rows=ROWS, between=","):
        return "\n".join([header, *(between.join(map(str, row)) for row in rows)])

    def test_every_form_gives_the_same_and_leaves_models_alone(self):
        def pose(row, names=("position", "orientation")):
            return {names[0]: dict(zip("xyz", row[1:4])), names[1]: dict(zip("xyzw", row[4:]))}

        ros = [f"field.pose.{part}.{axis}" for part, axes in pose(self.ROWS[0]).items() for axis in axes]
        in_mm = [(time, 1000 * x, *rest) for time, x, *rest in self.ROWS]
        before = self.api.keyframes(self.url)["keyframes"]
        for file in [
            self.table("time,x,y,z,qx,qy,qz,qw"),
            self.table("# timestamp tx ty tz qx qy qz qw", between=" "),
            self.table(",".join(["%time", *ros])),
            self.table("Time;Pos X (mm);Pos Y;Pos Z;Quat_X;Quat_Y;Quat_Z;Quat_W", in_mm, ";"),
            json.dumps({"frames": [{"time": row[0], "pose": pose(row)} for row in self.ROWS]}),
            json.dumps([{"time": row[0], **pose(row)} for row in self.ROWS]),
            "\n".join(json.dumps({"transform": pose(row, ("translation", "rotation"))}) for row in self.ROWS),
        ]:
            demo = self.api.call("POST", f"{self.url}/demos?poses=object", file)
            frames = self.api.call("GET", f"{self.url}/demos/{demo['id']}/recording")["frames"]
            self.assertEqual(demo["kind"], "poses")
            np.testing.assert_allclose([(frame["time"], *frame["positions"]) for frame in frames], self.ROWS)
        self.assertEqual(self.api.rebuild(self.url)["keyframes"], before)

    def test_faults_are_named(self):
        def with_row(*row):
            return self.table("time,x,y,z,qx,qy,qz,qw", [*self.ROWS[:2], row, *self.ROWS[2:]])

        for file, code, words in [
            (with_row(0.15, 0, 0, 0, 0, 0, 0, 0), "invalid_value", "line 4"),
            (with_row(0.15, 0, 0), "missing_joint", "line 4"),
            (self.table("time,x,y,z,roll,pitch,yaw,grip"), "missing_joint", "qx"),
            (self.table("a1,x,y,z,qx,qy,qz,qw"), "missing_joint", "a2"),
            (json.dumps([{"pose": {"position": [0, 0, 0], "orientation": [0, 0, 0, 1]}}]),
             "invalid_value", "{x, y, z, w}"),
        ]:
            reply = self.api.send("POST", f"{self.url}/demos", file).json
            self.assertEqual(reply["code"], code, reply)
            self.assertIn(words, reply["detail"])
