"""What the name of an array or of a column says about its content."""

from __future__ import annotations

import re

_JOINTS = {"joint", "joints", "q", "qpos", "theta"}
_COMMANDS = {"action", "actions", "cmd", "command", "commanded", "ctrl", "desired", "goal", "leader", "master", "next",
             "target"}
_RATES_AND_FORCES = {"acc", "accel", "acceleration", "accelerations", "current", "currents", "d", "dd", "ddot", "ddq",
                     "delta", "dot", "dq", "effort", "efforts", "error", "force", "forces", "jerk", "qacc", "qd",
                     "qdd", "qdot", "qvel", "speed", "speeds", "tau", "temp", "temperature", "temperatures", "torque",
                     "torques", "v", "vel", "velocities", "velocity", "wrench"}
_POSES = {"cartesian", "ee", "eef", "effector", "object", "pose", "poses", "quat", "tcp", "tip"}
_GRIPPERS = {"finger", "fingers", "grip", "gripper", "jaw", "suction", "vacuum"}
# All that may stand beside a word of _JOINTS in the name of the joints' positions.
_POSITIONS = {"actual", "angle", "angles", "arm", "block", "data", "deg", "left", "log", "meas", "measured",
              "obs", "observation", "observations", "pos", "position", "positions", "rad", "right", "robot",
              "state", "states", "traj", "trajectory", "values"}


def words(name: str) -> set[str]:
    """Marks, digits and the capitals of camel case part them."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)}


def is_command(name: str) -> bool:
    return bool(words(name) & _COMMANDS)


def is_gripper(name: str) -> bool:
    return bool(words(name) & _GRIPPERS) and not words(name) & (_RATES_AND_FORCES | _POSES)


def is_rate_or_force(name: str) -> bool:
    return bool(words(name) & _RATES_AND_FORCES)


def says_joints(name: str) -> bool:
    """Such as qpos, robot0_joint_pos and joints.position, but not joint_stiffness."""
    parts = [words(part) for part in re.split(r"[/.]", name)]
    start = next((i for i, part in enumerate(parts) if part & _JOINTS), None)
    return start is not None and set().union(*parts[start:]) <= _JOINTS | _POSITIONS


def says_positions(name: str) -> bool:
    """Such as observation.state and log/positions."""
    return words(re.split(r"[/.]", name)[-1]) <= _POSITIONS


def may_be_joints(name: str) -> bool:
    """Nothing in the name says that it is something else than what the arm did."""
    return not words(name) & (_COMMANDS | _RATES_AND_FORCES | _POSES | _GRIPPERS | {"sin", "cos"})


def time_unit(name: str) -> str | None:
    """The unit that the name of the times declares, "" for none, or None for any other name."""
    match = re.fullmatch(r"(?:t|times?|(?:time_?)?stamps?)(?:[_ ][(\[]?(s|sec|ms|us|ns)[)\]]?)?", name, re.IGNORECASE)
    return (match[1] or "").lower() if match else None


def arms(name: str) -> set[str]:
    """The arms that it names, where a file has several."""
    return set(re.findall(r"robot\d+", name.lower())) | words(name) & {"left", "right"}


def without_unit(title: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", title)


def joint_of(title: str) -> str:
    """The joint's name in a column's title, in lower case. LeRobot's are NAME.pos."""
    return re.sub(r"[./]pos(ition)?$", "", without_unit(title).strip().lower())


def joint_number(title: str) -> int | None:
    """The number in joint_3, q3 and the like. LeRobot's motor_3 says nothing: many data sets title a pose so."""
    match = re.fullmatch(r"(?:\w*joint|q|j)[_ ]?(\d+)", joint_of(title))
    return int(match[1]) if match else None
