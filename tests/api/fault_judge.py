"""Judges a cell's trial by the controller's log, and then the daemon's record of it by the same log."""

import numpy as np
from cell import LIMITS
from motion_log import distances_from_path

VELOCITY, ACCELERATION, JERK = LIMITS.values()
PATH_TOLERANCE = 1e-4  # rad
LIMIT_TOLERANCE = 1.001
MOST_JUMPS = 1e-6, 1e-4, 1e-2  # rad, rad/s and rad/s²
DERIVATIVES = "position", "velocity", "acceleration", "jerk"
# A daemon that stood still cannot tell that from a driver that did.
CAUSES = {"daemon killed": {"interrupted"}, "daemon paused": {"connection_lost", "stale_state"}}
# From full speed, at half of the limits: the path's bends may need the other half, s.
BRAKING_TIME = 2 * (VELOCITY / ACCELERATION + ACCELERATION / JERK)
# A held brake begins a timeout and a lead time of 0.1 s ahead: of the arm, or of a splice that is up to 0.2 s ahead, s.
BRAKE_LEAD = 0.3
MOST_UNRECORDED = 1.5  # A recording is written about once a second, s.


def outcome_of(trial):
    if not trial.execution:
        return "not begun"
    return trial.execution.get("failure", {}).get("code", trial.execution["status"])


def distance_from_proof(trial):
    return trial.motion.distance_from(trial.plans + trial.last_sent)


def lacks_last_plan(trial):
    return bool(trial.last_sent) and trial.motion.distance_from(trial.plans) > PATH_TOLERANCE


def faults_of_motion(trial):
    motion = trial.motion
    if (distance := distance_from_proof(trial)) > PATH_TOLERANCE:
        yield f"the arm was {distance:.2g} rad from the paths of the recorded plans"
    for order, limit in enumerate(LIMITS.values(), 1):
        if motion.peak(order) > limit * LIMIT_TOLERANCE:
            yield f"the {DERIVATIVES[order]} reached {motion.peak(order):.4g}, over its limit of {limit}"
    for order, most in enumerate(MOST_JUMPS):
        if motion.jump(order) > most:
            yield f"the {DERIVATIVES[order]} jumped by {motion.jump(order):.2g}"
    if any(plan["status"] != "solved" for plan in trial.plans):
        yield "a recorded plan is not solved"


def faults_of_recovery(trial):
    # A pause may be short enough to be ridden out, and the execution then goes on.
    is_pause = trial.fault.split()[1] in ("paused", "delayed")
    # What a driver wrote just before it was killed may be read a moment later.
    last = trial.ended if is_pause else trial.mended + (0.05 if trial.fault == "driver killed" else 0)
    if max(trial.motion.times_of("follow", "grip"), default=0) > last:
        yield "the arm began to move after the execution had ended"
    if trial.execution and trial.repeated.get("id") != trial.execution["id"]:
        yield f"the same request gave another answer: {trial.repeated}"


def faults_of_record(trial):
    motion, outcome = trial.motion, outcome_of(trial)
    if outcome == "not begun":
        if len(motion.entries) > 1:
            yield "the arm was given commands, and there is no record"
    elif outcome == "succeeded":
        plan = trial.plans[-1]
        if abs(motion.positions[-1] - plan["points"][-1]["positions"]).max() > PATH_TOLERANCE:
            yield "it is said to have succeeded, and the arm is not at the goal"
        if len(motion.times_of("grip")) < len(plan.get("gripper_commands", [])):
            yield "it is said to have succeeded, and the gripper has not worked"
    elif outcome == "stopped":
        if trial.moment != "stop":
            yield "it is said to have been stopped, and nobody stopped it"
    elif outcome == "connection_lost" and not trial.was_active:
        pass  # An overloaded machine had silenced the driver before the fault.
    elif outcome not in CAUSES.get(trial.fault, {"connection_lost"}):
        yield f"the cause is given as {trial.execution.get('failure', outcome)}"
    if lacks_last_plan(trial) and "may be missing" not in trial.execution.get("failure", {}).get("detail", ""):
        yield "the arm was on a plan that the record neither lists nor warns of"
    if trial.frames:
        recorded = np.array([frame["positions"] for frame in trial.frames])
        if (distance := distances_from_path(recorded, motion.positions).max()) > PATH_TOLERANCE:
            yield f"the recording has the arm {distance:.2g} rad from where it ever was"


def unrecorded_time(trial):
    """How much of the motion before the fault the recording lacks, s."""
    began = min(trial.motion.times_of("follow", "grip"), default=trial.struck)
    recorded = trial.frames[-1]["time"] - trial.frames[0]["time"] if trial.frames else 0
    return max(min(trial.struck, trial.motion.end) - began - recorded, 0)


def stopping_time(trial):
    """From the fault, or a paused driver's waking, to rest, s. None where no driver could brake, or had to."""
    if trial.fault == "driver killed" or outcome_of(trial) == "succeeded":
        return None
    return max(trial.motion.end - (trial.mended if trial.fault == "driver paused" else trial.struck), 0)


def faults_of(trial):
    """All but those that depend on the machine's speed."""
    return [*faults_of_motion(trial), *faults_of_recovery(trial), *faults_of_record(trial)]
