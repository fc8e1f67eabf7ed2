"""HDF5, MATLAB and Parquet files as a skill's demos."""

import json
import shutil

import numpy as np
from harness import EXAMPLE, SHARED, needs_shared
from numpy.testing import assert_allclose
from support import ClientTest
from test_readers import MOTION, TIMES, WIDTHS, needs_pyarrow, write_hdf5, write_matlab_5

from keyframed import RefusedError


class Uploads(ClientTest):
    def test_each_episode_becomes_a_demo(self):
        skill = self.empty_skill()
        arrays = {"obs/robot0_joint_pos": np.degrees(MOTION), "obs/robot0_gripper_qpos": np.outer(WIDTHS, [0.5, -0.5]),
                  "constraints": [b"upright"] * 60}
        path = write_hdf5(self.folder / "lift.hdf5",
                          {f"data/demo_{number}/{name}": arrays[name] for number in range(3) for name in arrays})
        demos = skill.add_demos(path, episodes=[0, 2], rate=20, units="degrees")
        self.assertEqual([demo["name"] for demo in demos], ["lift.hdf5 demo_0", "lift.hdf5 demo_2"])
        self.assertEqual(sum("in the robot's order" in str(warning.message) for warning in self.warnings), 1)
        recording = skill.recording(demos[1]["id"])
        assert_allclose(recording.positions, MOTION, atol=1e-9)
        assert_allclose(recording.times, TIMES, atol=1e-9)
        assert_allclose(recording.gripper_width, WIDTHS, atol=1e-9)
        self.assertEqual(recording.constraints, [["upright"]] * 60)

    def test_a_file_with_one_bad_episode_adds_none(self):
        skill = self.empty_skill()
        path = write_matlab_5(self.folder / "runs.mat", {"runs": [MOTION, MOTION.T + 3]})
        with self.assertRaisesRegex(RefusedError, r"runs.mat runs\{2\}: .*outside its limits"):
            skill.add_demos(path)
        self.assertEqual(skill.demos(), [])
        with self.assertRaisesRegex(ValueError, "`rate` is only for"):
            skill.add_demos(EXAMPLE / "demos/generated-1.csv", rate=20)

    def test_a_folder_has_a_file_for_each_episode(self):
        for number in range(2):
            write_hdf5(self.folder / f"episode_{number}.hdf5", {"observations/qpos": MOTION})
        demos = self.empty_skill().add_demos(self.folder, rate=20)
        self.assertEqual([demo["name"] for demo in demos], ["episode_0.hdf5", "episode_1.hdf5"])
        self.assertFalse([warning for warning in self.warnings if "left out" in str(warning.message)])

    def write_episodes(self, count):
        arrays = {f"data/demo_{number}/obs/robot0_joint_pos": MOTION for number in range(count)}
        return write_hdf5(self.folder / "lift.hdf5", arrays)

    def test_push_takes_episodes_and_plans_repeat_the_guesses(self):
        (self.folder / "arm").mkdir()
        shutil.copy(EXAMPLE / "arm.urdf", self.folder / "arm")
        path = self.write_episodes(7)
        for _ in "new", "there already":
            self.warnings.clear()
            skill = self.client.push(self.folder / "arm", path, tip="cup", rate=20)
            self.assertEqual(len(skill.demos()), 7)
            self.assertEqual(sum("in the robot's order" in str(warning.message) for warning in self.warnings), 1)
        (guess,) = (warning for warning in skill.plan().warnings if "in the robot's order" in warning)
        self.assertIn("demonstrations 1, 2, 3, 4, 5 and 2 more: ", guess)
        self.client.push(self.folder / "arm", path, episodes=0, rate=10)
        self.assert_warned("demo 1 has the name lift.hdf5 demo_0 too")

    def test_a_task_without_demos_gets_its_edits_from_a_folder_of_episodes(self):
        task = {"constraints": [], "edits": [{"action": "pin", "first_keyframe": 1, "last_keyframe": 1}]}
        for name in "cell", "takes":
            (self.folder / name).mkdir()
        shutil.copy(EXAMPLE / "arm.urdf", self.folder / "cell")
        (self.folder / "cell/task.json").write_text(json.dumps(task))
        self.write_episodes(2).rename(self.folder / "takes/lift.hdf5")
        skill = self.client.push(self.folder / "cell", self.folder / "takes", tip="cup", rate=20)
        self.assertTrue(skill.model().keyframes[1].json["pinned"])

    def assert_reads_case(self, name):
        folder = SHARED / "cases/binary-formats"
        skill = self.client.put_skill("case", self.client.put_robot("arm", folder / "robot.urdf", tip="cup"))
        demo, = skill.add_demos(folder / name)
        assert_allclose(skill.recording(demo["id"]).positions, np.load(folder / "demo.npy"), atol=1e-6)

    @needs_shared
    def test_the_shared_hdf5_file(self):
        self.assert_reads_case("demo.hdf5")

    @needs_shared
    @needs_pyarrow
    def test_the_shared_parquet_file(self):
        self.assert_reads_case("demo.parquet")
