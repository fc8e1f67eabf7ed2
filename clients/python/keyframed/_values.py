"""Python's and NumPy's values as the JSON of a request.

A field has one meaning throughout the API, so its name says which shorter forms it takes: an array as a `start`, or a
dictionary of poses as `object_poses`. The API's own form always passes as it is, and the daemon judges the result.
"""

import base64
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._pose import Pose, pose_to_json


class Named:
    """Something that the daemon stores, which a request takes in place of its name."""

    name: str

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"


def name_of(thing: Named | str | None) -> str | None:
    return thing.name if isinstance(thing, Named) else thing


def as_joint_state(value: Any) -> Any:
    """From positions in the robot's order, or from a dictionary or a pandas Series of them by name."""
    if isinstance(value, str) or (isinstance(value, Mapping) and value.keys() & {"positions", "pose"}):
        return value
    if hasattr(value, "keys") and all(isinstance(name, str) for name in value.keys()):
        return {"names": list(value.keys()), "positions": [value[name] for name in value.keys()]}
    return {"positions": value}


def as_goal(value: Any) -> Any:
    is_pose = isinstance(value, Pose) or np.shape(value) == (4, 4)
    return {"pose": value} if is_pose else as_joint_state(value)


def as_pose(value: Any) -> Any:
    """From a position, or a 4 × 4 matrix."""
    if isinstance(value, (Pose, Mapping)):
        return value
    if np.shape(value) == (4, 4):
        return Pose.from_matrix(value)
    if np.shape(value) != (3,):
        raise ValueError(f"a pose is a keyframed.Pose, a position or a 4 × 4 matrix, and not {value!r}")
    return Pose(value)


def as_quaternion(value: Any) -> Any:
    if not isinstance(value, Pose):
        return value
    if value.xyzw is None:
        raise ValueError(f"{value!r} has no orientation")
    return pose_to_json(value)["orientation"]


def as_poses_by(key: str) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        return [{key: name, "pose": pose} for name, pose in value.items()] if isinstance(value, Mapping) else value

    return convert


def as_mesh_file(value: Any) -> Any:
    if not isinstance(value, (str, os.PathLike)):
        return value
    return {"name": Path(value).name, "base64": base64.b64encode(Path(value).read_bytes()).decode()}


SHORT_FORMS: dict[str, Callable[[Any], Any]] = {
    "goal": as_goal,
    "home": as_joint_state,
    "near": as_joint_state,
    "start": as_joint_state,
    "base_pose": as_pose,
    "object_pose": as_pose,
    "offset": as_pose,
    "origin": as_pose,
    "pose": as_pose,
    "tool_offset": as_pose,
    "orientation": as_quaternion,
    "object_goals": as_poses_by("object"),
    "object_poses": as_poses_by("name"),
    "file": as_mesh_file,
    "triangles": np.ravel,
}


def to_json(value: Any, where: str = "") -> Any:
    """Members that are None are left out. `where` is the value's JSON Pointer."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{where} must be a finite number, not {value}")
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, Named):
        return value.name
    if isinstance(value, Pose):
        return pose_to_json(value)
    if isinstance(value, Mapping):
        members = {}
        for key, member in value.items():
            if member is None:
                continue
            # The start of a line is a point, and no joint state.
            if key in SHORT_FORMS and not (key == "start" and "end" in value):
                member = SHORT_FORMS[key](member)
            members[key] = to_json(member, f"{where}/{key}")
        return members
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        is_plain = array.dtype.kind in "iub" or (array.dtype.kind == "f" and np.isfinite(array).all())
        return array.tolist() if is_plain else to_json(array.tolist(), where)
    if isinstance(value, (list, tuple, range)):
        return [to_json(item, f"{where}/{index}") for index, item in enumerate(value)]
    raise TypeError(f"{where} cannot be a {type(value).__name__}")
