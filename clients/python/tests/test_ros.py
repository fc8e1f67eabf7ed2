"""What the ROS drivers share, against models of the controllers, on a clock that the test moves."""

import argparse
import time
import unittest
from types import SimpleNamespace as Message
from unittest import mock

import numpy as np
from harness import ROOT
from keyframed.drivers import ArmError, GripperCommand, LateError, Trajectory
from keyframed.drivers._ros import RosArm, add_arguments
from keyframed.drivers._ros.gripper import Fingers
from keyframed.drivers._ros.node import Action, Goal, Node, Outcome, split_seconds
from keyframed.drivers._ros.arm import fixed_link_poses
from ros_models import Blending, FingerJoint, Humble, Noetic, Point, between, standing
from support import ClientTest

JOINTS = ["shoulder", "elbow"]
PERIOD = 0.01
WALL_TIME = 1.8e9
ARM, HAND = "/arm_controller/follow_joint_trajectory", "/hand/gripper_cmd"
FINGERS = {"gripper": "tool", "joints": [{"name": "finger", "closed": 0, "open": 0.04}],
           "openings": [{"width": 0}, {"width": 0.08}]}
START, END = standing(0, [0, 0]), standing(2, [1, -0.5])


def header(stamp, frame=""):
    return Message(stamp=Message(**dict(zip(("sec", "nanosec"), split_seconds(stamp)))), frame_id=frame)


def trajectory_of(points):
    return Trajectory(*map(np.array, zip(*points)))


POINTS = [between(START, END, time) for time in np.linspace(0, 2, 15)]
WHOLE = trajectory_of(POINTS)


def braking(start):
    return trajectory_of([*(point for point in POINTS if point.time < start), between(START, END, start),
                          standing(start + 0.4, between(START, END, start + 0.2).positions)])


class Server(Action):
    """Its goals take `delay` to arrive."""

    def __init__(self, name, robot):
        super().__init__(name)
        self.robot, self.is_there, self.delay, self.goal = robot, True, 0.02, None

    def is_connected(self):
        return self.is_there

    def send(self, take):
        goal, due = Goal(), self.robot.time + self.delay
        goal.cancel = lambda: self.robot.mail.append((due, lambda: goal is self.goal and self.robot.arm.hold()))

        def arrive():
            if take() is False:
                goal.outcome = Outcome("refused")
                return
            if self.goal:
                self.goal.outcome = Outcome("aborted", Message(error_code=-1, error_string="preempted"))
            self.goal = goal
            goal.accept()

        self.robot.mail.append((due, arrive))
        return goal

    def finish(self, status, **result):
        self.goal.outcome, self.goal = Outcome(status, Message(**result)), None

    def follow(self, points):
        goal = points.stamp, [Point(*row) for row in zip(*points.samples)]
        arm = self.robot.arm
        return self.send(lambda: self.robot.is_active and not arm.refuses(*goal) and (arm.take(*goal),))

    def grip(self, position, effort):
        return self.send(lambda: self.robot.finger.take(position))

    def hold(self, joint_names):
        if self.robot.keeps_old_trajectory:
            self.robot.mail.append((self.robot.time + self.delay, self.robot.arm.hold))


class Robot(Node):
    """`time` stands for time.monotonic(), and ROS time is `speed` times as fast."""

    version = "ROS"

    def __init__(self, model, epoch, speed):
        self.time, self.epoch, self.speed, self.mail, self.is_active = 0, epoch, speed, [], True
        self.arm, self.finger, self.keeps_old_trajectory = model([0, 0], epoch), FingerJoint(), model is Noetic
        self.kinds = {ARM: "FollowJointTrajectory", HAND: "GripperCommand"}
        self.servers, self.setpoints, self.feedback_skew = {}, [], 0

    def open(self):
        pass

    close = open

    def find_actions(self):
        return self.kinds

    def connect(self, name, kind):
        return self.servers.setdefault(name, Server(name, self))

    def subscribe_joint_states(self, topic, take):
        self.take_joint_states = take

    def subscribe_transforms(self, take):
        self.take_transforms = take

    def publish(self, stamp, **positions):
        self.take_joint_states(Message(header=header(stamp), name=list(positions), position=list(positions.values()),
                                       velocity=[]))

    def cycle(self):
        self.time += PERIOD
        arm, now = self.arm, self.epoch + self.time * self.speed
        arm.advance(now)
        self.finger.advance(PERIOD)
        for letter in [letter for letter in self.mail if letter[0] <= self.time]:
            self.mail.remove(letter)
            letter[1]()
        self.setpoints.append(arm.sample(arm.clock).positions)
        self.publish(now, elbow=arm.measured.positions[1], shoulder=arm.measured.positions[0])
        self.publish(0, finger=self.finger.position)
        if (server := self.servers.get(ARM)) and server.goal:
            if round(self.time / PERIOD) % 5 == 0:
                server.goal.take_feedback(Message(header=header(now + self.feedback_skew), joint_names=JOINTS,
                                                  desired=Message(positions=self.setpoints[-1])))
            if arm.has_finished:
                server.finish("succeeded", error_code=0, error_string="")
        if (server := self.servers.get(HAND)) and server.goal and (result := self.finger.result()):
            server.finish("succeeded" if result["reached_goal"] else "aborted", **result)


