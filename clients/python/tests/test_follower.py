"""A driver's side of the protocol, on an arm whose clock the test moves by hand."""

import logging
import time
import unittest

import numpy as np
from controller import Spline
from keyframed.drivers import Arm, ArmError, GripperCommand, State
from keyframed.drivers._follower import Follower
from keyframed.drivers._splices import find_brake, trajectory_from_json
from mock_driver import columns_of
from motion_log import distances_from_path


def point(time, position, velocity=(0, 0), acceleration=(0, 0)):
    return {"time": time, "positions": position, "velocities": velocity, "accelerations": acceleration}


POINTS = [point(0, [0, 0]), point(2, [0.5, 1], [0.5, 0.2], [0, -0.5]), point(7, [2, 0], [0.3, 0]), point(9, [2.3, 1])]
CURVE = Spline.through(POINTS)


def state_at(spline, time):
    return [spline.at(*spline.place_of(np.array([time], float)), order)[0].tolist() for order in range(3)]


def splice_at(time):
    first = point(time, *state_at(CURVE, time))
    return [first, point(time + 1, np.add(first["positions"], np.divide(first["velocities"], 2)).tolist())]


class HandArm(Arm):
    def __init__(self):
        self.fields = {"positions": [0, 0], "clock_rate": 0}
        self.calls, self.refusal = [], None

    def open(self, joint_names):
        pass

    def state(self):
        return State(**{"time": time.monotonic()} | self.fields)

    def follow(self, trajectory):
        self._take("follow", trajectory, is_following=True, clock=0, error=None)

    def splice(self, trajectory, time):
        self._take("splice", trajectory)

    def grip(self, command):
        self._take("grip", command, is_gripping=True)

    def halt(self):
        self.calls.append("halt")
        self.fields["is_following"] = False

    def _take(self, kind, given, **fields):
        if self.refusal:
            raise ArmError(self.refusal)
        self.calls.append(kind)
        self.given = given
        self.fields |= fields


