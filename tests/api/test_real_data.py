"""The CAIRO Lab's recordings and other people's robots, where ../shared has them."""

import json

import numpy as np
from harness import DaemonTest, dense, needs_shared
from sawyer import DATA, hand_targets, sawyer_hand


@needs_shared
class RealData(DaemonTest):
    def test_one_annotated_demonstration_repairs_three_that_spill(self):
        start = json.loads((DATA / "repair/task.json").read_text())["start"]
        files = sorted((DATA / "repair/three-poor-one-annotated").iterdir())
        annotated = [
            path for path in files if any(frame["applied_constraints"] for frame in json.loads(path.read_text()))
        ]
        self.assertEqual((len(files), len(annotated)), (4, 1))

        def worst_tilt(seed):
            """On the way across the table, rad. The cup's axis is the hand's x."""
            hand = sawyer_hand(dense(self.api.solve(skill="repair", seed=seed, start=start)["points"]))
            return np.arccos(hand[abs(hand[:, 1, 3]) < 0.2, 2, 0].min())

        self.kfctl("push", DATA / "repair", *[path for path in files if path not in annotated])
        self.assertGreater(worst_tilt(1), 0.5)
        self.kfctl("push", DATA / "repair", *annotated)
        self.assertLessEqual(max(worst_tilt(seed) for seed in range(1, 26)), 0.0873)

    def test_no_real_recording_is_changed_or_refused(self):
        self.kfctl("push", DATA / "pouring", DATA / "pouring/demonstrator-1/demo-1.json", "--skill", "sawyer")
        self.kfctl("push", DATA / "planar", DATA / "planar/demonstrator-1/demo-1.csv", "--skill", "planar")
        logs = [*DATA.glob("pouring/*/*.json"), *DATA.glob("repair/*/*.json"), *DATA.glob("sampling-bias/*.json")]
        planar, poses = list(DATA.glob("planar/*/*.csv")), list(DATA.glob("*/demos/*.csv"))
        self.assertGreaterEqual(min(len(logs), len(planar), len(poses)), 9)
        for path in logs + planar + poses:
            url = f"/v1/skills/{'planar' if path in planar else 'sawyer'}/demos"
            demo = self.api.call("POST", f"{url}?poses=object", path.read_bytes())
            read = self.api.send_unchecked("GET", f"{url}/{demo['id']}/recording").json
            if path in logs:
                rows = [f["robot"].get("joint_angle") or f["robot"]["joints"] for f in json.loads(path.read_text())]
            else:
                rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))
            np.testing.assert_array_equal([f["positions"][: len(rows[0])] for f in read["frames"]], rows, str(path))
            # The planar simulator does turn its body by up to half a turn in one frame.
            for warning in read["warnings"]:
                self.assertTrue(path in planar and "joint 'theta' moves" in warning, (path, warning))

    def test_each_demonstrator_pours_in_both_scenes(self):
        start = json.loads((DATA / "pouring/task.json").read_text())["start"]
        for folder in sorted(DATA.glob("pouring/demonstrator-*")):
            self.kfctl("push", DATA / "pouring", folder, "--skill", folder.name)
            for scene in ("open", "narrow-gap"):
                plan = self.api.solve(skill=folder.name, scene=scene, start=start)
                self.assertEqual(plan.get("gripper_commands", []), [], "the cup is held throughout")
                hand = sawyer_hand(dense(plan["points"]))
                over_the_crate = hand[(hand[:, 1, 3] > -0.2) & (hand[:, 1, 3] < 0.25)]
                self.assertGreaterEqual(over_the_crate[:, 2, 3].min(), 0.15)
                self.assertGreaterEqual(over_the_crate[:, 2, 0].min(), np.cos(0.12))
                self.assertLessEqual(np.linalg.norm(hand[-1, :2, 3] - [0.678, -0.336]), 0.02)

    def test_assistance_keeps_a_tilted_cup_upright(self):
        self.kfctl("push", DATA / "pouring", DATA / "pouring/demonstrator-2", "--skill", "pour")
        start, targets = hand_targets(DATA / "pouring/demonstrator-2/demo-2.json")
        stream = self.api.call("POST", "/v1/teleop", {"skill": "pour", "start": start, "constraints": [1]})
        steps = [self.api.send_unchecked("POST", f"/v1/teleop/{stream['id']}/targets", t).json for t in targets]
        self.assertGreaterEqual(sawyer_hand(dense(steps[20:]))[:, 2, 0].min(), np.cos(0.12))
        self.assertGreater(max(step["angle_error"] for step in steps), 1)

    def test_the_hands_poses_alone_teach_the_skill(self):
        self.kfctl("push", DATA / "pouring", DATA / "pouring/demonstrator-1/demo-1.json", "--skill", "pour")
        for path in sorted(DATA.glob("pouring/demonstrator-1/*")):
            demo = self.api.call("POST", "/v1/skills/pour/demos", json.dumps(hand_targets(path)[1]))
            self.assertLess(demo["tracking"]["position_error"]["p90"], 0.005)
            self.assertLess(demo["tracking"]["angle_error"]["p90"], np.radians(1))
        self.api.rebuild("/v1/skills/pour")
        self.api.solve(skill="pour")

    def test_the_planar_task_takes_the_line_that_leads_on(self):
        task = json.loads((DATA / "planar/task.json").read_text())
        for path in sorted(DATA.glob("planar/demonstrator-*/*")):
            skill = f"{path.parent.name}-{path.stem}"
            self.kfctl("push", DATA / "planar", path, "--skill", skill)
            q = dense(self.api.solve(skill=skill, start=task["start"], goal=task["goal"])["points"], 0.02)
            self.assertLessEqual(abs(q[(q[:, 0] > 5) & (q[:, 0] < 11), 1] - 9).max(), 0.05)
