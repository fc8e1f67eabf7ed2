"""Every form of a demonstration gives the same recording."""

import io
import shutil
import unittest
from importlib.util import find_spec

import numpy as np
from harness import DEMOS, EXAMPLE, arm
from keyframed import Pose, Recording, RefusedError
from support import ClientTest

TABLE = np.loadtxt(io.BytesIO(DEMOS[0]), delimiter=",", skiprows=1, usecols=range(8))
TIMES, POSITIONS = TABLE[:, 0], TABLE[:, 1:]
NAMES = [f"a{number}" for number in range(1, 8)]
COLUMNS = dict(reversed([("time", TIMES), *zip(NAMES, POSITIONS.T)]))


class Demos(ClientTest):
    def setUp(self):
        super().setUp()
        self.skill = self.empty_skill()

    def read_back(self, source, **options):
        (demo,) = self.skill.add_demos(source, **options)
        return self.skill.recording(demo["id"])

    def assert_is_the_motion(self, source, has_times=True, **options):
        recording = self.read_back(source, **options)
        np.testing.assert_allclose(recording.positions, POSITIONS, atol=1e-9)
        if has_times:
            np.testing.assert_allclose(recording.times - recording.times[0], TIMES, atol=1e-6)
        return recording

    def test_arrays(self):
        self.assert_is_the_motion(Recording(POSITIONS, times=TIMES))
        self.assert_is_the_motion(Recording(POSITIONS[:, ::-1], times=TIMES, joint_names=NAMES[::-1]))
        self.assert_is_the_motion(Recording(np.degrees(POSITIONS), times=TIMES), units="degrees")
        self.assert_is_the_motion(COLUMNS)
        self.assert_is_the_motion(np.rec.fromarrays(COLUMNS.values(), names=list(COLUMNS)))
        self.assert_is_the_motion(TABLE[:, ::-1], columns={title: np.int64(i) for i, title in enumerate(COLUMNS)})
        columns = {name: f"q[{index}]" for index, name in enumerate(NAMES)}
        self.assert_is_the_motion({"t": TIMES, "q": POSITIONS}, columns=columns | {"time": "t"})
        self.warnings.clear()
        self.assert_is_the_motion(POSITIONS, has_times=False, name="bare")
        self.assert_warned("bare: ")

    def test_the_gripper_the_constraints_and_the_objects(self):
        states = np.where(TIMES < 3, "open", "closed")
        ids = [["keep level", 7] if time > 1 else [] for time in TIMES]
        extras = {"gripper": states, "constraints": ids}
        objects = {"bowl": Pose([1, 2, 3], xyzw=[0, 0, 0, 1])}
        for source in COLUMNS | extras, Recording(POSITIONS, times=TIMES, object_poses=objects, **extras):
            recording = self.assert_is_the_motion(source)
            self.assertEqual(recording.gripper, list(states))
            self.assertEqual((recording.constraints[0], recording.constraints[-1]), ([], ["keep level", "7"]))
        self.assertEqual(list(recording.object_poses["bowl"].position), [1, 2, 3])

    def test_poses_of_the_hand(self):
        poses = arm.cup_pose(POSITIONS[:30])
        followed = arm.cup_pose(self.read_back(Recording(poses=poses, times=TIMES[:30])).positions)
        np.testing.assert_allclose(followed, poses, atol=1e-3)
        level = self.read_back(Recording(poses=poses[:, :3, 3], times=TIMES[:30]), orientation=Pose(wxyz=[1, 0, 0, 0]))
        np.testing.assert_allclose(arm.cup_pose(level.positions)[:, :3, :3], [np.eye(3)] * 30, atol=1e-2)

    @unittest.skipUnless(find_spec("pandas"), "pandas is not installed")
    def test_data_frames(self):
        import pandas as pd

        frame = pd.DataFrame(COLUMNS)
        joints, durations = frame.drop(columns="time"), pd.to_timedelta(TIMES, unit="s")
        self.assert_is_the_motion(frame)
        self.assert_is_the_motion(frame.set_index("time"))
        self.assert_is_the_motion(joints.set_index(pd.Timestamp("2024-01-01", tz="Europe/Berlin") + durations))
        self.assert_is_the_motion(joints.assign(time=durations))
        self.assert_is_the_motion(Recording(joints, times=durations))
        self.assert_is_the_motion(pd.DataFrame(POSITIONS), has_times=False)
        self.assert_is_the_motion(pd.DataFrame(POSITIONS, index=TIMES))
        vectors = pd.DataFrame({"timestamp": TIMES, "joint_positions": list(POSITIONS)})
        self.assert_is_the_motion(vectors)
        self.assert_is_the_motion(Recording(vectors["joint_positions"], times=vectors["timestamp"]))
        annotated = self.assert_is_the_motion(frame.assign(constraints=np.where(TIMES > 1, 2, np.nan)))
        self.assertEqual((annotated.constraints[0], annotated.constraints[-1]), ([], ["2"]))

        frame.loc[5, NAMES] = np.nan
        self.warnings.clear()
        np.testing.assert_array_equal(self.read_back(frame).positions, np.delete(POSITIONS, 5, axis=0))
        self.assert_warned("left out")

        robot, goal = self.skill.robot, joints.iloc[9]
        plan = self.client.preview(robot=robot, start=pd.Series(POSITIONS[0]), goal=goal)
        np.testing.assert_allclose(plan.positions[[0, -1]], POSITIONS[[0, 9]])

    def test_files_and_folders_are_added_all_or_none(self):
        folder = shutil.copytree(EXAMPLE / "demos", self.folder / "takes")
        (folder / "notes.md").write_text("Three pours.")
        (folder / "last.csv").write_bytes(DEMOS[0].replace(b"0.5143", b"x", 1))
        with self.assert_raises(RefusedError, "invalid_number", "last.csv: "):
            self.skill.add_demos(folder)
        self.assertRaises(FileNotFoundError, self.skill.add_demos, POSITIONS, folder / "absent.csv")
        self.assertEqual(self.skill.demos(), [])

        (folder / "last.csv").unlink()
        demos = self.skill.add_demos(str(folder), EXAMPLE / "demos/generated-1.csv")
        self.assertEqual([demo["name"] for demo in demos], [f"generated-{number}.csv" for number in (1, 2, 3, 1)])
        self.assert_warned("notes.md was left out")

    def test_files_under_a_hidden_folder_are_read_when_they_are_named(self):
        folder = shutil.copytree(EXAMPLE, self.folder / ".cache/arms/pour", ignore=shutil.ignore_patterns("robot.json"))
        robot = self.client.put_robot("cached", folder, urdf=folder / "arm.urdf")
        self.assertEqual(robot.joint_names, NAMES)
        self.assertEqual(len(self.skill.add_demos(folder / "demos")), 3)
        self.assertEqual(len(self.client.push(folder, name="cached").demos()), 3)

    def test_a_range_is_cut_out_and_motions_are_split(self):
        np.testing.assert_array_equal(self.read_back(COLUMNS, start=0.99, end=2.01).positions, POSITIONS[20:41])
        twice = np.vstack([POSITIONS, POSITIONS[::-1], POSITIONS[[0] * 60], POSITIONS])
        demos = self.skill.add_demos(Recording(twice, times=np.arange(len(twice)) * 0.05), split="rests")
        self.assertEqual([demo["id"] for demo in demos], ["2", "3"])

    def test_what_is_no_demonstration_is_named(self):
        with self.assertRaisesRegex(ValueError, "times has 149 entries for 150 frames"):
            Recording(POSITIONS, times=TIMES[1:])
        with self.assertRaisesRegex(ValueError, r"positions\[1, 0\] is nan"):
            Recording([[0], [np.nan]])
        with self.assertRaisesRegex(ValueError, "'time' has 149 rows"):
            self.skill.add_demos(COLUMNS | {"time": TIMES[1:]})
        for source in POSITIONS[0], object(), ["a.csv", "b.csv"]:
            self.assertRaisesRegex(TypeError, "a demonstration is", self.skill.add_demos, source)
        with self.assertRaises(RefusedError) as caught:
            self.skill.add_demos({"time": TIMES, "a1": TIMES, "elbow": TIMES})
        self.assertIn("a2", caught.exception.json["unmatched"])

    def test_push_passes_on_kfctls_warnings_and_refusals(self):
        folder = shutil.copytree(EXAMPLE, self.folder / "-my task")
        (folder / "demos/notes.md").write_text("Three pours.")
        self.assertEqual(len(self.client.push(folder).demos()), 3)
        self.assert_warned("notes.md was left out")
        (folder / "demos/last.csv").write_bytes(DEMOS[0].replace(b"0.5143", b"x", 1))
        with self.assert_raises(RefusedError, "invalid_number", "last.csv"):
            self.client.push(folder, name="other")
        with self.assert_raises(RefusedError, "invalid_files", "absent"):
            self.client.push(folder / "absent")
        self.assertRaisesRegex(ValueError, "tpi", self.client.push, folder, tpi="cup")
