"""Makes a table that the daemon reads from an episode's arrays: the joints, the time, the gripper and constraints."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import names
from .arrays import Array, Source, Unreadable, as_text, in_memory, listed
from .columns import Column, columns_of, find_columns
from .joints import ALOHA_JOINTS, Joint, angles_of, find_joints, finger_width, in_order, match_titles

_ALOHA_RATE = 50.0  # Hz: its DT, which it does not write into the file.
_RATES = ("fps", "rate", "hz", "freq", "frequency", "control_freq", "fs")
_JOINT_NAMES = ("joint_names", "jointnames", "names")
_BEYOND_RADIANS = 2 * math.tau  # No arm turns a joint so far.


@dataclass(frozen=True)
class Choices:
    """What the user has said about a file."""

    array: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    rate: float | None = None
    units: str | None = None


@dataclass
class Episode:
    """A table to upload as one demo."""

    label: str  # Tells it from the file's other episodes.
    units: str | None  # To declare in the upload.
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def make_episode(source: Source, joints: Sequence[Joint], choices: Choices) -> Episode:
    episode = Episode(source.label.removeprefix("data/"), None if choices.units == "normalized" else choices.units)
    arrays = _prepare(source.arrays, joints)
    given = {title: _given_column(arrays, title, text, choices) for title, text in choices.columns.items()}
    motion = _motion(arrays, joints, given, choices, episode.warnings)
    chosen = {**motion, **given}
    lead = next(iter(motion.values()))
    for title, column in chosen.items():
        if column.array.frames != lead.array.frames:
            raise Unreadable(f"{column} has {column.array.frames} frames, and {lead} has {lead.array.frames}")
        episode.columns[title] = column.values()
    _convert_units(episode, motion, joints, choices.units)

    used = {column.array.name for column in chosen.values() if column.array.width == 1}
    others = [array for array in arrays if array.frames == lead.array.frames and array.name not in used]
    others += [in_memory(lead.array.name.removesuffix(lead.array.leaf) + column.title, column.values())
               for column in columns_of(lead.array)
               if names.time_unit(column.title) is not None or column.title.lower() == "constraints"]
    if not any(names.time_unit(title) is not None for title in chosen):
        _add_time(episode, lead.array, others, choices.rate, source.rate or _stated_rate(arrays))
    if not any(names.is_gripper(title) and title not in _joint_names(joints) for title in chosen):
        _add_gripper(episode, list(motion.values()), others, choices)
    for array in others:
        if array.leaf.lower() == "constraints" and array.width == 1 and not names.is_command(array.name):
            episode.columns.setdefault("constraints", array.table()[:, 0])
    for title, values in episode.columns.items():
        if values.dtype.kind in "OS":
            episode.columns[title] = np.array([as_text(cell) for cell in values])
    return episode


def _joint_names(joints: Sequence[Joint]) -> list[str]:
    return [joint["name"] for joint in joints]


def _prepare(arrays: list[Array], joints: Sequence[Joint]) -> list[Array]:
    """Reads each array once at most, and titles the columns from a list of joints' names elsewhere in the file."""
    lists = [array for array in arrays if array.is_text and array.leaf.lower() in _JOINT_NAMES]
    prepared = []
    for array in arrays + angles_of(arrays, joints):
        titles = array.titles
        fitting = [other for other in lists if other.frames * other.width == array.width > 1]
        if fitting and not titles and (names.says_joints(array.name) or names.says_positions(array.name)):
            titles = _nearest(fitting, array)[0].texts()
        prepared.append(replace(array, titles=titles, read=cache(array.read)))
    return prepared


def _nearest(candidates: list[Array], array: Array) -> list[Array]:
    """Those in the innermost group or struct round the array that has any; or else all."""
    def depth(other: Array) -> int:
        parent = other.name.removesuffix(other.leaf)
        return len(parent) if array.name.startswith(parent) else -1

    deepest = max(map(depth, candidates))
    return [other for other in candidates if depth(other) == deepest]


def _given_column(arrays: list[Array], title: str, text: str | int, choices: Choices) -> Column:
    if not isinstance(text, str):
        tables = [array for array in arrays if array.width > 1 and not array.is_text]
        if choices.array:
            columns = find_columns(arrays, choices.array)
        elif len(tables) > 1:
            raise Unreadable(f"column {text} may be of {listed(tables)}; give `array` too")
        else:
            columns = columns_of(tables[0]) if tables else [Column(array, 0) for array in _vectors(arrays)]
        if not 0 <= text < len(columns):
            raise Unreadable(f"it has no column {text} for '{title}', but 0 to {len(columns) - 1}")
        return columns[text]
    columns = find_columns(arrays, text)
    if len(columns) > 1:
        raise Unreadable(f"'{title}' needs one column, and {text} has {len(columns)}; name one, as in "
                         f"'{columns[0]}'")
    return columns[0]


