"""What a driver must do for its robot. Everything that concerns the daemon is in `serve`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._pose import Pose
from .._spline import Samples, sample_quintics
from .._types import Array


class ArmError(Exception):
    """The robot cannot do what was asked. The message says why, and goes to the person who asked."""


class LateError(ArmError):
    """A splice came too late, and nothing was changed."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Points to be joined by quintic splines, from rest at time 0 to rest. The columns are the arm's joints."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def sample(self, times: ArrayLike) -> Samples:
        """At one time or many. Before the first point and after the last, the arm stands there."""
        points = Samples(self.times, self.positions, self.velocities, self.accelerations)
        return sample_quintics(points, np.asarray(np.maximum(np.asarray(times, dtype=float), self.times[0])))


@dataclass(frozen=True)
class GripperCommand:
    state: Literal["open", "closed"]
    width: float | None = None  # Between the fingers, m. None means as far as they go.
    duration: float = 0.0  # What the plan allows for it, s.
    gripper: str | None = None  # Its name, on a robot that has several.


@dataclass(frozen=True, kw_only=True, eq=False)
class State:
    """The arm's newest measurement, and what has come of its commands."""

    time: float  # time.monotonic() when the positions were measured. It stands still while no measurement comes.
    positions: ArrayLike
    velocities: ArrayLike | None = None

    clock: float = 0.0  # Where the controller was in the trajectory at `time`, s. Negative before it starts.
    clock_rate: float = 1.0  # The seconds that `clock` gains in one of time.monotonic().
    is_following: bool = False  # From `follow` until the controller has finished, failed or halted.
    error: str | None = None  # Why the controller refused or gave up the trajectory. `follow` clears it.

    gripper_width: float | None = None  # m
    is_gripping: bool = False  # From `grip` until the fingers have stopped, on an object or not.
    gripper_error: str | None = None  # Why the gripper refused or gave up. `grip` clears it.

    object_poses: Mapping[str, Pose] = field(default_factory=dict)  # In the scene's frame; a new Pose per sighting.


class Arm(ABC):
    """A robot, or a simulation of one, as `serve` needs it.

    One thread calls all the methods. It also watches over the brake, so only `open` and `close` may wait: the others
    hand a command over and return within milliseconds. A later `state` tells what came of the command.
    """

    description = ""  # For people: what drives the arm, such as the controller's name.
    lead_time = 0.1  # How long before a splice, on the trajectory's clock, the controller must have it, s.

    @abstractmethod
    def open(self, joint_names: Sequence[str]) -> None:
        """Comes first, once. All arrays have these joints, in this order. Raises ArmError if the robot lacks one."""

    @abstractmethod
    def state(self) -> State | None:
        """None until the first measurement."""

    @abstractmethod
    def follow(self, trajectory: Trajectory) -> None:
        """Starts a new clock, now or soon, and follows the trajectory by it. The arm is at rest at its first point."""

    @abstractmethod
    def splice(self, trajectory: Trajectory, time: float) -> None:
        """Replaces the trajectory under way, and keeps its clock. The two are the same until `time`.

        If it raises ArmError or LateError, the arm must still be on the old trajectory.
        """

    @abstractmethod
    def halt(self) -> None:
        """Cancels the trajectory, and holds the arm where it is. It is the last resort: a normal stop is a splice."""

    def grip(self, command: GripperCommand) -> None:
        """Starts to open or close the gripper."""
        raise ArmError("this driver has no gripper")

    def close(self) -> None:
        """Comes last, with the arm at rest, also if `open` has failed."""
