"""The examples of the dashboard's start page are kept as files, so that building it needs no NumPy."""

import re
import tempfile
import unittest
from pathlib import Path

import numpy as np
from harness import EXAMPLE, DaemonTest, arm, cable, dense, generate_handover, panda, tidying

NUMBER = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")


def texts_in(folder: Path) -> dict[Path, str]:
    return {path.relative_to(folder): path.read_text() for path in folder.rglob("*") if path.is_file()}


class Examples(unittest.TestCase):
    def test_the_kept_files_are_what_their_generators_write(self):
        writers = {"tidying": tidying.write, "handover": lambda to: generate_handover.write(to, 1)}
        for name, write in (writers | {"cable": cable.write, "panda": panda.write}).items():
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder))
                fresh, kept = texts_in(Path(folder)), texts_in(EXAMPLE.parent / name)
            if name == "panda":  # Its robot is written by hand.
                del kept[Path("panda.urdf")], kept[Path("robot.json")]
            advice = f"run: python3 examples/generate_{name}.py examples/{name}"
            self.assertEqual(set(fresh), set(kept), advice)
            for path in fresh:
                self.assertTrue(NUMBER.sub("", fresh[path]) == NUMBER.sub("", kept[path]), advice)
                # Another processor may round the last printed digit the other way.
                numbers = [np.array(NUMBER.findall(texts[path]), dtype=float) for texts in (fresh, kept)]
                np.testing.assert_allclose(*numbers, rtol=0, atol=1.5e-4, err_msg=advice)


class Cable(DaemonTest):
    def test_the_cable_is_grasped_drawn_through_each_clip_untwisted_and_released(self):
        self.kfctl("push", EXAMPLE.parent / "cable", "--skill", "cable")
        plan = self.api.solve(skill="cable")
        self.assertEqual(plan["warnings"], [])
        grasp, release = plan["gripper_commands"][-2:]
        self.assertEqual((grasp["state"], release["state"]), ("closed", "open"))
        self.assertAlmostEqual(grasp["width"], cable.CLOSED, delta=5e-4)
        # The cup's frame is at the fingertips, with its x axis along the fingers.
        held = arm.cup_pose(dense(plan["points"][grasp["point"]:release["point"] + 1]))
        path = held[:, :3, 3]
        np.testing.assert_allclose(path[[0, -1]], [[*cable.FIRST, cable.LOW], [*cable.LAST, cable.LOW]], atol=1e-3)
        self.assertLess(abs(held[:, :3, :3] - held[0, :3, :3]).max(), 0.15)
        for x, y in cable.CLIPS:
            between_posts = path[abs(path[:, 1] - y) < cable.POST[1] / 2]
            self.assertGreater(np.ptp(between_posts[:, 1]), 0.8 * cable.POST[1])
            self.assertLessEqual(np.hypot(between_posts[:, 0] - x, between_posts[:, 2] - cable.LOW).max(), 0.003)
