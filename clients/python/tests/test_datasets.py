"""Data sets, read back with h5py and pyarrow alone."""

import json
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from support import ClientTest
from test_gripper import CUBE, ROBOT, TABLE, box, demonstration
from test_readers import h5py, needs_pyarrow

import keyframed
from keyframed import _readers

OFFSETS = {"cube": {"x": (-0.05, 0.05), "y": (0.1, 0.3)}}


def read_hdf5(path):
    """Each episode's arrays by name, with its notes; and the attributes of all."""
    with h5py.File(path) as file:
        episodes = []
        for number in range(len(file["data"])):
            demo = file[f"data/demo_{number}"]
            episodes.append({**json.loads(demo.attrs["keyframed"]), "num_samples": demo.attrs["num_samples"]})
            demo.visititems(lambda name, node: episodes[-1].update({name: node[()]} if hasattr(node, "shape") else {}))
        return episodes, {**file["data"].attrs, "without_warnings": list(file["mask/without_warnings"])}


class DatasetTest(ClientTest):
    def setUp(self):
        super().setUp()
        self.path = self.folder / "out" / "set.hdf5"

    def move(self, *obstacles):
        """A gantry, whose joints are its tip's position, takes a cube and puts it at x = 0.3."""
        scene = self.client.put_scene("room", [TABLE, CUBE, *obstacles])
        skill = self.client.put_skill("move", self.client.put_robot("gantry", **ROBOT), scene)
        skill.add_demos(demonstration(0.04).encode())
        grasp = skill.learn().json["suggested_anchors"][0]
        skill.anchor("cube", grasp["first_keyframe"], grasp["last_keyframe"])
        return skill

    def assert_nothing_left(self):
        self.assertEqual(self.client.plans(), [])
        self.assertEqual(list(self.path.parent.glob("*")), [])


