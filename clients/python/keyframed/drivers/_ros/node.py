"""What the driver needs of ROS. Messages are passed as they are, since their fields are alike in both versions."""

import importlib
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np

from ..._spline import Samples
from ..._types import Array

PATIENCE = 2.0  # Before the log says what the driver waits for, s.

log = logging.getLogger("keyframed.drivers")

Status = Literal["succeeded", "refused", "aborted", "canceled", "lost"]


@dataclass(frozen=True)
class Outcome:
    status: Status
    result: Any = None  # The action's result message.
    text: str = ""


@dataclass(frozen=True)
class Points:
    """A JointTrajectory. The times of `samples` count from `stamp`, and are negative for points before it."""

    joint_names: Sequence[str]
    stamp: float
    samples: Samples


class Goal:
    """One that has been sent. ROS's threads set its fields, each in one assignment, and the driver reads them."""

    def __init__(self) -> None:
        self.accepted_at: float | None = None  # On time.monotonic().
        self.setpoint: tuple[float, dict[str, float]] | None = None  # The newest feedback's stamp and positions.
        self.outcome: Outcome | None = None
        self.cancel: Callable[[], None] = lambda: None

    def accept(self) -> None:
        if self.accepted_at is None:
            self.accepted_at = time.monotonic()

    def take_feedback(self, feedback: Any) -> None:
        self.setpoint = seconds_of(feedback.header.stamp), dict(zip(feedback.joint_names, feedback.desired.positions))


class Action(ABC):
    """The client of one action server. Its methods do not wait."""

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def is_connected(self) -> bool:
        """Whether its server is there."""

    @abstractmethod
    def follow(self, points: Points) -> Goal:
        """Of a FollowJointTrajectory action."""

    @abstractmethod
    def grip(self, position: float, effort: float) -> Goal:
        """Of a gripper's action."""

    def hold(self, joint_names: Sequence[str]) -> None:
        """Stops the arm, where canceling its goals is not enough."""


class Node(ABC):
    version: str  # For people, such as "ROS 2".
    keeps_old_trajectory: bool  # Whether a controller stays on its trajectory until the stamp of the next.

    @abstractmethod
    def open(self) -> None:
        """Joins the ROS graph."""

    @abstractmethod
    def find_actions(self) -> dict[str, str]:
        """The names of the action servers, with their types' own names, such as GripperCommand."""

    @abstractmethod
    def connect(self, name: str, kind: str) -> Action:
        """`kind` is as `find_actions` has it."""

    @abstractmethod
    def subscribe_joint_states(self, topic: str, take: Callable[[Any], None]) -> None:
        """`take` is called in ROS's threads."""

    @abstractmethod
    def subscribe_transforms(self, take: Callable[[Any, bool], None]) -> None:
        """`take` gets each TFMessage, and whether it is static."""

    @abstractmethod
    def close(self) -> None:
        """Sends what is still waiting, and leaves the graph. It may come without `open`."""

    def check_controller(self, action: str) -> None:
        """Raises ArmError if the controller is so set up that it would not keep to a trajectory."""


def import_ros(version: str, *names: str) -> SimpleNamespace:
    """The modules by the first part of their names. ROS is imported late, so that --help works without it."""
    try:
        return SimpleNamespace(**{name.partition(".")[0]: importlib.import_module(name) for name in names})
    except ImportError as error:
        raise ImportError(f"{error}. Source the setup.bash of {version}, and use its Python") from error


def seconds_of(stamp: Any) -> float:
    if hasattr(stamp, "nanosec"):
        return float(stamp.sec + stamp.nanosec / 1e9)
    return float(stamp.secs + stamp.nsecs / 1e9)


def split_seconds(seconds: float) -> tuple[int, int]:
    """As ROS has a time or a duration: the nanoseconds are never negative."""
    whole = int(np.floor(seconds))
    carry, nanoseconds = divmod(round((seconds - whole) * 1e9), 10**9)
    return whole + carry, nanoseconds


def rows_of(samples: Samples) -> list[tuple[tuple[int, int], Array, Array, Array]]:
    """The time, positions, velocities and accelerations of each point."""
    return list(zip(map(split_seconds, samples.times.tolist()), *samples[1:]))


def wait_for(what_is_missing: Callable[[], str | None]) -> None:
    """The driver may be started before the robot, so there is no time limit."""
    began, logged = time.monotonic(), None
    while missing := what_is_missing():
        if missing != logged and time.monotonic() - began > PATIENCE:
            log.warning("waiting for %s", missing)
            logged = missing
        time.sleep(0.05)
