"""Works a GripperCommand action. The daemon speaks of the width between the fingers, and ROS of one finger's joint."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._types import Array, Json
from .._arm import ArmError, GripperCommand
from .joint_states import Reading
from .node import Action, Goal, Outcome

REST_TIME = 0.1  # For which the fingers must have stood, s.
REST_TRAVEL = 2e-4  # The change of width that still counts as standing, m.
OPENING_TOLERANCE = 5e-3  # By which open fingers may fall short of their width, m.
TIME_LIMIT = 10.0  # Beyond the plan's time for a command, s.


@dataclass(frozen=True)
class Fingers:
    """The tip's gripper, as the daemon has found it in the robot's description."""

    links: frozenset[str]  # The names by which a plan may mean it.
    joints: list[Json]  # Those that are driven, each with its `closed` and `open` positions.
    widths: Array | None  # At even steps of the opening, from closed to open, m.

    @staticmethod
    def of_robot(robot: Json, appearance: Json) -> "Fingers":
        declared = [gripper["link"] for gripper in robot.get("grippers", [])]
        links = {robot["kinematics"]["tip"], *(declared if len(declared) == 1 else [])}
        own = next((fingers for fingers in appearance["fingers"] if fingers["gripper"] in links), None)
        if not own:
            return Fingers(frozenset(links), [], None)
        links.update(fingers["gripper"] for fingers in appearance["fingers"] if fingers["joints"] == own["joints"])
        return Fingers(frozenset(links), own["joints"], np.array([opening["width"] for opening in own["openings"]]))

    def stroke(self) -> Sequence[float]:
        """The action's positions for closed and open, if it commands the finger joint, as ros_control's does."""
        strokes = {(joint["closed"], joint["open"]) for joint in self.joints}
        if len(strokes) != 1:
            what = "finger joints that move differently" if strokes else "no moving fingers"
            raise ArmError(f"the robot has {what}, so give --gripper-positions CLOSED OPEN, or --gripper none")
        return strokes.pop()

    def width_at(self, position: float, closed: float, opened: float) -> float | None:
        if self.widths is None:
            return None
        return float(np.interp((position - closed) / (opened - closed), self._openings(self.widths), self.widths))

    def opening_at(self, width: float | None) -> float:
        if self.widths is None or width is None:
            return 1.0
        return float(np.interp(width, self.widths, self._openings(self.widths)))

    def measure(self, readings: Mapping[str, Reading]) -> tuple[float, float] | None:
        """The time and the width of the newest joint states, if they have a finger."""
        found = [(joint, readings[joint["name"]]) for joint in self.joints if joint["name"] in readings]
        widths = [self.width_at(reading.position, joint["closed"], joint["open"]) or 0.0 for joint, reading in found]
        return (min(reading.time for _, reading in found), sum(widths) / len(widths)) if found else None

    @staticmethod
    def _openings(widths: Array) -> Array:
        return np.linspace(0, 1, len(widths))


@dataclass
class Grip:
    command: GripperCommand
    goal: Goal
    deadline: float  # On time.monotonic().
    rest: tuple[float, float] | None = None  # Since when the fingers have stood after the result, and at what width.


class Gripper:
    def __init__(self, fingers: Fingers, action: Action | None, stroke: Sequence[float], effort: float) -> None:
        self._fingers, self._action, self._stroke, self._effort = fingers, action, stroke, effort
        self.width: float | None = None
        self.error: str | None = None
        self._grip: Grip | None = None

    @property
    def is_gripping(self) -> bool:
        return self._grip is not None

    def grip(self, command: GripperCommand) -> None:
        if not self._action:
            raise ArmError("the driver has no gripper; start it with --gripper ACTION")
        if command.gripper and command.gripper not in self._fingers.links:
            raise ArmError(f"the driver works only the gripper at the tip, and not the one at {command.gripper}")
        if not self._action.is_connected():
            raise ArmError(f"the gripper {self._action.name} is not there")
        # Fingers that were sent to the object's width would not press on it, and would stop there without it too.
        opening = 0.0 if command.state == "closed" else self._fingers.opening_at(command.width)
        closed, opened = self._stroke
        goal = self._action.grip(closed + opening * (opened - closed), self._effort)
        self.error, self._grip = None, Grip(command, goal, time.monotonic() + command.duration + TIME_LIMIT)

    def update(self, readings: Mapping[str, Reading]) -> None:
        if measured := self._fingers.measure(readings):
            self.width = measured[1]
        if not self._grip or not self._action:
            return
        try:
            if self._is_done(self._grip, measured):
                self._grip = None
            elif not self._action.is_connected():
                raise ArmError("has gone")
            elif time.monotonic() > self._grip.deadline:
                raise ArmError("has not come to rest" if self._grip.goal.outcome else "has not finished")
        except ArmError as error:
            self.error, self._grip = f"the gripper {self._action.name} {error}", None

    def _is_done(self, grip: Grip, measured: tuple[float, float] | None) -> bool:
        outcome = grip.goal.outcome
        if not outcome:
            return False
        # Fingers that stall on an object abort the goal, unless the controller has allow_stalling.
        has_stalled = bool(outcome.result and outcome.result.stalled)
        if outcome.status != "succeeded" and not (outcome.status == "aborted" and has_stalled):
            raise ArmError(f"{outcome.status} the command{outcome.text and ': '}{outcome.text}")
        if not measured:
            self.width = self._width_in(outcome)
        elif not self._has_rested(grip, *measured):
            return False
        if grip.command.state == "open":
            self._check_opened(grip.command, has_stalled)
        return True

    def _width_in(self, outcome: Outcome) -> float | None:
        result = outcome.result
        positions = result.state.position if hasattr(result, "state") else [result.position]
        return self._fingers.width_at(positions[0], *self._stroke) if len(positions) else None

    @staticmethod
    def _has_rested(grip: Grip, measured_at: float, width: float) -> bool:
        """A controller succeeds once it is within its tolerance, which is a quarter of some grippers' stroke."""
        if not grip.rest or abs(width - grip.rest[1]) > REST_TRAVEL:
            grip.rest = time.monotonic(), width
        return measured_at - grip.rest[0] >= REST_TIME

    def _check_opened(self, command: GripperCommand, has_stalled: bool) -> None:
        wanted = self._fingers.width_at(self._fingers.opening_at(command.width), 0, 1)
        if self.width is None or wanted is None:
            if has_stalled:
                raise ArmError("stalled while opening")
        elif self.width < wanted - OPENING_TOLERANCE:
            raise ArmError(f"opened only to {self.width * 1000:.0f} mm of {wanted * 1000:.0f} mm")
