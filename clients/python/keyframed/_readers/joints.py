"""Finds the joints' positions among an episode's arrays.

The evidence is tried from the strongest to the weakest: the columns' titles, the array's name, and its width. Where
two arrays are equally likely, or none is, the user must name one. A wrong column gives a plausible, wrong motion.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import names
from .arrays import Array, Unreadable, listed
from .columns import Column, columns_of

Joint = Mapping[str, Any]  # One of a robot's kinematics.joints.

ALOHA_JOINTS = "observations/qpos"
_LONGEST_FINGER_TRAVEL = 0.1  # m


def match_titles(columns: Sequence[Column], joints: Sequence[Joint]) -> list[Column] | None:
    """A column for each joint, if exactly one has its name."""
    found = [[column for column in columns if names.joint_of(column.title) == joint["name"].lower()]
             for joint in joints]
    return [matches[0] for matches in found] if all(len(matches) == 1 for matches in found) else None


def in_order(columns: Sequence[Column], joints: Sequence[Joint]) -> list[Column]:
    """The columns that the user has named for the joints, which titles may reorder but not contradict."""
    titled = match_titles(columns, joints)
    if titled:
        return titled
    if len(columns) != len(joints):
        raise Unreadable(
            f"{len(columns)} columns of {columns[0].array} cannot be the robot's {len(joints)} joints; pick them, "
            f"as in array='{columns[0].array.name}[0:{len(joints)}]'")
    known = {joint["name"].lower() for joint in joints}
    for column, joint in zip(columns, joints):
        if names.joint_of(column.title) in known - {joint["name"].lower()}:
            raise Unreadable(f"{column} is titled '{column.title}', but would be joint '{joint['name']}'; "
                             "give each joint's column in `columns`")
    return list(columns)


def find_joints(arrays: Sequence[Array], joints: Sequence[Joint], warnings: list[str]) -> list[Column] | None:
    """Returns None if no array is likely."""
    tables = [array for array in arrays if len(array.shape) == 2 and array.frames > 1 and not array.is_text]
    likely = [array for array in tables if names.may_be_joints(array.name)]
    by_title = [columns for array in likely if (columns := match_titles(columns_of(array), joints))]
    if by_title:
        for is_likeliest in names.says_joints, names.says_positions:
            if likeliest := [columns for columns in by_title if is_likeliest(columns[0].array.name)]:
                return _only(likeliest)
        warnings.append(f"{by_title[0][0].array.name} was taken as the joints' positions; if it is not, give `array`")
        return _only(by_title)

    named = [array for array in likely if names.says_joints(array.name)]
    # A file that has joints of another width is of another robot, and its other arrays are no substitute.
    fitting = [columns for array in named or likely if (columns := _by_position(array, len(joints)))]
    if not fitting:
        return None
    columns = _only(fitting)
    warnings.append(
        f"{columns[0]} to [{columns[-1].index}] were taken as the joints '{joints[0]['name']}' to "
        f"'{joints[-1]['name']}', in the robot's order; if that is not so, give `array` or `columns`")
    return columns


def _only(candidates: list[list[Column]]) -> list[Column]:
    if len(candidates) > 1:
        first = candidates[0][0].array.name
        raise Unreadable(f"the joints may be {listed(columns[0].array.name for columns in candidates)}; "
                         f"name one, as in array='{first}'")
    return candidates[0]


def _by_position(array: Array, count: int) -> list[Column] | None:
    """The columns that are `count` joints, going by their number alone."""
    columns = columns_of(array)
    if array.titles:
        numbered = [(number, column) for column in columns
                    if (number := names.joint_number(column.title)) is not None and not names.is_gripper(column.title)]
        numbers = [number for number, _ in numbered]
        is_series = numbers in (list(range(count)), list(range(1, count + 1)))
        return [column for _, column in numbered] if is_series else None
    if array.width == count:
        return None if _holds_other_quantities(array) else columns
    if array.width == count + 1 and array.name == ALOHA_JOINTS:
        return columns[:count]
    if array.width == count + 2 and names.says_joints(array.name):
        return None if finger_width(array.table()[:, count:]) is None else columns[:count]
    return None


def _holds_other_quantities(array: Array) -> bool:
    """Seven numbers are as likely a position and a quaternion, or the time and six joints, as seven joints."""
    if names.says_joints(array.name):
        return False
    table = array.table().astype(float)
    norms = [np.linalg.norm(table[:, first:first + 4], axis=1) for first in range(array.width - 3)]
    steps = np.diff(table[:, 0])
    is_clock = steps.min() > 0 and steps.std() < 0.2 * steps.mean()
    return bool(is_clock) or any(np.allclose(norm, 1, atol=2e-3) for norm in norms)


def finger_width(fingers: NDArray[Any]) -> NDArray[np.float64] | None:
    """Between two fingers that slide about equally far from the middle, as MuJoCo logs them; or None."""
    travel = np.abs(fingers.astype(float))
    if travel.shape[1] != 2 or not travel.max() <= _LONGEST_FINGER_TRAVEL:
        return None
    is_symmetric = np.median(np.abs(travel[:, 0] - travel[:, 1])) <= 0.25 * travel.max()
    return np.asarray(travel.sum(axis=1)) if is_symmetric else None


def angles_of(arrays: Sequence[Array], joints: Sequence[Joint]) -> list[Array]:
    """An array NAME for each pair NAME_sin and NAME_cos that has none, as robosuite logs its joints."""
    by_name = {array.name: array for array in arrays}
    angles = []
    for sines in arrays:
        name = sines.name.removesuffix("_sin")
        cosines = by_name.get(name + "_cos")
        if name not in by_name and cosines and cosines.shape == sines.shape and sines.width == len(joints):
            angles.append(replace(sines, name=name, read=_angle_reader(sines, cosines, joints), is_wrapped=True))
    return angles


def _angle_reader(sines: Array, cosines: Array, joints: Sequence[Joint]) -> Any:
    def read() -> NDArray[np.float64]:
        angles: NDArray[np.float64] = np.unwrap(np.arctan2(sines.table(), cosines.table(), dtype=float), axis=0)
        for values, joint in zip(angles.T, joints):
            values += _turns_into_limits(values, joint) * math.tau
        return angles

    return read


def _turns_into_limits(angles: NDArray[np.float64], joint: Joint) -> int:
    """The fewest whole turns that bring a motion as far inside the joint's limits as it can be."""
    below = float(joint.get("lower", -math.inf) - angles.min())
    above = float(angles.max() - joint.get("upper", math.inf))
    return min((0, 1, -1, 2, -2), key=lambda turns: max(0.0, below - turns * math.tau, above + turns * math.tau))