class Episodes(DatasetTest):
    def test_the_cube_is_taken_from_where_it_was_drawn(self):
        report = self.move().write_dataset(self.path, 3, offsets=OFFSETS, rate=20)
        episodes, attributes = read_hdf5(self.path)
        self.assertEqual((report.episodes, report.distinct_paths, report.left_out, report.warnings), (3, 3, [], []))
        self.assertEqual([report.frames, attributes["total"]], [sum(each["num_samples"] for each in episodes)] * 2)
        self.assertEqual((self.client.plans(), list(self.path.parent.iterdir())), ([], [self.path]))
        for episode in episodes:
            joints, cube = episode["obs/robot0_joint_pos"], episode["obs/object"][:, :3]
            x, y, _ = drawn = [episode["request"]["object_poses"][0]["pose"]["position"][axis] for axis in "xyz"]
            self.assertTrue(-0.05 <= x <= 0.05 and 0.1 <= y <= 0.3)
            assert_allclose(cube[[0, -1]], [drawn, [0.3, 0, 0.02]], atol=2e-3)
            assert_allclose(episode["obs/robot0_eef_pos"], joints, atol=1e-6)

            # It moves only while the fingers are shut, and then with them.
            opening = episode["obs/robot0_gripper_open"][:, 0]
            self.assertEqual((opening[0], opening.min(), opening[-1]), (1, 0, 1))
            assert_allclose(cube[opening == 0], joints[opening == 0], atol=2e-3)
            assert_allclose(np.diff(cube, axis=0)[opening[:-1] * opening[1:] > 0], 0, atol=1e-6)

            actions = attributes["action_offset"] + attributes["action_scale"] * episode["actions"]
            assert_allclose(actions[:, :3], np.vstack([joints[1:], joints[-1]]), atol=1e-6)
            assert_array_equal(episode["next_obs/object"][:-1], episode["obs/object"][1:])
            closing = np.argmax(episode["actions"][:, 3] == 1)
            self.assertTrue(opening[closing] == 1 and opening[closing + 1] < 1)
            self.assertTrue(0 <= closing / 20 - episode["gripper_commands"][0]["time"] < 1 / 20)
            assert_allclose(actions[closing], [*drawn, 0], atol=2e-3)

        again = self.client.plan(**episode["request"]).sample(rate=20)
        assert_array_equal(again.positions.astype("f4"), joints)
        assert_array_equal(again.velocities.astype("f4"), episode["obs/robot0_joint_vel"])
        assert_array_equal(_readers.read(self.path, self.client.robot("gantry").joints)[2].columns["y"], joints[:, 1])

    def test_an_arm_s_tip_is_where_the_daemon_has_it_and_its_quaternion_never_flips(self):
        skill = self.pour()
        skill.write_dataset(self.path, 2, offsets={"bowl": {"x": (-0.1, 0), "yaw": (1, 1)}})
        episodes, _ = read_hdf5(self.path)
        for episode in episodes:
            turns = episode["obs/robot0_eef_quat"]
            self.assertLess(abs(np.diff(turns, axis=0)).max(), 0.2)
            assert_allclose(turns[0], episodes[0]["obs/robot0_eef_quat"][0], atol=0.05)
            assert_allclose(abs(episode["obs/object"][0, 3:]), [0, 0, np.sin(0.5), np.cos(0.5)], atol=1e-6)
        pose = keyframed.Pose(episode["obs/robot0_eef_pos"][-1], xyzw=turns[-1])
        assert_allclose(skill.robot.ik(pose, near=episode["obs/robot0_joint_pos"][-1])[0],
                        episode["obs/robot0_joint_pos"][-1], atol=1e-3)

    def test_the_seed_decides_and_the_number_of_plans_at_once_does_not(self):
        skill = self.move()

        def requests(name, **options):
            skill.write_dataset(self.folder / name, 2, offsets={"cube": {"y": (0.8, 1.3)}}, rate=5,
                                leave_out="failures", vary=lambda random: {"time_scale": random.uniform(1, 2)},
                                **options)
            return [episode["request"] for episode in read_hdf5(self.folder / name)[0]]

        first = requests("a.h5", parallel=1)
        self.assertEqual(first, requests("b.h5"))
        self.assertNotEqual(first[0]["time_scale"], first[1]["time_scale"])
        self.assertNotEqual(first[0]["object_poses"], requests("c.h5", seed=2)[0]["object_poses"])

    def test_an_object_that_the_scenes_place_apart_is_written(self):
        skill = self.move(box("vase", [0.1] * 3, [0.7, 0.7, 0.05]))
        self.client.put_scene("other", [TABLE, CUBE, box("vase", [0.1] * 3, [0.6, 0.7, 0.05])])
        scenes = iter(["room", "other"])
        skill.write_dataset(self.path, 2, vary=lambda _: {"scene": next(scenes)})
        episodes, attributes = read_hdf5(self.path)
        self.assertEqual(json.loads(attributes["keyframed"])["objects"], ["cube", "vase"])
        assert_allclose([episode["obs/object"][-1, 7] for episode in episodes], [0.7, 0.6])

    def test_seeds_and_objects_that_change_nothing_are_pointed_out(self):
        skill = self.move(box("vase", [0.1] * 3, [0.7, 0.7, 0.05]))
        report = skill.write_dataset(self.path, 3, offsets={"vase": {"x": (0, 0.1)}})
        self.assertEqual(report.distinct_paths, 1)
        self.assertLess(report.tip_spread, 1e-3)
        self.assertIn("'vase' was moved, and the motion avoids it but does not follow it", report.warnings[1])
        self.assert_warned("3 episodes take only 1 distinct path")

    @needs_pyarrow
    def test_lerobot_has_the_same_frames_and_an_index_of_them(self):
        import pandas

        skill = self.move()
        for path in self.path, self.folder / "set":
            skill.write_dataset(path, 2, offsets=OFFSETS, task="Move the cube")
        info, statistics, notes = (json.loads((path / f"meta/{name}.json").read_text())
                                   for name in ("info", "stats", "keyframed"))
        frames = pandas.read_parquet(path / info["data_path"].format(chunk_index=0, file_index=0))
        self.assertEqual((list(frames), list(frames["index"])), (list(info["features"]), list(range(len(frames)))))
        self.assertEqual(info["features"]["action"]["names"], ["x", "y", "z", "gripper_open"])
        self.assertEqual(list(pandas.read_parquet(path / "meta/tasks.parquet").index), ["Move the cube"])
        assert_allclose(statistics["action"]["mean"], np.stack(frames["action"]).mean(axis=0), atol=1e-5)
        rows = pandas.read_parquet(path / "meta/episodes").itertuples()
        for row, episode, note in zip(rows, read_hdf5(self.path)[0], notes["episodes"], strict=True):
            own = frames[row.dataset_from_index:row.dataset_to_index]
            assert_array_equal(np.stack(own["observation.state"])[:, :3], episode["obs/robot0_joint_pos"])
            assert_array_equal(np.stack(own["observation.environment_state"]), episode["obs/object"])
            assert_allclose(own["timestamp"], np.arange(row.length) / 30, atol=1e-5)
            self.assertEqual((set(own["episode_index"]), note["request"]), ({row.episode_index}, episode["request"]))
        self.assertEqual(len(skill.add_demos(path)), 2)


