"""HDF5, MATLAB and Parquet files, written here by their usual libraries.

These need no daemon. test_readers_upload.py takes such files on to one.
"""

import importlib.util
import json
import pickle
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose
from support import import_or_skip

from keyframed import RefusedError, _readers

h5py, scipy_io = import_or_skip("h5py"), import_or_skip("scipy.io")
needs_pyarrow = unittest.skipUnless(importlib.util.find_spec("pyarrow"), "pyarrow, which Debian 12 lacks, is absent")

NAMES = [f"a{number}" for number in range(1, 8)]
JOINTS = [{"name": name, "lower": -2.9, "upper": 2.9} for name in NAMES]
TIMES = np.arange(60) / 20
MOTION = np.sin(TIMES[:, None] + np.arange(7)) * 0.8
OTHER = MOTION[::-1] / 2
WIDTHS = np.where(abs(TIMES - 1.5) < 0.5, 0.03, 0.08)
SO_NAMES = ["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll"]
SO_JOINTS = [{"name": name, "lower": -1.0, "upper": 2.0} for name in SO_NAMES]


def write_hdf5(path, arrays, attributes={}):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name] = values
        for name, members in attributes.items():
            file[name].attrs.update(members)
    return path


def write_matlab_73(path, variables):
    """As MATLAB lays it out. A list is a cell, and a tuple a struct array."""

    def reference(value):
        return put(file.require_group("#refs#"), str(next(numbers)), value).ref

    def references(group, name, values):
        return group.create_dataset(name, data=[[reference(value)] for value in values], dtype=h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, (dict, tuple)):
            node, kind = group.create_group(name), "struct"
            for key in value if isinstance(value, dict) else value[0]:
                if isinstance(value, dict):
                    put(node, key, value[key])
                else:
                    references(node, key, [element[key] for element in value])
        elif isinstance(value, list):
            node, kind = references(group, name, value), "cell"
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], np.uint16)), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    numbers = iter(range(1000))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_matlab_5(path, variables):
    def convert(value):
        if isinstance(value, tuple):
            return np.array([tuple(element.values()) for element in value], [(key, object) for key in value[0]])
        if isinstance(value, list):
            cell = np.empty(len(value), object)
            cell[:] = value
            return cell
        return value

    scipy_io.savemat(path, {name: convert(value) for name, value in variables.items()}, do_compression=True)
    return path


def write_parquet(path, columns):
    import pyarrow.parquet

    path.parent.mkdir(parents=True, exist_ok=True)
    table = {name: list(values) if np.ndim(values) == 2 else values for name, values in columns.items()}
    pyarrow.parquet.write_table(pyarrow.table(table), path)
    return path


class ReaderTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.path = self.folder / "recording"  # Only the content says what it is.

    def read(self, joints=JOINTS, **options):
        self.assertTrue(_readers.recognises(self.path))
        return _readers.read(self.path, joints, **options)

    def assert_motion(self, episode, motion=MOTION, names=NAMES, warned=None):
        assert_allclose(np.column_stack([episode.columns[name] for name in names]), motion, atol=1e-5)
        if warned is not None:
            self.assertIn(warned, "\n".join(episode.warnings))

    def assert_refused(self, *words, **options):
        with self.assertRaises(RefusedError) as caught:
            self.read(**options)
        for word in (str(self.path), *words):
            self.assertIn(word, str(caught.exception))