class RosTest(unittest.TestCase):
    def create(self, *words, model=Humble, epoch=WALL_TIME, speed=1, fingers=(FINGERS,)):
        self.robot = robot = Robot(model, epoch, speed)
        for patch in (mock.patch("time.monotonic", lambda: robot.time), mock.patch("time.sleep", self.sleep)):
            patch.start()
            self.addCleanup(patch.stop)
        stored = {"robot": "arm", "kinematics": {"tip": "tool"}, "fingers": fingers,
                  "links": [{"name": "base", "body": 0, "pose": {"position": [0, 0, 1]}}]}
        parser = argparse.ArgumentParser()
        add_arguments(parser)
        arguments = parser.parse_args(words, argparse.Namespace(name="arm"))
        self.arm = RosArm(robot, arguments, Message(_session=Message(get=lambda *_: stored)))

    def open(self, *words, **options):
        self.create(*words, **options)
        self.arm.open(JOINTS)

    def sleep(self, duration):
        self.assertLess(self.robot.time, 30)
        for _ in range(round(duration / PERIOD)):
            self.robot.cycle()

    def run_until(self, is_done):
        while not is_done(state := self.arm.state()):
            self.sleep(PERIOD)
        return state

    def run_to(self, clock):
        self.arm.follow(WHOLE)
        return self.run_until(lambda state: state.clock >= clock)

    def finish(self):
        return self.run_until(lambda state: not state.is_following and not state.is_gripping)

    def assert_halted(self, words):
        self.assertIn(words, self.finish().error)
        self.sleep(0.1)
        self.assertFalse(self.robot.arm.setpoint.velocities.any())
        self.assertLess(self.robot.arm.setpoint.positions[0], 0.9)


