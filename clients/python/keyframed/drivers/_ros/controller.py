"""Runs trajectories on a FollowJointTrajectory action, and splices them without a step in the setpoint.

A splice is a new goal, stamped with the moment at which the two trajectories part. ROS 1's controller stays on the old
trajectory until then. ROS 2's drops it at once, so its goal also has the points from now until that moment, at negative
times. A stamp in the past would not do for that: the newest controller reads it as "now", and would jump back.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._spline import Samples
from ..._types import Array
from .._arm import ArmError, LateError, Trajectory
from .joint_states import RosClock
from .node import Action, Goal, Outcome, Points

APPROACH_ACCELERATION = 1.0  # From where the arm stands to the first point, rad/s² or m/s².
QUINTIC_PEAK = 5.78  # The greatest acceleration of a quintic from rest to rest, over a distance of 1 in 1 s.
MOST_STEP = 1e-3  # Of the setpoint, when a goal takes effect late, rad or m.
SETPOINT_TOLERANCE = 1e-4  # A setpoint that is this near to the expected one confirms the clock, rad or m.
OFF_PATH = 0.02  # Feedback that is farther from the path is not a setpoint, and says nothing of the clock, rad or m.
SCALING_WINDOW = 0.25  # Over which speed scaling is measured, s.
SCALING_TOLERANCE = 0.05  # A controller that slips by one cycle is not scaling its speed.
MOST_SKEW = 5.0  # Between the stamps of feedback and of joint states, s.
SETTLING_TIME = 5.0  # After a trajectory's end, for the controller's result, s.
PATH_TOLERANCE_VIOLATED = -4
ERROR_CODES = {
    -1: "INVALID_GOAL",
    -2: "INVALID_JOINTS",
    -3: "OLD_HEADER_TIMESTAMP",
    PATH_TOLERANCE_VIOLATED: "PATH_TOLERANCE_VIOLATED",
    -5: "GOAL_TOLERANCE_VIOLATED",
}


class Tick(NamedTuple):
    """The trajectory's clock at a ROS time."""

    stamp: float
    clock: float


@dataclass(frozen=True)
class Handover:
    """A goal that the controller has yet to accept. Until it does, the arm is on `old`, or stands if that is None."""

    goal: Goal
    old: Trajectory | None


def error_code_of(outcome: Outcome) -> int:
    return int(outcome.result.error_code) if outcome.result else 0


def explain(outcome: Outcome) -> str:
    code = error_code_of(outcome)
    words = (code and ERROR_CODES.get(code, f"error code {code}"), outcome.result and outcome.result.error_string)
    reason = ": ".join(dict.fromkeys(word for word in (*words, outcome.text) if word))
    if not reason and outcome.status == "refused":
        reason = "it gives the reason only in its log. Is it active, and has it exactly the robot's planned joints?"
    verb = "failed" if outcome.status == "succeeded" else outcome.status
    return f"{verb} the trajectory{reason and ': '}{reason}"