class Hdf5(ReaderTest):
    def write_robomimic(self, observations):
        arrays = {"mask/valid": np.array([b"demo_10"])}
        for number, motion in (10, OTHER), (2, MOTION):
            arrays[f"data/demo_{number}/actions"] = -motion
            for name, values in {**observations(motion), "agentview_image": np.zeros((60, 4, 4, 3), "u1")}.items():
                arrays[f"data/demo_{number}/obs/{name}"] = values
                arrays[f"data/demo_{number}/next_obs/{name}"] = np.roll(values, -1, axis=0)
        write_hdf5(self.path, arrays, {"data": {"env_args": json.dumps({"env_kwargs": {"control_freq": 20}})}})

    def test_robomimic_gives_each_demo_with_its_rate_and_its_fingers(self):
        fingers = np.outer(WIDTHS, [0.5, -0.5])
        self.write_robomimic(lambda q: {"robot0_joint_pos": q, "robot0_joint_vel": 2 * q, "object": 3 * q,
                                        "robot0_gripper_qpos": fingers, "robot0_gripper_qvel": fingers / 2})
        first, second = self.read()
        self.assertEqual((first.label, second.label), ("demo_2", "demo_10"))
        self.assert_motion(first, warned="obs/robot0_joint_pos[0] to [6] were taken as the joints 'a1' to 'a7'")
        self.assert_motion(second, OTHER)
        assert_allclose(first.columns["time"], TIMES)
        assert_allclose(first.columns["gripper_width (m)"], WIDTHS)
        for episodes in "valid", 10, [10]:
            self.assertEqual([episode.label for episode in self.read(episodes=episodes)], ["demo_10"])
        self.assert_refused("no filter key 'train'; it has valid", episodes="train")
        self.assert_refused("no episode 3; it has 2, 10", episodes=[2, 3])

    def test_sines_and_cosines_become_angles_inside_the_limits(self):
        # As the Panda's sixth joint, one begins beyond π and crosses it.
        shift = np.array([0, 0, 0, 0, 0, 0, 3.5])
        joints = JOINTS[:6] + [{"name": "a7", "lower": 0, "upper": 4.5}]
        self.write_robomimic(lambda q: {"robot0_joint_pos_sin": np.sin(q + shift), "robot0_joint_vel": q,
                                        "robot0_joint_pos_cos": np.cos(q + shift)})
        episode = self.read(joints)[0]
        self.assert_motion(episode, MOTION + shift)
        self.assertNotIn("whole turn", str(episode.warnings))
        joints[0] = {"name": "a1", "lower": -6.28, "upper": 6.28}
        self.assert_motion(self.read(joints)[0], MOTION + shift, warned="a1 may be a whole turn")

    def test_of_two_robots_one_must_be_named_and_brings_its_own_gripper(self):
        self.write_robomimic(lambda q: {"robot0_joint_pos": -q, "robot0_gripper_qpos": np.zeros((60, 2)),
                                        "robot1_joint_pos": q, "robot1_gripper_qpos": np.outer(WIDTHS, [0.5, -0.5])})
        self.assert_refused("obs/robot0_joint_pos, obs/robot1_joint_pos", "array='obs/robot0_joint_pos'")
        self.assert_refused("next_obs/robot1_joint_pos", "whole name", array="robot1_joint_pos")
        episode = self.read(array="obs/robot1_joint_pos")[0]
        self.assert_motion(episode)
        assert_allclose(episode.columns["gripper_width (m)"], WIDTHS)

    def test_aloha_has_a_gripper_after_each_arm_and_no_times(self):
        arm = np.column_stack([MOTION[:, :6], WIDTHS * 10])
        for qpos, array in (arm, None), (np.hstack([-arm, arm]), "qpos[7:13]"):
            write_hdf5(self.path, {"observations/qpos": qpos, "observations/qvel": -qpos, "action": qpos / 2})
            episode, = self.read(JOINTS[:6], array=array)
            self.assert_motion(episode, MOTION[:, :6], NAMES[:6], warned="50 Hz was assumed")
            assert_allclose(episode.columns["gripper_open (%)"], WIDTHS * 1000)
            assert_allclose(episode.columns["time"], np.arange(60) / 50)
        self.assert_refused("observations/qpos (60 x 14)", "array='observations/qpos[0:6]'", joints=JOINTS[:6])
        assert_allclose(self.read(JOINTS[:6], array="qpos[0:6]", rate=20)[0].columns["time"], TIMES)

    def test_plain_files(self):
        backwards, titles = MOTION[:, ::-1], NAMES[::-1]
        rows = np.rec.fromarrays([TIMES, *backwards.T], names=["t", *titles])
        for arrays, attributes in [
            ({"data": MOTION, "t": TIMES}, {}),
            ({"q": MOTION.T, "q_dot": OTHER.T, "joint_stiffness": OTHER}, {"/": {"fps": 20}}),
            ({"log/x": backwards, "log/stamp": TIMES, "camera/stamp": TIMES + 9}, {"log/x": {"columns": titles}}),
            ({"joints/position": backwards, "joints/velocity": OTHER, "joint_names": titles, "dt": 0.05}, {}),
            ({"table": rows}, {}),
            ({"df/block0_values": np.column_stack([backwards, TIMES]), "df/block0_items": [*titles, "time"]}, {}),
            ({"time": TIMES, **dict(zip(titles, backwards.T))}, {}),
        ]:
            with self.subTest(list(arrays)):
                write_hdf5(self.path, arrays, attributes)
                episode, = self.read()
                self.assert_motion(episode)
                assert_allclose(episode.columns.get("time", episode.columns.get("t")), TIMES)

    def test_an_array_that_only_has_the_right_width_is_not_taken(self):
        poses = np.column_stack([MOTION[:, :3], np.sin(TIMES), 0 * TIMES, 0 * TIMES, np.cos(TIMES)])
        for arrays in [{"data": poses}, {"data": np.column_stack([TIMES, MOTION[:, :6]])}, {"action": MOTION},
                       {"joint_torques": MOTION}, {"ee_pose": MOTION}, {"qpos": MOTION[:, :6], "data": MOTION},
                       {"qpos": np.hstack([MOTION, OTHER[:, :2]])}]:
            with self.subTest(list(arrays)):
                write_hdf5(self.path, arrays)
                self.assert_refused("no array is clearly the joints", *arrays)

    def test_columns_are_named_by_array_and_index(self):
        write_hdf5(self.path, {"a": MOTION[:, ::-1], "b": np.column_stack([TIMES, WIDTHS]), "c": OTHER, "d": TIMES[1:]})
        columns = {name: f"a[{6 - index}]" for index, name in enumerate(NAMES)}
        episode, = self.read(columns={**columns, "time": "b[0]", "gripper": "b[1]"})
        self.assert_motion(episode)
        assert_allclose(episode.columns["gripper"], WIDTHS)
        self.assertEqual(episode.warnings, [])
        self.assert_motion(self.read(array="a", columns=dict(zip(NAMES, range(6, -1, -1))))[0])
        self.assertEqual(list(self.read(columns={"x": "c[0]", "y": "c[1]", "z": "c[2]"})[0].columns), list("xyz"))
        self.assert_refused("may be a, c")
        self.assert_refused("`columns` lacks a2, a3", columns={"a1": "a[0]"})
        self.assert_refused("no columns [7]", columns={**columns, "a1": "a[7]"})
        self.assert_refused("d has 59 frames", array="a", columns={"time": "d"})
        self.assert_refused("no array or column 'e'", "b (60 x 2)", array="e")
        self.assert_refused("2 columns of b", array="b")

    def test_a_pickle_is_never_loaded(self):
        class Trap:
            def __reduce__(trap):
                return (self.folder / "sprung").mkdir, ()

        trap = np.void(pickle.dumps(Trap()))
        write_hdf5(self.path, {"q": MOTION, "names": trap}, {"q": {"columns": trap}, "/": {"fps": trap}})
        self.assert_motion(self.read()[0])
        self.assertFalse((self.folder / "sprung").exists())

    def test_a_file_that_is_cut_short_or_huge_is_refused(self):
        self.path.write_bytes(write_hdf5(self.path, {"q": MOTION}).read_bytes()[:3000])
        self.assert_refused("cut short")
        with h5py.File(self.path, "w") as file:
            file.create_dataset("q", (10**10, 7), float, chunks=True)
        self.assert_refused("too large")

    def test_a_missing_library_names_its_extra(self):
        for content, module, extra in [(b"\x89HDF\r\n\x1a\n", "h5py", "hdf5"), (b"PAR1", "pyarrow.parquet", "lerobot"),
                                       (b"MATLAB 5.0 MAT-file", "scipy.io", "matlab")]:
            self.path.write_bytes(content)
            with mock.patch.dict(sys.modules, {module: None}):
                with self.assertRaisesRegex(ImportError, rf"keyframed\[{extra}\]"):
                    self.read()