class Trajectories(RosTest):
    def test_each_controller_keeps_exactly_to_a_trajectory_that_is_spliced_twice(self):
        for model in Humble, Blending, Noetic:
            for epoch, speed in (WALL_TIME, 1), (5, 0.5):
                with self.subTest(model=model.__name__, speed=speed):
                    self.open(model=model, epoch=epoch, speed=speed)
                    state, first = self.run_to(0.7), len(self.robot.setpoints) - 1
                    self.arm.splice(braking(1.2), 1.2)
                    self.run_until(lambda state: state.clock >= 0.8)
                    self.arm.splice(braking(0.95), 0.95)
                    self.assertIsNone(self.finish().error)
                    setpoints = self.robot.setpoints[first:]
                    clocks = state.clock + np.arange(len(setpoints)) * PERIOD * speed
                    np.testing.assert_allclose(setpoints, braking(0.95).sample(clocks).positions, atol=1e-5)
                    self.assertAlmostEqual(state.clock_rate, speed, 3)

    def test_an_arm_beside_the_first_point_is_brought_there_gently(self):
        for model in Humble, Noetic:
            self.open(model=model)
            self.robot.arm.measured = standing(0, [0.05, 0])
            self.robot.arm.hold()
            self.sleep(0.05)
            self.robot.setpoints.clear()
            self.run_to(0)
            self.assertLess(np.abs(np.diff(self.robot.setpoints, 2, axis=0)).max() / PERIOD**2, 1)
            self.assertLess(np.abs(self.robot.setpoints[-1]).max(), 1e-4)

    def test_the_clock_follows_a_speed_slider_and_splices_wait_for_full_speed(self):
        for model in Humble, Blending, Noetic:
            self.open(model=model)
            self.robot.arm.scaling = 0.3
            state = self.run_to(0.7)
            self.assertAlmostEqual(state.clock_rate, 0.3, delta=0.02)
            np.testing.assert_allclose(WHOLE.sample(state.clock).positions, self.robot.setpoints[-1], atol=1e-3)
            with self.assertRaisesRegex(ArmError, r"runs at \d\d% speed"):
                self.arm.splice(braking(1), 1)

            self.robot.arm.scaling = 1
            state, first = self.run_until(lambda state: state.clock >= 1.1), len(self.robot.setpoints) - 1
            self.arm.splice(braking(1.3), 1.3)
            self.assertIsNone(self.finish().error)
            setpoints = self.robot.setpoints[first:]
            clocks = state.clock + np.arange(len(setpoints)) * PERIOD
            np.testing.assert_allclose(setpoints, braking(1.3).sample(clocks).positions, atol=1e-3)

    def test_a_splice_that_has_been_passed_changes_nothing(self):
        self.open()
        self.run_to(1)
        self.assertRaises(LateError, self.arm.splice, braking(0.99), 0.99)
        np.testing.assert_allclose(self.finish().positions, END.positions, atol=1e-3)

    def test_a_splice_that_the_controller_does_not_take_in_time_halts_the_arm(self):
        self.open()
        self.run_to(0.7)
        self.robot.servers[ARM].delay = 5
        self.arm.splice(braking(0.8), 0.8)
        self.assert_halted("did not take a trajectory in time")

    def test_a_refused_splice_halts_the_old_trajectory(self):
        self.open()
        self.run_to(0.7)
        self.robot.is_active = False
        self.arm.splice(braking(0.9), 0.9)
        self.assert_halted("refused the trajectory: it gives the reason only in its log")

    def test_an_abort_just_before_a_splice_is_not_taken_for_its_preemption(self):
        self.open(model=Noetic)
        self.run_to(0.7)
        self.arm.splice(braking(0.9), 0.9)
        self.robot.servers[ARM].finish("aborted", error_code=-4, error_string="elbow path error")
        self.assert_halted(f"the controller {ARM} aborted the trajectory: PATH_TOLERANCE_VIOLATED: elbow path error")

    def test_a_controller_that_vanishes_fails_this_trajectory_and_the_next(self):
        self.open()
        self.run_to(0.7)
        self.robot.servers[ARM].is_there = False
        self.assert_halted("has gone")
        self.assertRaisesRegex(ArmError, "is not there", self.arm.follow, WHOLE)

    def test_a_controller_that_never_finishes_fails(self):
        self.open(model=type("Unsettled", (Humble,), {"has_finished": False}))
        self.arm.follow(WHOLE)
        self.assertIn("has not finished", self.finish().error)

    def test_clocks_that_disagree_or_jump_halt_the_arm(self):
        self.open(epoch=100)
        self.run_to(0.7)
        self.robot.publish(1, shoulder=0, elbow=0)
        self.assert_halted("ROS time has jumped back")
        self.open()
        self.robot.feedback_skew = 100 - WALL_TIME
        self.arm.follow(WHOLE)
        self.assert_halted("use_sim_time")


class JointStates(RosTest):
    def test_a_state_is_as_old_as_its_oldest_joint(self):
        self.open()
        before = self.arm.state()
        self.robot.time += 1
        self.robot.publish(self.robot.arm.now + 1, other=3, elbow=0.2)
        self.robot.publish(self.robot.arm.now + 1, shoulder=np.nan)
        self.assertEqual((self.arm.state().time, self.arm.state().positions), (before.time, [0, 0.2]))
        self.robot.publish(0, shoulder=0.1)
        self.assertAlmostEqual(self.arm.state().time, time.monotonic(), 4)

    def test_messages_that_are_repeated_or_have_waited_are_not_fresh(self):
        self.open()
        before = self.arm.state().time
        self.robot.time += 2
        self.robot.publish(self.robot.arm.now, shoulder=0, elbow=0)
        self.assertEqual(self.arm.state().time, before)
        self.robot.publish(self.robot.arm.now + 0.1, shoulder=0, elbow=0)
        self.assertAlmostEqual(self.arm.state().time, before + 0.1, 2)

    def test_the_log_names_the_joints_that_are_missing(self):
        self.create()
        with self.assertLogs("keyframed.drivers") as logs, self.assertRaisesRegex(AssertionError, "not less than 30"):
            self.arm.open(["wrist", *JOINTS])
        self.assertIn("waiting for wrist on joint_states, which has only elbow, finger, shoulder", logs.output[-1])


