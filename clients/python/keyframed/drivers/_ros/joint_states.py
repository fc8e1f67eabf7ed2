"""The newest position of each joint, from any number of publishers, and the controller's clock.

That clock is read from the stamps of the arm's joint states, not from this node's. So it is right under simulated time
with no setting, and also where the robot's computer has another time than this one.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from .node import seconds_of

FIRST_WALL_STAMP = 1e8  # s. Simulated time begins at 0, and wall time in 1970.
MOST_DRIFT = 0.005  # Of the robot's wall clock against time.monotonic(), s/s.
MOST_DISORDER = 0.5  # A stamp that is older by more means that the clock has been set back, s.
RATE_WINDOW = 1.0  # Over which the speed of simulated time is measured, s.


class Reading(NamedTuple):
    time: float  # On time.monotonic().
    position: float
    velocity: float | None


class RosClock(NamedTuple):
    """ROS time against time.monotonic()."""

    time: float
    stamp: float
    rate: float = 1.0
    resets: int = 0  # How often it has been set back.

    def at(self, monotonic: float) -> float:
        return self.stamp + (monotonic - self.time) * self.rate

    def now(self) -> float:
        return self.at(time.monotonic())


class JointStates:
    def __init__(self, arm_joints: Sequence[str]) -> None:
        self._arm_joints = arm_joints
        self._lock = threading.Lock()  # ROS 1 has a thread for each publisher.
        self._readings: dict[str, Reading] = {}
        self._clock: RosClock | None = None
        self._history: deque[RosClock] = deque()

    def take(self, message: Any) -> None:
        names, velocities, stamp = list(message.name), list(message.velocity), seconds_of(message.header.stamp)
        if len(message.position) != len(names):
            return
        with self._lock:
            measured: float | None = time.monotonic()
            # The last joint is surely the arm's own, where the first may be a rail's with another publisher.
            if self._arm_joints[-1] in names and stamp > 0:
                measured = self._advance_clock(stamp)
            for index, (name, position) in enumerate(zip(names, message.position)):
                has_velocity = len(velocities) == len(names) and math.isfinite(velocities[index])
                if measured is not None and math.isfinite(position):
                    self._readings[name] = Reading(measured, position, velocities[index] if has_velocity else None)

    def newest(self) -> tuple[dict[str, Reading], RosClock | None]:
        with self._lock:
            return dict(self._readings), self._clock

    def what_is_missing(self, topic: str) -> str | None:
        readings, clock = self.newest()
        missing = [name for name in self._arm_joints if name not in readings]
        if missing and readings:
            return f"{', '.join(missing)} on {topic}, which has only {', '.join(sorted(readings))}"
        if missing:
            return f"messages on {topic}"
        return None if clock else f"messages on {topic} whose header.stamp is not 0"

    def _advance_clock(self, stamp: float) -> float | None:
        """Returns when a message with that stamp was measured, or None if it is no news."""
        now, last = time.monotonic(), self._clock
        if last and last.stamp - MOST_DISORDER < stamp <= last.stamp:
            return None
        if not last or stamp < last.stamp:
            self._history.clear()
            self._clock = RosClock(now, stamp, resets=last.resets + 1 if last else 0)
        elif stamp > FIRST_WALL_STAMP:
            # Messages that waited in a queue, while this process stood still, are not as new as they seem.
            measured = min(now, last.time + (stamp - last.stamp) * (1 + MOST_DRIFT))
            self._clock = last._replace(time=measured, stamp=stamp)
        else:
            while len(self._history) > 1 and now - self._history[1].time > RATE_WINDOW:
                self._history.popleft()
            first = self._history[0] if self._history else last
            span = now - first.time
            rate = (stamp - first.stamp) / span if span > RATE_WINDOW / 4 else last.rate
            self._clock = RosClock(now, stamp, rate, last.resets)
            self._history.append(self._clock)
        return self._clock.time