class Controller:
    def __init__(self, action: Action, joint_names: Sequence[str], keeps_old_trajectory: bool) -> None:
        self._action, self._joint_names, self._keeps_old_trajectory = action, joint_names, keeps_old_trajectory
        self.error: str | None = None
        self._trajectory: Trajectory | None = None
        self._goals: list[Goal] = []  # Of the motion under way, the newest last.
        self._handovers: list[Handover] = []
        self._ticks = deque([Tick(0, 0)])  # Over the last SCALING_WINDOW.
        self._resets = 0

    @property
    def is_following(self) -> bool:
        return bool(self._goals)

    @property
    def scaling(self) -> float:
        """The speed of the trajectory's clock against ROS time. A speed slider makes it less than 1."""
        first, last = self._ticks[0], self._ticks[-1]
        scaling = (last.clock - first.clock) / (last.stamp - first.stamp) if last.stamp > first.stamp else 1.0
        return scaling if abs(scaling - 1) > SCALING_TOLERANCE and self.is_following else 1.0

    def clock_at(self, stamp: float) -> float:
        return self._ticks[-1].clock + (stamp - self._ticks[-1].stamp) * self.scaling

    def follow(self, trajectory: Trajectory, positions: Array, ros: RosClock, lead_time: float) -> None:
        if not self._action.is_connected():
            raise ArmError(f"the controller {self._action.name} is not there")
        # The controller takes the arm to the first point in the time before it, and would jump if there were none.
        gap = np.abs(trajectory.positions[0] - positions).max()
        delay = 2 * lead_time + float(np.sqrt(QUINTIC_PEAK * gap / APPROACH_ACCELERATION))
        self.error, self._trajectory, self._resets = None, None, ros.resets
        self._ticks = deque([Tick(ros.now(), -delay)])
        self._send(trajectory, 0, self._ticks[0])

    def splice(self, trajectory: Trajectory, time: float, ros: RosClock) -> None:
        self.update(ros)
        if self.error:
            raise ArmError(self.error)
        if not self.is_following or self.clock_at(ros.now()) >= time:
            raise LateError("the controller had passed the splice")
        # A scaling controller sets its clock by the moment at which a goal arrives, which nobody can foretell.
        if self.scaling != 1:
            raise ArmError(f"{self._action.name} runs at {self.scaling:.0%} speed, and so cannot change its trajectory "
                           "smoothly. Set the robot's speed to 100%, and slow the execution with time_scale")
        if self._keeps_old_trajectory:
            first = min(int(np.searchsorted(trajectory.times, time, side="right")), len(trajectory.times) - 1)
        else:
            first = max(int(np.searchsorted(trajectory.times, self.clock_at(ros.stamp), side="right")) - 1, 0)
        self._send(trajectory, first, Tick(self._ticks[-1].stamp + time - self._ticks[-1].clock, time))

    def halt(self) -> None:
        goals, self._goals, self._handovers = self._goals, [], []
        for goal in goals:
            if not goal.outcome:
                goal.cancel()
        if goals:
            self._action.hold(self._joint_names)

    def update(self, ros: RosClock) -> None:
        """Reads what the controller has sent. Whatever goes wrong halts the arm."""
        if not self._trajectory or not self.is_following:
            return
        try:
            if ros.resets != self._resets:
                raise ArmError("cannot go on, since ROS time has jumped back")
            self._read_feedback(self._trajectory, ros)
            self._check_handovers(self._trajectory, ros)
            self._read_outcomes()
            if self.is_following and not self._action.is_connected():
                raise ArmError("has gone")
            if self.is_following and self.clock_at(ros.stamp) > self._trajectory.duration + SETTLING_TIME:
                raise ArmError(f"has not finished, {SETTLING_TIME:g} s after the trajectory's end")
        except ArmError as error:
            self.error = f"the controller {self._action.name} {error}"
            self.halt()

    def _send(self, trajectory: Trajectory, first: int, origin: Tick) -> None:
        """The points from the index `first` on, with times that count from `origin`."""
        velocities = trajectory.velocities[first:].copy()
        velocities[-1] = 0  # ROS 2's controller refuses even a rounding error there.
        samples = Samples(trajectory.times[first:] - origin.clock, trajectory.positions[first:], velocities,
                          trajectory.accelerations[first:])
        goal = self._action.follow(Points(self._joint_names, origin.stamp, samples))
        self._goals.append(goal)
        self._handovers.append(Handover(goal, self._trajectory))
        self._trajectory = trajectory

    def _read_feedback(self, trajectory: Trajectory, ros: RosClock) -> None:
        """Finds the clock at which the trajectory has the controller's setpoint.

        The feedback's time_from_start is no use: in several controllers it is that of a point, or is not scaled.
        """
        setpoints = [setpoint for goal in self._goals if (setpoint := goal.setpoint) and setpoint[0] > 0]
        if not setpoints:
            return
        stamp, desired = max(setpoints, key=lambda setpoint: setpoint[0])
        last = self._ticks[-1]
        if stamp > ros.now() + MOST_SKEW or stamp < self._ticks[0].stamp - MOST_SKEW:
            raise ArmError("is on another clock than the joint states; check use_sim_time of both")
        # Before the clock reaches 0, the setpoint is on its way to the first point, and not on the trajectory.
        if stamp <= last.stamp + max(-last.clock, 0) or not desired.keys() >= set(self._joint_names):
            return
        scalings = np.linspace(0, 2, 101)
        clocks = last.clock + scalings * (stamp - last.stamp)
        positions = np.array([desired[name] for name in self._joint_names])
        gaps = np.abs(trajectory.sample(clocks).positions - positions).max(axis=1)
        if not gaps.min() < OFF_PATH:
            return
        # Where the arm is slow, many clocks fit. The one nearest to full speed is taken.
        best = np.where(gaps <= gaps.min() + SETPOINT_TOLERANCE, np.abs(scalings - 1), np.inf).argmin()
        self._ticks.append(Tick(stamp, float(clocks[best])))
        while stamp - self._ticks[1].stamp >= SCALING_WINDOW:
            self._ticks.popleft()

    def _check_handovers(self, trajectory: Trajectory, ros: RosClock) -> None:
        """A goal that arrives after the trajectories have parted makes the arm jump from one to the other."""
        for handover in list(self._handovers):
            accepted_at = handover.goal.accepted_at
            if accepted_at is not None or handover.goal.outcome:
                self._handovers.remove(handover)
            if accepted_at is None and handover.goal.outcome:
                continue
            clock = self.clock_at(ros.now() if accepted_at is None else ros.at(accepted_at))
            old = handover.old.sample(clock).positions if handover.old else trajectory.positions[0]
            if np.abs(trajectory.sample(clock).positions - old).max() > MOST_STEP:
                raise ArmError("did not take a trajectory in time; if it is only slow, raise --lead-time")

    def _read_outcomes(self) -> None:
        *replaced, newest = self._goals
        # A goal that was replaced is canceled, aborted or never heard of again, by the controller's version.
        for outcome in (goal.outcome for goal in replaced if goal.outcome):
            if outcome.status == "refused" or error_code_of(outcome) <= PATH_TOLERANCE_VIOLATED:
                raise ArmError(explain(outcome))
        if newest.outcome:
            if newest.outcome.status != "succeeded" or error_code_of(newest.outcome):
                raise ArmError(explain(newest.outcome))
            self._goals, self._handovers = [], []