def _vectors(arrays: list[Array]) -> list[Array]:
    """The columns of a plain table: the vectors that are as long as the longest."""
    vectors = [array for array in arrays if array.width == 1 and array.frames > 1]
    longest = max((array.frames for array in vectors), default=0)
    return [array for array in vectors if array.frames == longest]


def _motion(arrays: list[Array], joints: Sequence[Joint], given: dict[str, Column], choices: Choices,
            warnings: list[str]) -> dict[str, Column]:
    """The columns of the joints, or of a pose, by the titles that they get."""
    roles = {names.without_unit(title): title for title in given}
    named = {roles[name]: given[roles[name]] for name in _joint_names(joints) if name in roles}
    rest = [joint for joint in joints if joint["name"] not in roles]
    if not rest:
        return named
    if not named and {"x", "y"} <= roles.keys():
        return {roles["x"]: given[roles["x"]]}

    if choices.array and not named:
        columns = in_order(find_columns(arrays, choices.array), joints)
        return dict(zip(_titles(columns, joints), columns))
    vectors = [array for array in _vectors(arrays) if all(column.array is not array for column in given.values())]
    is_table = {joint["name"].lower() for joint in rest} <= {names.joint_of(array.leaf) for array in vectors}
    if vectors and (is_table or all(array.width <= 1 or array.is_text for array in arrays)):
        # The daemon matches a plain table's titles, as it does a CSV file's.
        leaves = [array.name.rpartition("/")[2] if names.joint_of(array.leaf) in ("pos", "position") else array.leaf
                  for array in vectors]
        titles = leaves if len(set(leaves)) == len(leaves) else [array.name for array in vectors]
        return {**named, **{title: Column(array, 0) for title, array in zip(titles, vectors)}}
    if named:
        found = match_titles(columns_of(next(iter(named.values())).array), rest)
        if not found:
            raise Unreadable(f"`columns` lacks {listed(_joint_names(rest))}")
    else:
        found = find_joints(arrays, joints, warnings)
    if not found:
        wide = [array.name for array in arrays if array.width >= len(joints) and names.may_be_joints(array.name)]
        example = max(wide, key=names.says_joints, default="NAME")
        raise Unreadable(
            f"no array is clearly the joints {listed(_joint_names(joints))}. It has {listed(arrays) or 'none'}. "
            f"Name it, as in array='{example}[0:{len(joints)}]', or give each joint's column or x to qw, as in "
            f"columns={{'{joints[0]['name']}': '{example}[0]', ...}}")
    return {**named, **dict(zip(_titles(found, rest), found))}


def _titles(columns: list[Column], joints: Sequence[Joint]) -> list[str]:
    """The joints' names, with any unit that the file's titles declare."""
    return [joint["name"] + column.title.removeprefix(names.without_unit(column.title))
            for column, joint in zip(columns, joints)]


def _convert_units(episode: Episode, motion: dict[str, Column], joints: Sequence[Joint], units: str | None) -> None:
    """LeRobot logs NAME.pos in radians, in degrees, or from -100 to 100 over the joint's range, and does not say."""
    used = [(joint, motion[joint["name"]]) for joint in joints if joint["name"] in motion]
    for joint, column in used:
        if column.array.is_text:
            raise Unreadable(f"{column} is text, and cannot be joint '{joint['name']}'")
    wide = [joint["name"] for joint, column in used if column.array.is_wrapped
            and joint.get("upper", 0) - joint.get("lower", 0) > math.tau + 0.1]
    if wide:
        episode.warnings.append(f"the file has only sines and cosines, so {listed(wide)} may be a whole turn from "
                                "where they were recorded")
    if any(column.title.startswith("main_") for _, column in used):
        episode.warnings.append("titles that begin with main_ are from LeRobot's old calibration, whose zero is the "
                                "outstretched arm; check that the URDF's is too")
    if units == "normalized":
        _from_normalized(episode, joints)
        return
    if units or not any(column.title.endswith(".pos") for _, column in used):
        return
    largest = max(float(np.nanmax(np.abs(episode.columns[joint["name"]]))) for joint, _ in used)
    if _BEYOND_RADIANS < largest <= 100:
        raise Unreadable(
            "LeRobot does not say whether its joints are in degrees or go from -100 to 100. Give units='degrees' if "
            "the robot was configured with use_degrees, and otherwise units='normalized'")
    if largest > 100:
        episode.units = "degrees"
        episode.warnings.append("the joints were taken to be in degrees, since some are beyond 100")


