"""A demonstration as arrays, and as the daemon's native JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._pose import Pose, pose_from_json
from ._types import Array, Id, Json
from ._values import as_pose


def read_finite(name: str, values: ArrayLike) -> Array:
    # A data frame's column of vectors is an array of arrays.
    array = np.asarray(values)
    array = np.array(array.tolist() if array.dtype == object else array, dtype=float)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{name}{index} is {array[tuple(index)]}; leave that frame out")
    return array


def seconds_of(times: Any) -> Any:
    """Dates and durations become seconds from the first. Anything else stays as it is."""
    array = np.asarray(times)
    if array.dtype.kind in "mM" and array.size:
        known = array[~np.isnat(array)]
        return (array - (known[0] if known.size else array[0])) / np.timedelta64(1, "s")
    # pandas gives dates with a time zone as objects.
    if array.dtype == object and array.size and hasattr(array.flat[0], "tzinfo"):
        return np.array([(moment - array[0]).total_seconds() for moment in array])
    return array


class Recording:
    """A demonstration. Each argument but `joint_names` and `object_poses` has an entry for each frame.

    `positions`: the joints, in the order of `joint_names`, or else the robot's.
    `poses`: in place of those, the hand's or an object's: each a Pose, a position or a 4 × 4 matrix.
    `times`: in seconds.
    `gripper`: "open" or "closed". For numbers, `gripper_width` is between the fingers in metres.
    `constraints`: the ids of those that hold.
    `object_poses`: where the obstacles were, by name, each with a position and an orientation.
    """

    def __init__(
        self,
        positions: ArrayLike | None = None,
        *,
        times: ArrayLike | None = None,
        joint_names: Sequence[str] | None = None,
        poses: Iterable[Pose | ArrayLike] | None = None,
        gripper: Iterable[str | None] | None = None,
        gripper_width: ArrayLike | None = None,
        constraints: Iterable[Iterable[Id]] | None = None,
        object_poses: Mapping[str, Pose | ArrayLike] | None = None,
    ) -> None:
        if (positions is None) == (poses is None):
            raise TypeError("give either positions or poses")
        # The columns of a data frame may be in any order.
        titles = list(getattr(positions, "columns", []))
        if joint_names is None and titles and all(isinstance(title, str) for title in titles):
            joint_names = titles
        self.positions = None if positions is None else read_finite("positions", positions)
        self.poses: list[Pose] | None = None if poses is None else [as_pose(pose) for pose in poses]
        self.joint_names = None if joint_names is None else [str(name) for name in joint_names]
        self.times = None if times is None else read_finite("times", seconds_of(times))
        self.gripper = None if gripper is None else list(gripper)
        self.gripper_width = None if gripper_width is None else read_finite("gripper_width", gripper_width)
        self.constraints: list[list[Id]] | None = None
        if constraints is not None:
            self.constraints = [[ids] if isinstance(ids, str) else list(ids) for ids in constraints]
        self.object_poses: dict[str, Pose] = {name: as_pose(pose) for name, pose in (object_poses or {}).items()}

        if self.positions is not None and self.positions.ndim != 2:
            raise ValueError(f"positions must have a row for each frame, and not the shape {self.positions.shape}")
        for name in "times", "gripper", "gripper_width", "constraints":
            if (values := getattr(self, name)) is not None and len(values) != len(self):
                raise ValueError(f"{name} has {len(values)} entries for {len(self)} frames")

    def __len__(self) -> int:
        return len(self.poses or []) if self.positions is None else len(self.positions)

    def __repr__(self) -> str:
        return f"<Recording: {len(self)} frames>"


def recording_to_json(recording: Recording) -> Json:
    members: Json = {
        "time": recording.times,
        "positions": recording.positions,
        "pose": recording.poses,
        "gripper": recording.gripper,
        "gripper_width": recording.gripper_width,
        "constraints": recording.constraints,
    }
    given = {key: values for key, values in members.items() if values is not None}
    return {
        "joint_names": recording.joint_names,
        "object_poses": recording.object_poses or None,
        "frames": [dict(zip(given, frame)) for frame in zip(*given.values())],
    }


def recording_from_json(json: Json) -> Recording:
    frames = json["frames"]

    def column(key: str) -> Any:
        return [frame[key] for frame in frames] if frames and all(key in frame for frame in frames) else None

    return Recording(
        np.reshape([frame["positions"] for frame in frames], (len(frames), len(json["joint_names"]))),
        times=column("time"),
        joint_names=json["joint_names"],
        gripper=column("gripper"),
        gripper_width=column("gripper_width"),
        constraints=[frame.get("constraints", []) for frame in frames],
        object_poses={entry["name"]: pose_from_json(entry["pose"]) for entry in json.get("object_poses", [])},
    )
