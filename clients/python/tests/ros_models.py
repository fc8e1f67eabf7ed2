"""Models of the controllers that the ROS drivers are written for, with no ROS in them.

Each takes a new goal as its source does; docs/ros.md has the differences. They share no code with the package.
"""

from collections import namedtuple

import numpy as np

Point = namedtuple("Point", "time positions velocities accelerations")
LAG = 0.03  # Of the arm behind its setpoint, s. It shows wherever a controller begins from the measured state.

# From the state at both ends of a span of length 1, to the coefficients of its quintic.
HERMITE = np.linalg.inv([[np.polyval(np.polyder(np.eye(6)[5 - power], order), end) for power in range(6)]
                         for end in (0, 1) for order in range(3)])


def between(a, b, time):
    span = b.time - a.time
    c = HERMITE @ [row * span**order for point in (a, b) for order, row in enumerate(point[1:])]
    powers, u = np.arange(6), (time - a.time) / span
    factors = np.ones(6), powers, powers * (powers - 1)
    return Point(time, *((factor * u ** np.maximum(powers - order, 0)) @ c / span**order
                         for order, factor in enumerate(factors)))


def standing(time, positions):
    return Point(time, np.array(positions, dtype=float), *np.zeros((2, len(positions))))


def shifted(points, delay):
    return [point._replace(time=point.time + delay) for point in points]


class Humble:
    """ROS 2's joint_trajectory_controller. With a `scaling`, it is Jazzy's, and Universal Robots' scaled one."""

    def __init__(self, positions, now):
        self.now = self.clock = now  # ROS time, and the scaled time that `points` are in.
        self.scaling = 1.0
        self.setpoint = self.measured = standing(now, positions)
        self.hold()

    def hold(self):
        self.points = [standing(self.clock, self.measured.positions)]

    def sample(self, time):
        for a, b in zip(self.points, self.points[1:]):
            if a.time <= time < b.time:
                return between(a, b, time)
        return standing(time, self.points[-1].positions)

    def advance(self, now):
        period, self.now = now - self.now, now
        self.clock += period * self.scaling
        self.setpoint = self.sample(self.clock)
        gap = self.setpoint.positions - self.measured.positions
        self.measured = standing(now, self.measured.positions + gap * (1 - np.exp(-period / LAG)))._replace(
            velocities=gap / LAG)

    @property
    def has_finished(self):
        return self.clock >= self.points[-1].time and np.abs(self.measured.velocities).max() < 0.01

    def refuses(self, stamp, points):
        return (not points or stamp + points[-1].time < self.now or np.abs(points[-1].velocities).max() > 1.2e-7
                or (np.diff([point.time for point in points]) <= 0).any())

    def take(self, stamp, points):
        """Returns by how much the setpoint steps, in position or over the next 10 ms."""
        times = self.clock, self.clock + 0.01
        before = [self.sample(time).positions for time in times]
        self.replace(stamp, points)
        return float(np.abs([self.sample(time).positions for time in times] - np.array(before)).max())

    def replace(self, stamp, points):
        self.clock_from(self.measured, shifted(points, self.clock + stamp - self.now))

    def clock_from(self, state, points):
        self.points = [state._replace(time=self.clock), *points] if self.clock < points[0].time else points


class Blending(Humble):
    """The newest, with allow_trajectory_replacement and interpolate_from_desired_state."""

    def replace(self, stamp, points):
        if self.clock >= self.points[-1].time:
            return super().replace(stamp, points)
        start = self.clock + max(stamp - self.now, 0) * self.scaling
        kept = [point for point in self.points if self.clock < point.time < start]
        bridge = [self.sample(start)] if points[0].time > 0 else []
        self.clock_from(self.setpoint, kept + bridge + shifted(points, start))


class Noetic(Humble):
    """ROS 1's joint_trajectory_controller. With a `scaling`, it is Universal Robots' scaled one."""

    def refuses(self, stamp, points):
        ahead = [point for point in points if stamp + point.time > self.now]
        return bool(points) and (not ahead or ahead[0].time < 0)

    def replace(self, stamp, points):
        if not points:
            return self.hold()
        start = self.clock + stamp - self.now
        bridge = self.sample(max(start, self.clock))
        kept = [self.sample(self.clock), *(point for point in self.points if self.clock < point.time < start)]
        self.points = [*kept, bridge, *(point for point in shifted(points, start) if point.time > self.clock)]


class FingerJoint:
    """A gripper_action_controller on a joint that goes from 0 to 0.04 m."""

    SPEED, TOLERANCE, STALL_TIME = 0.1, 0.01, 0.2

    def __init__(self):
        self.position = self.target = 0.04
        self.range = 0, 0.04  # What is in the way narrows it.
        self.stood = 0

    def advance(self, period):
        moved = np.clip(self.position + np.clip(self.target - self.position, -self.SPEED * period, self.SPEED * period),
                        *self.range)
        self.position, self.stood = float(moved), self.stood + period if moved == self.position else 0

    def take(self, target):
        self.target, self.stood = target, 0

    def result(self):
        """The fields of the action's result, once there is one."""
        has_reached = abs(self.target - self.position) < self.TOLERANCE
        if has_reached or self.stood > self.STALL_TIME:
            return {"position": self.position, "reached_goal": has_reached, "stalled": not has_reached}
