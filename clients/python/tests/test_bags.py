"""From a description package and a bag to a plan, with kfctl and without it."""

import os
from contextlib import closing

import numpy as np
from bag_files import EPOCH, insert, joint_state, mcap_bytes, open_sqlite_bag, with_images, write_sqlite_bag
from harness import URDF
from keyframed import Client, RefusedError
from support import ClientTest
from test_demos import NAMES, POSITIONS, TIMES

MESSAGES = [joint_state(EPOCH + round(time * 1e9), NAMES, row) for time, row in zip(TIMES, POSITIONS)]
FLAG = """<link name="flag"><collision><geometry><mesh filename="package://arm_description/meshes/flag.obj"/>
    </geometry></collision></link>
    <joint name="pole" type="fixed"><parent link="base"/><child link="flag"/><origin xyz="-2 0 0"/></joint></robot>"""
XACRO = """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro"><xacro:arg name="hand" default="true"/>
    <link name="base"/><xacro:arm hand="$(arg hand)"/></robot>"""


class Bags(ClientTest):
    def setUp(self):
        super().setUp()
        self.package, self.bag = self.folder / "arm_description", self.folder / "pour_bag"
        for folder in self.package / "urdf", self.package / "meshes", self.bag:
            folder.mkdir(parents=True)
        (self.package / "package.xml").write_text('<package format="3"><name>arm_description</name></package>')
        (self.package / "urdf/arm.urdf").write_text(URDF.replace("</robot>", FLAG))
        (self.package / "meshes/flag.obj").write_text("v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 2 3\nf 1 2 4\n")
        for number, messages in enumerate([MESSAGES[:70], MESSAGES[70:]]):
            write_sqlite_bag(self.bag / f"pour_bag_{number}.db3", messages)

    def without_kfctl(self):
        os.environ["PATH"] = str(self.folder)
        return Client(self.client.url, token=self.client.token)

    def assert_is_the_motion(self, skill, demos, positions=POSITIONS):
        (demo,) = demos
        np.testing.assert_array_equal(skill.recording(demo["id"]).positions, positions)

    def test_push_takes_a_package_and_a_bag(self):
        skill = self.client.push(self.package, self.bag, tip="cup", topics=["/joint_states"], end=5.01)
        self.assert_is_the_motion(skill, skill.demos(), POSITIONS[:101])
        np.testing.assert_allclose(skill.plan().positions[[0, -1]], POSITIONS[[0, 100]], atol=0.02)

        alone = self.client.push(self.package, name="alone", tip="cup", allow=[("flag", "cup")])
        self.assertIn({"link1": "flag", "link2": "cup"}, alone.robot.definition()["allowed_collisions"])
        self.assert_is_the_motion(alone, alone.add_demos(self.bag))

    def test_push_runs_xacro_with_its_arguments(self):
        (self.package / "urdf/arm.urdf").rename(self.folder / "expanded.urdf")
        (self.package / "urdf/arm.urdf.xacro").write_text(XACRO)
        os.environ["PATH"] = str(self.folder)
        with self.assert_raises(RefusedError, "invalid_files", "xacro "):
            self.client.push(self.package)
        # This stands in for the user's xacro.
        script = f'#!/bin/sh\necho "$@" >{self.folder}/arguments; /bin/cat {self.folder}/expanded.urdf\n'
        (self.folder / "xacro").write_text(script)
        (self.folder / "xacro").chmod(0o755)
        self.assertEqual(self.client.push(self.package, tip="cup", xacro_args={"hand": False}).robot.tip, "cup")
        self.assertIn("hand:=false", (self.folder / "arguments").read_text())

    def test_the_same_needs_no_program(self):
        client = self.without_kfctl()
        (self.package / "urdf/arm.urdf").rename(self.package / "urdf/flagged.urdf")
        (self.package / "urdf/other.urdf").write_text(URDF)
        with self.assert_raises(RefusedError, "invalid_files", "other.urdf"):
            client.put_robot("arm", self.package)
        robot = client.put_robot("arm", self.package, urdf="flagged.urdf", tip="cup")
        self.assertEqual(len(robot.definition()["meshes"]), 1)
        skill = client.put_skill("pour", robot)
        self.assert_is_the_motion(skill, skill.add_demos(self.bag))

    def test_a_crashed_recorders_log_is_not_left_behind(self):
        path, skill = self.folder / "crashed.db3", self.empty_skill()
        with closing(open_sqlite_bag(path, "PRAGMA journal_mode = WAL")) as recorder:
            with recorder:
                insert(recorder, MESSAGES)
            self.assert_is_the_motion(skill, skill.add_demos(path))
            self.assert_is_the_motion(skill, self.without_kfctl().skill(skill.name).add_demos(path))

    def test_only_the_motion_of_a_large_bag_is_uploaded(self):
        (self.folder / "large.mcap").write_bytes(mcap_bytes(with_images(MESSAGES, bytes(1 << 18), 10)))
        self.client = self.start(max_body="1M")
        skill = self.empty_skill()
        self.assert_is_the_motion(skill, skill.add_demos(self.folder / "large.mcap", start=0.99), POSITIONS[20:])
        with self.assert_raises(RefusedError, "body_too_large", "kfctl"):
            self.without_kfctl().skill(skill.name).add_demos(self.folder / "large.mcap")
