"""The MuJoCo driver: its physics on robots and scenes of several kinds, and a short form of the physics benchmark."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
from harness import EXAMPLE, PATIENCE, until
from support import ClientTest, PackageTest, checked_exchanges, import_or_skip

import_or_skip("mujoco")

from keyframed.drivers import ArmError, GripperCommand, LateError, Trajectory  # noqa: E402
from keyframed.drivers.mujoco import MujocoArm, Options  # noqa: E402
from panda_trials import CUBE_MOVED, EVENTS, POST, UNDISTURBED, open_cell  # noqa: E402

PANDA = EXAMPLE.parent / "panda"
FLOOR = {"name": "floor", "shape": "box", "size": [2, 2, 0.1], "pose": [0, 0, -0.05]}

# Tongs on a lift, whose jaws turn. Their pads are level with the floor's objects at 0, and parallel at 4 cm.
# The XML has the faults that ROS forgives.
JAW = """<link name="{side}_finger"><inertial><mass value="0.05"/><inertia ixx="1e-4" iyy="1e-4" izz="1e-4"/></inertial>
    <collision><origin xyz="0 0 -0.08"/><geometry><box size="0.03 0.01 0.03"/></geometry></collision></link>
  <joint name="{side}_finger" type="revolute"><parent link="hand"/><child link="{side}_finger"/>
    <origin xyz="0 {sign}0.025 0"/><axis xyz="{sign}1 0 0"/>
    <limit lower="-0.2" upper="0.4" velocity="3"/>{mimic}</joint>"""
TONGS = f"""<robot name="tongs"><!-- lift -- tongs --><link name="base"/><gazebo><sensor:camera name="a & b"/></gazebo>
  <link name="hand"><inertial><mass value="2"/><inertia ixx="0.01" iyy="0.01" izz="0.01"/></inertial>
    <collision><geometry><box size="0.04 0.08 0.02"/></geometry></collision></link>
  <joint name="lift" type="prismatic"><parent link="base"/><child link="hand"/><origin xyz="0 0 0.1"/>
    <axis xyz="0 0 1"/><limit lower="0" upper="1" velocity="1" effort="100"/></joint>
  {JAW.format(side="left", sign="", mimic="")}
  {JAW.format(side="right", sign="-", mimic='<mimic joint="left_finger"/>')}</robot>"""


def box(name, edge, position, **fields):
    return {"name": name, "shape": "box", "size": [edge] * 3, "pose": position, **fields}


def line(start, end, duration):
    positions = np.array([start, end], dtype=float)
    return Trajectory(np.array([0.0, duration]), positions, 0 * positions, 0 * positions)


def follow(arm, trajectory):
    """Returns the greatest tracking error that was seen."""
    arm.follow(trajectory)
    errors = [0]
    while (state := arm.state()).is_following:
        errors.append(abs(trajectory.sample(state.clock).positions - state.positions).max())
        time.sleep(0.005)
    return max(errors)


def grip(arm, state):
    arm.grip(GripperCommand(state))
    return until(lambda: not (now := arm.state()).is_gripping and now).gripper_width


def pause(arm, seconds):
    end = arm.time + seconds
    until(lambda: arm.time > end)


def height(arm, name):
    return arm.object_pose(name).position[2]


class Physics(ClientTest):
    def simulate(self, robot, obstacles=(), **options):
        scene = self.client.put_scene("cell", [FLOOR, *obstacles])
        arm = self.stack.enter_context(closing(MujocoArm(self.client, robot.name, scene.name, Options(**options))))
        arm.open(robot.joint_names)
        until(arm.state)
        return arm

    def tongs(self, obstacles=(), **options):
        robot = self.client.put_robot("tongs", urdf=TONGS, tip="hand", home=[0],
                                      fixed_joints=[{"name": "left_finger", "position": 0.4}])
        return self.simulate(robot, obstacles, **options)

    def test_only_friction_holds_a_load(self):
        # The two jaws can hold up 2 · 0.5 · 10 N, which is the weight of about 1 kg.
        for mass, lifted in ((0.6, 0.1), (1.5, 0)):
            arm = self.tongs([box("block", 0.04, [0, 0, 0.02], mass=mass)], grip_force=10, friction=0.5)
            self.assertAlmostEqual(grip(arm, "closed"), 0.04, delta=0.002)
            follow(arm, line([0], [0.1], 0.6))
            self.assertAlmostEqual(height(arm, "block"), 0.02 + lifted, delta=0.002)
            arm.close()

    def test_an_obstacle_holds_the_arm_up_and_is_listed(self):
        arm = self.tongs([box("ceiling", 0.5, [0, 0, 0.41])])
        self.assertAlmostEqual(follow(arm, line([0], [0.1], 0.3)), 0.05, delta=0.003)
        self.assertEqual([contact.bodies for contact in arm.contacts()], [("ceiling", "hand")])

    def test_a_splice_in_time_is_followed_and_a_late_one_is_refused(self):
        arm = self.tongs()
        arm.follow(line([0], [0], PATIENCE))
        until(lambda: arm.state().clock > 0.02)
        self.assertRaises(LateError, arm.splice, line([0], [0], 1), 0.01)
        arm.splice(line([0], [0.5], PATIENCE), PATIENCE / 2)
        arm.halt()
        self.assertFalse(arm.state().is_following)

    def test_what_stands_by_itself_is_free_and_the_camera_sees_that_with_noise(self):
        bowl = {"name": "bowl", "shape": "mesh", "pose": [0.5, 0.5, 0],
                "triangles": [0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1, 1, 4, 5],
                "vertices": [[0, 0, 0], [0.1, 0, 0.1], [0, 0.1, 0.1], [-0.1, 0, 0.1], [0, -0.1, 0.1], [0.2, -0.2, 0.1]]}
        ball = {"name": "ball", "shape": "sphere", "radius": 0.01, "mass": 0.05, "pose": [0.5, 0.5, 0.06]}
        arm = self.tongs([box("shelf", 0.1, [0.5, 0, 0.3]), box("can", 0.04, [0.5, 0, 0.37]), bowl, ball,
                          box("vice", 0.1, [-0.5, 0, 0.05])], fixed=["vice"], position_noise=0.002, seed=1)
        pause(arm, 0.3)
        self.assertEqual(set(arm.state().object_poses), {"can", "ball"})
        self.assertAlmostEqual(height(arm, "can"), 0.37, delta=2e-4)
        self.assertAlmostEqual(height(arm, "ball"), 0.01 * np.sqrt(3), delta=0.003)  # In the hollow, not on the hull.
        sightings = set()
        until(lambda: sightings.add(arm.state().object_poses["can"]) or len(sightings) >= 15)
        self.assertAlmostEqual(np.std([pose.position - [0.5, 0, 0.37] for pose in sightings]), 0.002, delta=0.001)

    def test_changes_of_the_scene_are_mirrored_and_leave_the_rest_alone(self):
        arm = self.tongs([box("block", 0.04, [0, 0, 0.02]), box("spare", 0.04, [0.5, 0, 0.02])])
        grip(arm, "closed")
        follow(arm, line([0], [0.1], 0.3))
        scene = self.client.scene("cell")
        scene.add("new", "sphere", radius=0.02, mass=1, pose=[-0.5, 0, 0.02])
        scene.move("spare", [0.3, 0.3, 0.02])
        until(lambda: "new" in arm.state().object_poses and arm.object_pose("spare").position[1] > 0.29)
        scene.remove("spare")
        until(lambda: "spare" not in arm.state().object_poses)
        pause(arm, 0.1)
        self.assertAlmostEqual(height(arm, "block"), 0.12, delta=0.002)

    def test_a_group_of_arms_tracks_and_has_no_fingers_to_work(self):
        with self.assertLogs("keyframed.drivers.mujoco", "WARNING") as logs:
            robot = self.client.put_robot("group", EXAMPLE.parent / "handover/robot.json")
            arm = self.simulate(robot)
        self.assertIn("cart.tray", logs.output[0])
        start = np.array([0.0] * 14 + [0, 1.5])
        arm.place_arm(start)
        pause(arm, 0.02)
        self.assertLess(follow(arm, line(start, start + 0.2, 0.6)), 0.005)
        np.testing.assert_allclose(arm.state().positions, start + 0.2, atol=0.005)
        self.assertRaisesRegex(ArmError, "no moving fingers", arm.grip, GripperCommand("closed"))

    def test_bad_options_are_refused(self):
        self.assertRaisesRegex(ValueError, "no obstacle 'vise'", self.tongs, fixed=["vise"])
        self.assertRaisesRegex(ValueError, "grip force", Options, grip_force=float("nan"))


class Executions(PackageTest):
    def setUp(self):
        super().setUp()
        self.stack.enter_context(checked_exchanges())
        self.client = self.start(allow_drivers=True)
        self.client.push(PANDA)

    def run_trial(self, event):
        with open_cell(self.client, f"cell-{EVENTS.index(event)}", is_lenient=True) as cell:
            return cell.run_trial(event, seed=1)

    def test_the_cube_is_set_on_its_target_whatever_happens_on_the_way(self):
        with ThreadPoolExecutor() as pool:
            outcomes = list(pool.map(self.run_trial, [UNDISTURBED, CUBE_MOVED, POST]))
        for outcome in outcomes:
            self.assertEqual((outcome.faults, outcome.execution["status"]), ([], "succeeded"), outcome)
        self.assertTrue(all(len(outcome.execution["plans"]) > 1 for outcome in outcomes[1:]))

    def test_a_grasp_on_nothing_fails(self):
        """The command's scene has no cube, so only the daemon believes in one."""
        driver = subprocess.Popen([sys.executable, "-m", "keyframed.drivers", "mujoco", "sim", "--robot", "panda",
                                   "--timeout", "10", "--url", self.client.url], stderr=subprocess.PIPE, text=True,
                                  env=os.environ | {"KEYFRAMED_TOKEN": self.client.token})
        self.addCleanup(driver.kill)
        until(lambda: any(one["connected"] for one in self.client.request("GET", "/v1/drivers")["items"]))
        execution = self.client.request("POST", "/v1/executions", {"driver": "sim", "request": {"skill": "panda"},
                                                                   "time_scale": 1}, wait=60)
        self.assertEqual((execution["status"], execution["failure"]["code"]), ("failed", "grasp_failed"))
        driver.send_signal(signal.SIGTERM)
        self.assertIn("no scene", driver.communicate(timeout=PATIENCE)[1])
        self.assertEqual(driver.returncode, 0)