class Matlab(ReaderTest):
    def each_version(self, variables):
        for write in write_matlab_5, write_matlab_73:
            write(self.path, variables)
            yield

    def test_a_cell_of_structs_as_in_lasa(self):
        demos = [{"pos": q.T[:2], "t": TIMES, "vel": -q.T[:2], "acc": 2 * q.T[:2], "dt": 1.0} for q in (MOTION, OTHER)]
        for _ in self.each_version({"demos": demos, "dt": 1.0}):
            first, second = self.read(JOINTS[:2])
            self.assertEqual(second.label, "demos{2}")
            self.assert_motion(first, MOTION[:, :2], NAMES[:2], warned="pos[0] to [1] were taken")
            self.assert_motion(second, OTHER[:, :2], NAMES[:2])
            assert_allclose(first.columns["time"], TIMES)
            self.assert_refused("demos{1}", "pos (60 x 2)")

    def test_other_layouts(self):
        for variables, count in [
            ({"q": MOTION, "t": TIMES[:, None]}, 1),
            ({"log": {"q": MOTION[:, ::-1].T, "time": TIMES}, "joint_names": NAMES[::-1]}, 1),
            ({"runs": [MOTION, MOTION.T, MOTION], "fs": 20.0}, 3),
            ({"runs": ({"q": MOTION, "t": TIMES}, {"q": MOTION, "t": TIMES})}, 2),
            ({"log": tuple({"q": q, "t": t} for q, t in zip(MOTION, TIMES))}, 1),
        ]:
            for _ in self.each_version(variables):
                episodes = self.read()
                self.assertEqual(len(episodes), count)
                for episode in episodes:
                    self.assert_motion(episode)
                    assert_allclose(episode.columns["time"], TIMES)

    def test_what_cannot_be_read_says_why(self):
        self.path = self.folder / "recording.mat"
        self.path.write_text("# Created by Octave\n")
        self.assert_refused("save -v7")
        self.path.write_bytes(write_matlab_5(self.path, {"q": MOTION}).read_bytes()[:900])
        self.assert_refused("cut short")
        with h5py.File(write_matlab_73(self.path, {"loop": [1.0]}), "r+") as file:
            file["loop"][0, 0] = file["loop"].ref
        self.assert_refused("nested")