class Gripper(RosTest):
    def grip(self, *command, **fields):
        self.arm.grip(GripperCommand(*command, **fields))
        return self.finish()

    def test_a_stall_is_a_grasp_and_fingers_close_fully_on_nothing(self):
        self.open()
        self.robot.finger.range = 0.015, 0.04
        state = self.grip("closed", 0.03)
        self.assertEqual((state.gripper_error, state.gripper_width), (None, 0.03))
        self.assertAlmostEqual(self.grip("open", 0.07).gripper_width, 0.07)
        self.assertAlmostEqual(self.robot.finger.position, 0.035)
        self.robot.finger.range = 0, 0.04
        self.assertEqual(self.grip("closed", 0.03).gripper_width, 0)

    def test_fingers_that_cannot_open_fail(self):
        self.open()
        self.grip("closed")
        self.robot.finger.range = 0, 0.035  # The controller calls that success.
        self.assertIn("opened only to 70 mm of 80 mm", self.grip("open").gripper_error)

    def test_an_abort_without_a_stall_fails(self):
        self.open()
        self.arm.grip(GripperCommand("closed"))
        self.sleep(0.05)
        self.robot.servers[HAND].finish("aborted", stalled=False)
        self.assertEqual(self.finish().gripper_error, f"the gripper {HAND} aborted the command")

    def test_without_a_finger_in_the_joint_states_the_width_is_the_results(self):
        self.open("--gripper-positions", "0.04", "0", fingers=[FINGERS | {"joints": []}])
        self.robot.finger.position, self.robot.finger.range = 0, (0, 0.025)
        self.assertAlmostEqual(self.grip("closed").gripper_width, 0.03)

    def test_a_gripper_that_the_driver_lacks_is_refused(self):
        self.open()
        self.assertRaisesRegex(ArmError, "other_hand", self.grip, "open", gripper="other_hand")
        self.open("--gripper", "none")
        self.assertRaisesRegex(ArmError, "--gripper ACTION", self.grip, "open")
        self.assertRaisesRegex(ArmError, "--gripper-positions", self.open, "--gripper", "hand", fingers=[])


class Objects(RosTest):
    def publish(self, parent, child, position, stamp=None, xyzw=(0, 0, 0, 1)):
        transform = Message(translation=Message(**dict(zip("xyz", position))),
                            rotation=Message(**dict(zip("xyzw", xyzw))))
        item = Message(header=header(stamp or 0, parent), child_frame_id=child, transform=transform)
        self.robot.take_transforms(Message(transforms=[item]), stamp is None)
        self.sleep(0.02)
        return self.arm.state().object_poses.get("cup")

    def test_a_camera_on_the_wrist_is_placed_where_it_took_the_picture(self):
        self.open("--object", "cup=/tag")
        self.publish("world", "base", [5, 0, 0])
        self.publish("/base", "hand", [0, 0, 0], 10)
        self.publish("base", "hand", [1, 0, 0], 11, xyzw=(0, 0, -1, -1e-9))
        self.assertIsNone(self.publish("hand", "camera", [0, 0, 0.1]))
        # Half way, the hand has turned by a right angle. The base stands 1 m up in the scene.
        seen = self.publish("camera", "tag", [0.2, 0, 0], 10.5)
        np.testing.assert_allclose(seen.position, [0.5, 0.2, 1.1], atol=1e-6)
        self.assertIs(self.publish("base", "hand", [2, 0, 0], 11.5), seen)
        self.assertIs(self.publish("camera", "tag", [np.nan, 0, 0], 11.2), seen)

    def test_an_object_in_another_tree_is_left_out_with_a_warning(self):
        self.open("--object", "cup")
        self.assertIsNone(self.publish("camera", "cup", [1, 0, 0], 10))
        self.sleep(2)
        with self.assertLogs("keyframed.drivers") as logs:
            self.arm.state()
        self.assertIn("does not yet tie cup to base", logs.output[0])


class Options(RosTest):
    def test_of_several_controllers_one_must_be_named(self):
        other = "/scaled_arm_controller/follow_joint_trajectory"
        self.create()
        self.robot.kinds[other] = "FollowJointTrajectory"
        self.assertRaisesRegex(ArmError, f"--controller: {ARM}, {other}", self.arm.open, JOINTS)
        self.create("--controller", "arm_controller")
        self.robot.kinds[other] = "FollowJointTrajectory"
        self.arm.open(JOINTS)
        self.assertEqual(self.arm.description, f"ROS {ARM}")

    def test_bad_values_are_refused(self):
        for words in ["--lead-time", "nan"], ["--gripper-positions", "1", "1"], ["--object", "=a"]:
            self.assertRaisesRegex(ValueError, words[0], self.create, *words)


class StoredRobot(ClientTest):
    def test_the_daemon_tells_the_driven_finger_joint_and_where_the_root_stands(self):
        robot = self.client.put_robot("panda", ROOT / "examples/panda/panda.urdf", tip="panda_hand_tcp",
                                      base_pose={"position": [1, 2, 3]})
        fingers = Fingers.of_robot(robot.definition(), robot.appearance())
        self.assertEqual(fingers.joints, [{"name": "panda_finger_joint1", "closed": 0, "open": 0.04}])
        self.assertAlmostEqual(fingers.width_at(0.02, *fingers.stroke()), 0.04, 3)
        np.testing.assert_allclose(fixed_link_poses(robot.appearance())["panda_link0"][:3, 3], [1, 2, 3])
