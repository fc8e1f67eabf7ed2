"""A joint_limits.yaml on its way from a folder to a plan, and the speed constraint on its way through a skill."""

import json

import numpy as np
from harness import DEMOS, TASK, URDF, DaemonTest, arm
from test_folders import DEMO, FolderTest

LIMITS = """# Größte Werte
default_velocity_scaling_factor: 0.2
joint_limits:
  a1: {has_velocity_limits: true, max_velocity: 0.5, has_jerk_limits: true, max_jerk: 12}
  a2:
    max_position: !degrees 90
"""
SLOW = {"id": "slow", "type": "speed", "max_linear": 0.2}


class Files(FolderTest):
    def limits_of(self, *files: tuple[str, str | bytes]) -> tuple[str | None, str]:
        """The YAML that the robot gets, and the warnings."""
        found = self.manifest(("arm.urdf", URDF), *files)
        self.assertEqual(found["problems"], [])
        return json.loads(found["robot"]["body"]).get("joint_limits_yaml"), " ".join(found["warnings"])

    def test_the_file_is_found_beside_a_urdf_unless_there_is_a_choice(self):
        other = LIMITS.replace("0.5", "0.6")
        for name in "config/joint_limits.yaml", "limits.yml":
            self.assertEqual(self.limits_of((name, LIMITS.encode("utf-16")), ("ompl.yaml", "a: 1")), (LIMITS, ""))
        self.assertEqual(self.limits_of(("joint_limits.yaml", LIMITS), ("hard_limits.yaml", other)), (LIMITS, ""))
        self.assertEqual(self.limits_of(("joint_limits.yaml", other), ("joint_limits.yaml", LIMITS)), (LIMITS, ""))
        models = ("a/joint_limits.yaml", LIMITS), ("b/joint_limits.yaml", other)
        named = {"urdf_file": "arm.urdf", "joint_limits_yaml_file": "b/joint_limits.yaml"}
        self.assertEqual(self.limits_of(*models, ("robot.json", json.dumps(named))), (other, ""))
        for files in models, (models[0], ("robot.json", '{"urdf_file": "arm.urdf"}')):
            yaml, warnings = self.limits_of(*files)
            self.assertIsNone(yaml)
            self.assertRegex(warnings, "a/joint_limits.yaml.* are not used")
        empty = self.manifest(("arm.urdf", URDF), ("joint_limits.yaml", "\ufeff"))
        self.assertIn("joint_limits.yaml is empty", " ".join(empty["problems"]))

    def test_a_pushed_file_limits_plans_groups_and_exports(self):
        self.write({"cell/arm.urdf": URDF, "cell/joint_limits.yaml": LIMITS, "cell/take.csv": DEMO,
                    "cell/task.json": json.dumps(TASK)})
        self.kfctl("push", self.folder / "cell")
        self.api.call("PUT", "/v1/robots/group", {"parts": [{"name": "left", "robot": "cell"}]})
        other = self.start("other.db")
        other.call("POST", "/v1/skills/cell/import", self.api.call("GET", "/v1/skills/cell/export"))
        for api, name in (self.api, "cell"), (self.api, "group"), (other, "cell"):
            first, second, *_ = api.call("GET", f"/v1/robots/{name}")["kinematics"]["joints"]
            self.assertEqual([first[f"max_{key}"] for key in ("velocity", "jerk", "effort")], [0.5, 12, 100])
            self.assertAlmostEqual(second["upper"], 1.5707963)
        plan = self.api.solve(robot="cell", start={"positions": [0] * 7}, goal={"positions": [2] + [0] * 6})
        self.assertAlmostEqual(max(point["velocities"][0] for point in plan["points"]), 0.48, delta=0.0201)
        self.assertIn("'default_velocity_scaling_factor' (0.2)", " ".join(plan["warnings"]))

    def test_a_bad_file_is_refused_with_its_line_and_the_robot_stays(self):
        stored = self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF, "joint_limits_yaml": LIMITS})
        for old, new, code, words in [("0.5", "0", "invalid_value", "line 4: 'max_velocity' of joint 'a1'"),
                                      ("a2", "a9", "unknown_joint", "line 5: the URDF has no joint 'a9'"),
                                      ("    max", "\tmax", "invalid_yaml", "line 6")]:
            body = {"urdf": URDF, "joint_limits_yaml": LIMITS.replace(old, new)}
            self.assert_refused(self.api.send("PUT", "/v1/robots/arm", body), 422, code, "/joint_limits_yaml", words)
        self.assertEqual(self.api.call("GET", "/v1/robots/arm")["kinematics"], stored["kinematics"])


def slow_in_the_middle(demo: bytes) -> bytes:
    header, *rows = [line.split(",") for line in demo.decode().splitlines() if line[0] != "#"]
    for i, row in enumerate(rows):
        row[8] = "slow" if 0.3 < i / len(rows) < 0.6 else ""
    return "\n".join(map(",".join, [header, *rows])).encode()


class Speed(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour", [slow_in_the_middle(demo) for demo in DEMOS], [SLOW])

    def test_it_is_learned_edited_and_exported_like_the_others(self):
        model = self.api.keyframes(self.url)
        self.assertEqual([stage["constraints"] for stage in model["stages"]], [[], ["slow"], []])
        self.assertEqual((model["warnings"], model["conflicts"]), ([], []))
        plan = self.api.solve(skill="pour")
        self.assertEqual([segment["constraints"] for segment in plan["segments"]], [[], ["slow"], []])
        self.assertEqual(plan.get("margins", []), [])
        cup = arm.cup_pose(np.array([point["positions"] for point in plan["points"]]))[:, :3, 3]
        speeds = np.linalg.norm(np.diff(cup, axis=0), axis=1) / np.diff([point["time"] for point in plan["points"]])
        self.assertTrue(0.17 < speeds[plan["segments"][1]["first"]:plan["segments"][1]["last"]].max() <= 0.2)
        self.assertGreater(speeds.max(), 0.25)
        self.api.edit(self.url, "slow", 0, model["stages"][0]["last_keyframe"])
        edited = self.api.rebuild(self.url)
        self.assertEqual([stage["constraints"] for stage in edited["stages"]], [["slow"], []])
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{self.url}/export"))
        self.assertEqual(self.api.keyframes("/v1/skills/copy")["stages"], edited["stages"])

    def test_propagation_keeps_it_to_the_end_and_says_so(self):
        version = self.api.call("POST", f"{self.url}/models", {"annotation_mode": "propagate"})["version"]
        model = self.api.keyframes(self.url, version)
        self.assertEqual([stage["constraints"] for stage in model["stages"]], [[], ["slow"]])
        self.assertIn("'slow' bounds only speed", " ".join(model["warnings"]))