class Faults(DatasetTest):
    def write_with_cube_at(self, skill, places, count, **options):
        places = iter(places)
        return skill.write_dataset(self.path, count, vary=lambda _: {"object_poses": {"cube": next(places)}}, **options)

    def test_failures_are_counted_and_not_written(self):
        report = self.write_with_cube_at(self.move(), [[0, y, 0.02] for y in (0.1, 1.5, 0.2)], 2)
        fault, = report.left_out
        self.assertEqual(fault["request"]["object_poses"][0]["pose"]["position"]["y"], 1.5)
        self.assert_warned(f"1 of 3 plans were left out: 1 as {fault['code']}")
        episodes, attributes = read_hdf5(self.path)
        assert_allclose([episode["obs/object"][0, 1] for episode in episodes], [0.1, 0.2], atol=1e-3)
        self.assertEqual(json.loads(attributes["keyframed"])["left_out"], [fault])

    def test_a_grasp_that_misses_is_left_out_or_marked(self):
        skill = self.move()
        skill.delete_edit(skill.edits()[0]["id"])
        with self.assert_raises(keyframed.FailedError, "no_episodes", "30 of 30 plans were left out: 30 warned"):
            self.write_with_cube_at(skill, [[0, 0.2, 0.02]] * 30, 1)
        self.assert_nothing_left()
        places = iter([{"object_poses": {"cube": [0, 0.2, 0.02]}}, {}])
        report = skill.write_dataset(self.path, 2, vary=lambda _: next(places), leave_out="failures")
        self.assertEqual(report.marked, [0])
        self.assert_warned("1 of the episodes are marked")
        episodes, attributes = read_hdf5(self.path)
        self.assertIn("cube", str(episodes[0]["warnings"]))
        self.assertEqual(attributes["without_warnings"], [b"demo_1"])

    def test_an_interrupted_run_leaves_no_file_and_no_plan(self):
        skill = self.move()
        with self.assertRaises(KeyboardInterrupt):
            skill.write_dataset(self.path, 9, vary=mock.Mock(side_effect=[{}, {}, KeyboardInterrupt]))
        self.assert_nothing_left()
        with mock.patch("keyframed._datasets.robomimic.following", side_effect=OSError("the disk is full")):
            with self.assertRaisesRegex(OSError, "disk is full"):
                skill.write_dataset(self.path, 1)
        self.assert_nothing_left()

    def test_a_scene_that_changes_meanwhile_ends_the_run(self):
        skill = self.move()

        def meddle(random):
            skill.scene.move("cube", [0, random.uniform(0.1, 0.2), 0.02])
            return {}

        with self.assert_raises(keyframed.Error, "changed", "scenes/room"):
            skill.write_dataset(self.path, 2, parallel=1, vary=meddle)
        self.assert_nothing_left()

    def test_mistakes_are_refused_and_nothing_is_replaced(self):
        skill = self.move()
        for options, words in [({"offsets": {"cube": {"yaw": 0.3}}}, "must be a range"), ({"rate": 29.97}, "whole"),
                               ({"offsets": {"cube": {"theta": (0, 1)}}}, "none of x, y"),
                               ({"offsets": {"cub": {"x": (0, 1)}}}, "no 'cub' to move; it has table, cube"),
                               ({"vary": lambda _: {"robot": "other"}}, "without"), ({"leave_out": "all"}, "one of")]:
            with self.assertRaisesRegex(ValueError, words):
                skill.write_dataset(self.path, 2, **options)
        self.assert_nothing_left()
        self.path.write_text("mine")
        with self.assertRaises(FileExistsError):
            skill.write_dataset(self.path, 1)
        self.assertEqual(self.path.read_text(), "mine")
