"""A plan as the frames of an episode, and episodes as arrays with the same columns, which both formats write."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kinematics import Kinematics, carried_poses, resting_poses
from .._plan import Plan
from .._pose import quaternions_of
from .._types import Array, Json

Frames: TypeAlias = NDArray[np.float32]  # A row for each frame.

POSE_AXES = ("x", "y", "z", "qx", "qy", "qz", "qw")


@dataclass
class Gripper:
    """Each has a value for each frame: 1 for open, and 0 for closed."""

    command: Array  # What was last commanded.
    state: Array  # It follows the command at an even speed, in the time that the plan waits for it.


@dataclass
class Episode:
    positions: Frames
    velocities: Frames
    tip: Frames  # POSE_AXES
    grippers: dict[str, Gripper]  # By link.
    objects: dict[str, Frames]  # Their poses, by name. One that rests has a single row.
    notes: Json = field(default_factory=dict)  # Its seed, request, warnings and gripper commands.


def sample_episode(plan: Plan, rate: float, kinematics: Kinematics, tip: str, obstacles: list[Json]) -> Episode:
    times, positions, velocities, _ = plan.sample(rate=rate)
    bodies = kinematics.body_poses(positions)
    request = plan.json["request"]
    resting = resting_poses(obstacles, request)
    moved = {str(move["name"]): resting[str(move["name"])][None] for move in request.get("object_poses", [])}
    moved |= carried_poses(plan.json, times, kinematics, bodies, resting)
    return Episode(
        positions.astype(np.float32),
        velocities.astype(np.float32),
        pose_rows(kinematics.link_poses(tip, bodies)),
        _sample_grippers(plan, times, tip),
        {name: pose_rows(poses) for name, poses in moved.items()},
    )


def pose_rows(matrices: Array) -> Frames:
    """q and −q are one orientation, so each quaternion gets the sign that is nearer to the one before."""
    quaternions = quaternions_of(matrices[:, :3, :3])
    is_flip = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    quaternions[1:] *= np.cumprod(np.where(is_flip, -1, 1))[:, None]
    return np.hstack([matrices[:, :3, 3], quaternions]).astype(np.float32)


def _sample_grippers(plan: Plan, times: Array, tip: str) -> dict[str, Gripper]:
    commands: dict[str, list[Json]] = {}
    at_start = {}
    if start := plan.json.get("gripper_at_start"):
        commands[tip], at_start[tip] = [], float(start["state"] == "open")
    for command in plan.gripper_commands:
        commands.setdefault(command.get("gripper", tip), []).append(command)
    grippers = {}
    for link, changes in commands.items():
        before = at_start[link] if link in at_start else float(changes[0]["state"] != "open")
        gripper = grippers[link] = Gripper(np.full(len(times), before), np.full(len(times), before))
        for change in changes:
            after = float(change["state"] == "open")
            # The command waits for a frame at which the arm is at rest, and the fingers never move before it.
            begin = times[np.searchsorted(times, change["time"])]
            duration = max(change["time"] + change["duration"] - begin, 1e-9)
            gripper.command[times >= begin] = after
            gripper.state += (after - before) * np.clip((times - begin) / duration, 0, 1)
            before = after
    return grippers


class Layout:
    """The columns that all episodes share: every gripper that any of them works, and their objects."""

    def __init__(self, episodes: list[Episode], joints: list[Json], tip: str) -> None:
        self.joints = joints
        self.joint_names: list[str] = [joint["name"] for joint in joints]
        self.grippers = sorted({link for episode in episodes for link in episode.grippers},
                               key=lambda link: (link != tip, link))
        self.gripper_names = ["gripper_open" if link == tip else f"{link}.gripper_open" for link in self.grippers]
        self.objects = sorted(episodes[0].objects)
        self.object_names = [f"{name}.{axis}" for name in self.objects for axis in POSE_AXES]
        self._first = episodes[0]

    def states(self, episode: Episode) -> Frames:
        """The joints, and then the grippers."""
        return self._beside(episode.positions, episode, "state")

    def actions(self, episode: Episode) -> Frames:
        """The joints of the next frame, and then the grippers' commands."""
        return self._beside(following(episode.positions), episode, "command")

    def tip(self, episode: Episode) -> Frames:
        return _signed_like(episode.tip, self._first.tip)

    def object_poses(self, episode: Episode) -> Frames:
        poses = [_signed_like(episode.objects[name], self._first.objects[name]) for name in self.objects]
        return np.hstack([np.broadcast_to(pose, episode.tip.shape) for pose in poses])

    def _beside(self, joints: Frames, episode: Episode, member: str) -> Frames:
        """A gripper that the episode does not use stays open."""
        grippers = [getattr(episode.grippers[link], member) if link in episode.grippers else np.ones(len(joints))
                    for link in self.grippers]
        return np.column_stack([joints, *grippers]).astype(np.float32)


def following(frames: Frames) -> Frames:
    """Each frame's next. The robot rests at the last."""
    return np.concatenate([frames[1:], frames[-1:]])


def _signed_like(poses: Frames, other: Frames) -> Frames:
    """Episodes that begin alike must not begin with opposite quaternions."""
    return poses if poses[0, 3:] @ other[0, 3:] >= 0 else np.hstack([poses[:, :3], -poses[:, 3:]])
