"""Draws the varied requests of a data set."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from .._kinematics import resting_poses
from .._pose import Pose, pose_to_json
from .._types import Array, Json
from .._values import to_json

Ranges: TypeAlias = Mapping[str, Mapping[str, tuple[float, float]]]
Vary: TypeAlias = Callable[[np.random.Generator], Mapping[str, Any]]

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
_FIXED_FIELDS = {"skill", "robot", "steps", "resume"}  # All episodes have one robot and one task.


def check_ranges(ranges: Ranges) -> None:
    for name, axes in ranges.items():
        for axis, ends in axes.items():
            if axis not in AXES:
                raise ValueError(f"the offsets of '{name}' have '{axis}', which is none of {', '.join(AXES)}")
            if np.shape(ends) != (2,) or not -math.inf < ends[0] <= ends[1] < math.inf:
                raise ValueError(f"the {axis} of '{name}' must be a range (least, most), not {ends!r}")


def draw_requests(base: Json, ranges: Ranges, vary: Vary | None, seed: int,
                  obstacles_of: Callable[[Json], list[Json]]) -> Iterator[Json]:
    """Without end. Each has a generator of its own, so none depends on how many numbers the others took."""
    for attempt in count():
        random = np.random.default_rng([seed, attempt])
        request: Json = {**base, "seed": int(random.integers(2**31))}
        if vary:
            fields = vary(random)
            if not isinstance(fields, Mapping) or fields.keys() & _FIXED_FIELDS:
                raise ValueError("`vary` must return a dictionary of a plan's options, without "
                                 f"{', '.join(sorted(_FIXED_FIELDS))}; it returned {fields!r}")
            varied = to_json(fields)
            request = _with_poses({**request, **varied}, base.get("object_poses", []) + varied.get("object_poses", []))
        if ranges:
            resting = resting_poses(obstacles_of(request), request)
            if unknown := sorted(ranges.keys() - resting.keys()):
                raise ValueError(f"the scene has no '{unknown[0]}' to move; it has {', '.join(resting) or 'nothing'}")
            moves = [{"name": name, "pose": _shifted(resting[name], ranges[name], random)} for name in sorted(ranges)]
            request = _with_poses(request, request.get("object_poses", []) + moves)
        yield request


def _with_poses(request: Json, moves: list[Json]) -> Json:
    """The last move of each object counts."""
    return {**request, "object_poses": list({move["name"]: move for move in moves}.values())} if moves else request


def _shifted(pose: Array, axes: Mapping[str, tuple[float, float]], random: np.random.Generator) -> Json:
    """Along and about the scene's axes, through the object's origin: roll first, and yaw last."""
    offsets = np.array([random.uniform(*axes.get(axis, (0, 0))) for axis in AXES])
    moved = pose.copy()
    moved[:3, 3] += offsets[:3]
    for axis, angle in zip(np.eye(3), offsets[3:]):
        turn = Pose(xyzw=[*(axis * math.sin(angle / 2)), math.cos(angle / 2)])
        moved[:3, :3] = turn.matrix[:3, :3] @ moved[:3, :3]
    return pose_to_json(Pose.from_matrix(moved))
