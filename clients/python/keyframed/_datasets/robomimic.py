"""Writes robomimic's HDF5 layout, with robosuite's names for the observations."""

import json
import math
from pathlib import Path

import numpy as np

from .._extras import require
from .._types import Array, Json
from .episodes import Episode, Frames, Layout, following

_GYM_TYPE = 2  # Of robomimic's EnvType, the one that asks nothing of the file. There is no simulator to roll out in.


def write_robomimic(path: Path, episodes: list[Episode], layout: Layout, notes: Json) -> None:
    offset, scale = _action_scale(episodes, layout)
    with require("h5py", "hdf5").File(path, "w") as file:
        data = file.create_group("data")
        for number, episode in enumerate(episodes):
            demo = data.create_group(f"demo_{number}")
            frames = len(episode.positions)
            demo.attrs["num_samples"] = frames
            demo.attrs["keyframed"] = json.dumps(episode.notes)
            demo["actions"] = np.clip((layout.actions(episode) - offset) / scale, -1, 1).astype(np.float32)
            demo["states"] = np.zeros((frames, 0), np.float32)
            demo["dones"] = (np.arange(frames) == frames - 1).astype(np.int64)
            demo["rewards"] = (np.arange(frames) == frames - 1).astype(np.float32)
            for name, values in _observations(episode, layout).items():
                demo[f"obs/{name}"] = values
                demo[f"next_obs/{name}"] = following(values)
        file["mask/without_warnings"] = np.array(
            [f"demo_{number}" for number, episode in enumerate(episodes) if not episode.notes["warnings"]], dtype="S")
        data.attrs.update(
            total=sum(len(episode.positions) for episode in episodes),
            env_args=json.dumps({"env_name": notes["task"], "type": _GYM_TYPE,
                                 "env_kwargs": {"control_freq": notes["rate"]}}),
            joint_names=layout.joint_names,
            action_names=layout.joint_names + layout.gripper_names,
            action_offset=offset,
            action_scale=scale,
            keyframed=json.dumps({**notes, "objects": layout.objects}),
        )


def _observations(episode: Episode, layout: Layout) -> dict[str, Frames]:
    tip = layout.tip(episode)
    observations = {
        "robot0_joint_pos": episode.positions,
        "robot0_joint_vel": episode.velocities,
        "robot0_eef_pos": tip[:, :3],
        "robot0_eef_quat": tip[:, 3:],
    }
    if layout.grippers:
        observations["robot0_gripper_open"] = layout.states(episode)[:, len(layout.joints):]
    if layout.objects:
        observations["object"] = layout.object_poses(episode)
    return observations


def _action_scale(episodes: list[Episode], layout: Layout) -> tuple[Array, Array]:
    """robomimic wants actions from −1 to 1: a joint's limits, and as in robosuite −1 to open and 1 to close.

    A continuous joint has ±π, or as much more as it turns.
    """
    least = np.min([episode.positions.min(axis=0) for episode in episodes], axis=0)
    most = np.max([episode.positions.max(axis=0) for episode in episodes], axis=0)
    lower = np.minimum(least, [joint.get("lower", -math.pi) for joint in layout.joints])
    upper = np.maximum(most, [joint.get("upper", math.pi) for joint in layout.joints])
    grippers = np.full(len(layout.grippers), 0.5)
    return np.append((lower + upper) / 2, grippers), np.append(np.maximum(upper - lower, 1e-9) / 2, -grippers)