@needs_pyarrow
class LeRobot(ReaderTest):
    def write(self, motions, names, is_version_3=True):
        tables = [{"observation.state": q.astype("f4"), "action": -q, "timestamp": TIMES, "frame_index": np.arange(60),
                   "episode_index": np.full(60, number), "observation.images.top": np.full(60, {"bytes": b"PNG"})}
                  for number, q in enumerate(motions)]
        if is_version_3:
            joined = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
            write_parquet(self.path / "data/chunk-000/file-000.parquet", joined)
        for number, table in enumerate([] if is_version_3 else tables):
            write_parquet(self.path / f"data/chunk-000/episode_{number:06d}.parquet", table)
        (self.path / "meta").mkdir(exist_ok=True)
        features = {name: {"names": names} for name in ("observation.state", "action")}
        (self.path / "meta/info.json").write_text(json.dumps({"fps": 20, "features": features}))

    def test_both_versions_as_a_folder_and_as_one_file(self):
        for is_version_3, names in (True, [f"{name}.pos" for name in NAMES[::-1]]), (False, {"motors": NAMES[::-1]}):
            self.path = self.folder / str(is_version_3)
            self.write([OTHER[:, ::-1], MOTION[:, ::-1]], names, is_version_3)
            first, second = self.read()
            self.assert_motion(first, OTHER)
            self.assert_motion(second)
            assert_allclose(second.columns["time"], TIMES)
            self.assertEqual((second.label, second.warnings), ("episode_1", []))
            self.path = max(self.path.glob("data/*/*"))
            self.assert_motion(self.read(episodes=1)[0])

    def test_degrees_and_shares_of_the_range_are_not_confused(self):
        names = [f"{name}.pos" for name in SO_NAMES + ["gripper"]]
        state = np.column_stack([100 * MOTION[:, :5], 1000 * WIDTHS])
        self.write([state], names)
        self.assert_refused("use_degrees", "units='normalized'", joints=SO_JOINTS)
        episode, = self.read(SO_JOINTS, units="normalized")
        self.assert_motion(episode, 0.5 + 1.5 * MOTION[:, :5], SO_NAMES, warned="calibrated ranges")
        assert_allclose(episode.columns["gripper_open (%)"], 1000 * WIDTHS)
        self.assertEqual([episode.units, self.read(SO_JOINTS, units="degrees")[0].units], [None, "degrees"])
        self.write([state * [2, 1, 1, 1, 1, 1]], names)
        self.assertEqual(self.read(SO_JOINTS)[0].units, "degrees")
        self.assert_refused("between -100 and 100", joints=SO_JOINTS, units="normalized")

    def test_titles_that_are_not_the_joints_are_listed(self):
        for names in ["x", "y", "z", "roll", "pitch", "yaw", "gripper"], [f"motor_{number}" for number in range(7)]:
            self.write([MOTION], names)
            self.assert_refused(f"observation.state (60 x 7: {', '.join(names)})", "array='observation.state[0:7]'")
        self.assert_motion(self.read(array="observation.state")[0])
        self.assert_motion(self.read(columns=dict(zip(NAMES, names)))[0])
        self.write([MOTION], [f"joint_{number}" for number in range(7)])
        self.assert_motion(self.read()[0], warned="in the robot's order")
        self.write([MOTION], ["lift"] + NAMES[:6])
        self.assert_refused("titled 'a1', but would be joint 'a2'", array="observation.state")

    def test_a_table_without_a_data_set(self):
        write_parquet(self.path, {"observation.state": MOTION, "action": OTHER, "timestamp": TIMES})
        self.assert_motion(self.read()[0], warned="in the robot's order")
        stamps = np.datetime64("2024-01-01") + (TIMES * 1e3).round().astype("m8[ms]")
        write_parquet(self.path, {"time": stamps, **dict(zip(NAMES, MOTION.T)), "constraints": ["up"] * 60})
        episode, = self.read()
        self.assert_motion(episode)
        assert_allclose(episode.columns["time"], TIMES)
        self.assertEqual(set(episode.columns["constraints"]), {"up"})

    def test_a_pointer_of_git_lfs_is_named(self):
        self.write([MOTION], NAMES)
        (self.path / "data/chunk-000/file-000.parquet").write_text("version https://git-lfs.github.com/spec/v1\n")
        self.assert_refused("git lfs pull")