class Following(unittest.TestCase):
    """Each test begins on trajectory 1, and holds brake 2, which begins at 1 s."""

    def setUp(self):
        logging.disable(logging.ERROR)
        self.addCleanup(logging.disable, logging.NOTSET)
        self.arm = HandArm()
        self.follower = Follower(self.arm, self.arm.state(), timeout=100)
        self.assertEqual(self.send(1, "trajectory", points=POINTS, brake={"id": 2, "points": splice_at(1)}), "running")

    def send(self, id, type, **fields):
        self.follower.take({"id": id, "type": type, "expires": time.monotonic() + 100} | fields)
        return self.follower.report()["command"]["status"]

    def advance(self, is_cut_off=False, **fields):
        """Returns the id of the trajectory that is reported."""
        self.arm.fields |= fields
        self.follower.observe()
        self.follower.watch_brake(is_cut_off)
        return self.follower.report()["trajectory"]["id"]

    def test_a_splice_changes_nothing_before_its_time(self):
        for id, (replaces, start) in enumerate([(1, 7.5), (3, 3.3), (4, 2)], 3):
            self.assertEqual(self.send(id, "trajectory", replaces=replaces, points=splice_at(start)), "running")
            whole = Spline(*columns_of(self.arm.given))
            self.assertEqual(whole.times[-1], start + 1)
            for moment in np.linspace(0, start, 23):
                np.testing.assert_allclose(state_at(whole, moment), state_at(CURVE, moment), atol=1e-9)
        # The brake was for the trajectory that has been replaced.
        self.assertEqual(self.advance(clock=0.99), 5)

    def test_a_splice_that_does_not_fit_changes_nothing(self):
        self.advance(clock=0.5)
        self.assertEqual(self.send(3, "trajectory", replaces=1, points=splice_at(0.55)), "late")
        self.assertEqual(self.send(4, "trajectory", replaces=3, points=splice_at(3)), "late")
        self.assertEqual(self.send(5, "trajectory", replaces=1, points=splice_at(3), expires=0), "late")
        self.assertEqual(self.send(6, "trajectory", replaces=1, points=[point(3, [9, 9])]), "failed")
        self.assertEqual(self.send(7, "trajectory", points=POINTS), "failed")
        self.assertEqual(self.send(8, "gripper", state="open"), "failed")
        self.assertEqual(self.send(9, "dance"), "failed")
        self.assertEqual(self.arm.calls, ["follow"])
        self.assertEqual(self.advance(clock=0.89), 2)

    def test_the_newest_brake_runs_only_when_the_arm_is_about_to_reach_it(self):
        self.assertEqual(self.advance(clock=0.8), 1)
        self.send(3, "brake", replaces=1, points=splice_at(3))
        self.send(4, "brake", replaces=99, points=splice_at(5))
        self.assertEqual((self.advance(clock=2.8), self.advance(clock=2.9)), (1, 3))
        self.assertEqual((self.arm.calls, self.arm.given.duration), (["follow", "splice"], 4))

    def test_a_brake_can_be_withdrawn(self):
        self.send(3, "brake", replaces=1, points=[])
        self.assertEqual((self.advance(clock=0.9), self.advance(is_cut_off=True)), (1, 1))

    def test_the_brake_runs_at_once_without_a_connection(self):
        self.assertEqual(self.advance(is_cut_off=True), 2)

    def test_the_clock_runs_on_while_the_joint_states_are_stale(self):
        self.arm.lead_time = 20
        self.assertEqual(self.advance(clock=-60, clock_rate=1), 1)
        self.assertEqual(self.advance(time=time.monotonic() - 41), 2)

    def test_past_its_brake_the_arm_slows_on_the_same_path(self):
        self.advance(clock=1.5)
        self.assertTrue(self.follower.has_own_brake)
        whole = Spline(*columns_of(self.arm.given))
        self.assertLess(whole.times[-1], 6)
        np.testing.assert_allclose(state_at(whole, whole.times[-1])[1:], 0, atol=1e-6)
        places, path = whole.samples(0.01, least=2), CURVE.at(*CURVE.samples(0.002))
        self.assertLess(distances_from_path(whole.at(*places), path).max(), 1e-5)
        for order in 2, 3:
            given = np.vstack([curve.at(*curve.samples(), order) for curve in (CURVE, Spline.through(splice_at(1)))])
            np.testing.assert_array_less(abs(whole.at(*places, order)).max(axis=0), abs(given).max(axis=0) + 1e-3)

    def test_a_late_brake_is_gentle_enough_for_a_low_jerk(self):
        cruise = [point(0, [0, 0]), point(2, [1, 0], [1, 0]), point(12, [11, 0], [1, 0]), point(14, [12, 0])]
        brake = find_brake(trajectory_from_json(cruise), 3, np.array([[100, 0], [2, 0]]))
        spline = Spline(*columns_of(brake))
        self.assertLess(abs(spline.at(*spline.samples(), 3)).max(), 2)
        self.assertEqual(brake.duration, 5)

    def test_a_controller_that_refuses_the_brake_or_gives_up_is_halted(self):
        self.arm.refusal = "protective stop"
        self.advance(clock=0.9)
        self.assertEqual(self.arm.calls, ["follow", "halt"])
        self.assertIn("protective stop", self.follower.report()["command"]["detail"])

        self.arm.refusal = None
        self.advance()
        self.send(3, "trajectory", points=POINTS)
        self.advance(error="path tolerance")
        self.assertEqual(self.arm.calls[2:], ["follow", "halt"])
        self.assertEqual(self.follower.report()["command"], {"id": 3, "status": "failed", "detail": "path tolerance"})

    def test_nothing_begins_late_or_on_stale_states(self):
        self.advance(is_following=False)
        self.assertEqual(self.follower.report()["command"]["status"], "done")
        self.assertEqual(self.send(3, "trajectory", points=POINTS, expires=time.monotonic() - 1), "late")
        self.assertEqual(self.send(4, "gripper", state="open", expires=time.monotonic() - 1), "late")
        self.advance(time=time.monotonic() - 101)
        self.advance(time=time.monotonic(), positions=[np.nan, 0])
        self.assertEqual(self.send(5, "trajectory", points=POINTS), "failed")
        self.assertEqual(self.arm.calls, ["follow"])

    def test_a_gripper_command_is_done_when_the_fingers_have_stopped(self):
        self.advance(is_following=False)
        self.assertEqual(self.send(3, "gripper", state="closed", width=0.03, duration=0.5), "running")
        self.assertEqual(self.arm.given, GripperCommand("closed", 0.03, 0.5))
        self.advance(is_gripping=False, gripper_width=0.031)
        report = self.follower.report()
        self.assertEqual((report["command"]["status"], report["gripper_width"]), ("done", 0.031))
        self.send(4, "gripper", state="open", duration=0.5)
        self.advance(is_gripping=False, gripper_error="jammed")
        self.assertEqual(self.follower.report()["command"], {"id": 4, "status": "failed", "detail": "jammed"})