def _from_normalized(episode: Episode, joints: Sequence[Joint]) -> None:
    for joint in joints:
        values = episode.columns.get(joint["name"])
        if values is None or "lower" not in joint or np.nanmax(np.abs(values)) > 100:
            raise Unreadable(f"units='normalized' needs limits for joint '{joint['name']}', and a column of it "
                             "that stays between -100 and 100")
        low = 0 if names.is_gripper(joint["name"]) else -100
        share = (values.astype(float) - low) / (100 - low)
        episode.columns[joint["name"]] = joint["lower"] + share * (joint["upper"] - joint["lower"])
    episode.warnings.append("-100 and 100 were taken as each joint's limits in the URDF; the angles are off by as "
                            "much as the arm's calibrated ranges differ from those")


def _stated_rate(arrays: list[Array]) -> float | None:
    for array in arrays:
        if array.leaf.lower() in (*_RATES, "dt") and math.prod(array.shape) == 1 and not array.is_text:
            value = float(np.ravel(array.read())[0])
            if value > 0:
                return 1 / value if array.leaf.lower() == "dt" else value
    return None


def _add_time(episode: Episode, lead: Array, others: list[Array], given: float | None, stated: float | None) -> None:
    clocks = [array for array in others if array.width == 1 and names.time_unit(array.leaf) is not None
              and not names.is_command(array.name)]
    if clocks and not given:
        clock, *rivals = _nearest(clocks, lead)
        unit = names.time_unit(clock.leaf)
        episode.columns[f"time ({unit})" if unit else "time"] = clock.table()[:, 0]
        if rivals:
            episode.warnings.append(f"the time was taken from {clock.name}, and not {listed(r.name for r in rivals)}")
        return
    rate = given or stated
    if not rate and lead.name == ALOHA_JOINTS:
        rate = _ALOHA_RATE
        episode.warnings.append(f"the file has no times, so ALOHA's {rate:g} Hz was assumed; if not, give `rate`")
    if rate:
        episode.columns["time"] = np.arange(lead.frames) / rate
    else:
        episode.warnings.append("the file has no times; give `rate`, or columns={'time': NAME}")


def _add_gripper(episode: Episode, motion: list[Column], others: list[Array], choices: Choices) -> None:
    """Passes on what may be this arm's gripper under its own title, which the daemon interprets."""
    lead = motion[0].array
    taken = {column.index for column in motion if column.array is lead}
    spare = [column for column in columns_of(lead) if column.index not in taken]
    if spare and not lead.titles:
        width = None if choices.array or choices.columns else finger_width(lead.table()[:, len(motion):])
        if width is not None:
            episode.columns["gripper_width (m)"] = width
            episode.warnings.append(f"the last two columns of {lead.name} were taken as the fingers")
            return
        if lead.name == ALOHA_JOINTS and len(motion) == motion[-1].index % 7 + 1 == 6 and lead.width % 7 == 0:
            spare = [Column(lead, motion[-1].index + 1)]
        if lead.name == ALOHA_JOINTS and len(spare) == 1 and spare[0].index > 0:
            episode.columns["gripper_open (%)"] = 100 * np.clip(spare[0].values(), 0, 1)
            episode.warnings.append(f"{spare[0]} was taken as ALOHA's gripper, from 0 (closed) to 1 (open)")
            return

    own = names.arms(" ".join([lead.name] + [column.title for column in motion]))
    found = [(column.title, column) for column in spare if names.is_gripper(column.title)]
    arrays = [array for array in others if array is not lead and names.is_gripper(array.name)
              and "next" not in names.words(array.name)]
    found += [(array.name, Column(array, 0)) for array in arrays]
    found = [(title, column) for title, column in found
             if not (own and names.arms(title)) or own & names.arms(title) or "finger" in title]
    if len({frozenset(names.arms(title)) for title, _ in found if "finger" not in title} - {frozenset()}) > 1:
        episode.warnings.append(f"a demo has one gripper, so {listed(title for title, _ in found)} were left out; "
                                "name the tip's, as in columns={'gripper': NAME}")
        return
    for title, column in found:
        _add_gripper_column(episode, title, column)
    if spare and not found and not lead.titles:
        episode.warnings.append(f"{listed(spare)} were left out; name a gripper among them, as in "
                                f"columns={{'gripper': '{spare[-1]}'}}")


def _add_gripper_column(episode: Episode, title: str, column: Column) -> None:
    if column.array.width > 1 and title == column.array.name:
        width = None if column.array.is_text else finger_width(column.array.table())
        if width is None:
            episode.warnings.append(f"{column.array} was left out; name one column of it, as in "
                                    f"columns={{'gripper': '{column}'}}")
        else:
            episode.columns.setdefault("gripper_width (m)", width)
    elif title.endswith("gripper.pos") and np.nanmax(column.values()) > _BEYOND_RADIANS:
        episode.columns["gripper_open (%)"] = column.values()  # LeRobot's, whatever the unit of its joints.
    else:
        episode.columns[title] = column.values()
