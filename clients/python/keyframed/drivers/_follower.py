"""Carries out the commands of one connection on an arm, and holds the brake. Nothing here waits for the network.

With each trajectory the daemon sends a brake: a proved splice to rest that begins a little way ahead. While it hears
from the driver, it keeps sending later ones. So the arm reaches a brake only when one of the two has gone silent.
"""

import logging
import time
from dataclasses import dataclass

import numpy as np

from .._types import Json
from ._arm import Arm, ArmError, GripperCommand, LateError, State, Trajectory
from ._splices import find_brake, join, peaks, trajectory_from_json

BRAKE_MARGIN = 0.02  # How much earlier than its lead time a brake is run, since the loop only looks now and then, s.
SEARCH_TIME = 0.1  # Allowed for `find_brake`, s.

log = logging.getLogger(__package__)


@dataclass(frozen=True)
class Motion:
    id: int | None  # The daemon's. None for a brake of the driver's own.
    trajectory: Trajectory


def is_finite(state: State) -> bool:
    measured = state.time, state.positions, state.velocities, state.clock, state.gripper_width
    return all(np.isfinite(np.asarray(values, dtype=float)).all() for values in measured if values is not None)


class Follower:
    def __init__(self, arm: Arm, state: State, timeout: float) -> None:
        self.arm, self.state, self._timeout = arm, state, timeout
        self.refusal: str | None = None  # If set, why no new motion begins.
        self.outcome: Json | None = None  # Of the newest command, as a state reports it.
        self._command_type = ""
        self._motion: Motion | None = None  # The whole trajectory that the arm has, with its splices.
        self._brake: Motion | None = None  # Only its own points.
        self._error: str | None = None  # The controller's, once it has been acted on.

    @property
    def is_busy(self) -> bool:
        return self.state.is_following or self.state.is_gripping

    @property
    def has_own_brake(self) -> bool:
        """The daemon does not know this motion, so the connection cannot go on."""
        return self._motion is not None and self._motion.id is None

    def report(self) -> Json:
        """The body of a state, but for the objects."""
        state, motion = self.state, self._motion
        return {
            "time": state.time,
            "positions": np.array(state.positions, dtype=float),
            "velocities": None if state.velocities is None else np.array(state.velocities, dtype=float),
            "gripper_width": state.gripper_width,
            "command": self.outcome,
            "trajectory": motion and {"id": motion.id, "time": state.clock},
        }

    def observe(self) -> None:
        """Reads the arm, and notes what has come of the newest command."""
        state = self.arm.state()
        if state is None or not is_finite(state):
            return
        self.state = state
        if self._motion and state.error and not self._error:
            self._error = state.error
            self._conclude("failed", state.error)
            if state.is_following:
                self._halt()
        elif self.outcome and self.outcome["status"] == "running":
            if self._command_type == "gripper" and state.gripper_error:
                self._conclude("failed", state.gripper_error)
            elif not (state.is_gripping if self._command_type == "gripper" else state.is_following):
                self._conclude("done")

    def take(self, command: Json) -> None:
        if command["type"] == "brake":
            self._hold(command["replaces"], command)
            return
        self._command_type, self.outcome = command["type"], {"id": command["id"], "status": "running"}
        try:
            if time.monotonic() > command.get("expires", np.inf):
                raise LateError("the command had expired when it came")
            if command["type"] == "halt":
                self._halt()
            elif command["type"] == "gripper":
                self._check_may_begin()
                fields = {key: command[key] for key in ("state", "width", "duration", "gripper") if key in command}
                self.arm.grip(GripperCommand(**fields))
            elif command["type"] == "trajectory":
                self._take_trajectory(command)
            else:
                raise ArmError(f"this driver does not know the command {command['type']!r}; update it")
        except LateError as error:
            self._conclude("late", str(error))
        except ArmError as error:
            self._conclude("failed", str(error))
        self.observe()

    def watch_brake(self, is_cut_off: bool) -> None:
        """Runs the held brake if the arm is about to reach it, or if no later one can come."""
        brake, motion = self._brake, self._motion
        if not brake or not motion or not self.state.is_following:
            return
        lead = brake.trajectory.times[0] - self._clock()
        if lead > self.arm.lead_time + BRAKE_MARGIN and not is_cut_off:
            return
        log.warning("braking along the path, since the daemon has not confirmed the way ahead")
        self._brake = None
        try:
            try:
                self._splice(motion, brake, self.arm.lead_time / 2)
            except LateError:
                self._brake_late(motion, brake)
        except ArmError as error:
            log.error("halting, since the controller did not take the brake: %s", error)
            self._conclude("failed", f"the brake was refused: {error}")
            self._halt()

    def _clock(self) -> float:
        """The trajectory's, now. It runs on while the joint states are stale, as the controller does."""
        return self.state.clock + (time.monotonic() - self.state.time) * self.state.clock_rate

    def _conclude(self, status: str, detail: str | None = None) -> None:
        if status == "failed":
            log.error("%s", detail)
        if self.outcome:
            self.outcome = {"id": self.outcome["id"], "status": status, "detail": detail}

    def _check_may_begin(self) -> None:
        if self.refusal:
            raise ArmError(self.refusal)
        if self.state.is_following:
            raise ArmError("the arm is still on another trajectory")
        if time.monotonic() - self.state.time > self._timeout:
            raise ArmError("the joint states are stale")

    def _take_trajectory(self, command: Json) -> None:
        new = Motion(command["id"], trajectory_from_json(command["points"]))
        if "replaces" not in command:
            self._check_may_begin()
            self.arm.follow(new.trajectory)
            self._motion, self._error = new, None
        elif self._error:
            raise ArmError(self._error)
        elif self._motion and self._motion.id == command["replaces"] and self.state.is_following:
            self._splice(self._motion, new, self.arm.lead_time)
        else:
            raise LateError("the arm is no longer on the trajectory that it replaces")
        self._brake = None
        if "brake" in command:
            self._hold(command["id"], command["brake"])

    def _hold(self, replaces: int, brake: Json) -> None:
        if self._motion and self._motion.id == replaces:
            self._brake = Motion(brake["id"], trajectory_from_json(brake["points"])) if brake["points"] else None

    def _splice(self, old: Motion, new: Motion, lead_time: float) -> None:
        start, whole = float(new.trajectory.times[0]), join(old.trajectory, new.trajectory)
        if self._clock() + lead_time > start:
            raise LateError("the arm was too near to the splice when it came")
        self.arm.splice(whole, start)
        self._motion = Motion(new.id, whole)

    def _brake_late(self, motion: Motion, missed: Motion) -> None:
        """This process stood still while the arm passed its brake. The arm must not run on where Stop cannot reach it.

        It slows on the same path, and no harder than the trajectory or the missed brake would have.
        """
        limits = np.maximum(peaks(motion.trajectory), peaks(missed.trajectory))
        earliest = self._clock() + self.arm.lead_time + SEARCH_TIME * self.state.clock_rate
        brake = find_brake(motion.trajectory, earliest, limits)
        try:
            if brake:
                self._splice(motion, Motion(None, brake), self.arm.lead_time)
        except LateError:
            self._brake = missed  # So that the next round tries again.

    def _halt(self) -> None:
        self._brake = None
        self.arm.halt()
