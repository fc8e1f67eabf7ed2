"""How much the episodes' paths differ, whatever their timing."""

import numpy as np

from .._types import Array
from .episodes import Episode

SAME_PATH = 0.01  # Paths are the same if no joint differs by more, rad or m. A plan keeps so near to a demonstration.
_SAMPLES = 32


def measure_variety(episodes: list[Episode]) -> tuple[int, float]:
    """The number of distinct paths, and the tip's root mean square distance from its mean path (m)."""
    paths = np.array([_resample(episode) for episode in episodes])
    tips, joints = paths[:, :, :3], paths[:, :, 3:].reshape(len(paths), -1)
    return _count_distinct(joints), float(np.sqrt(tips.var(axis=0).sum(axis=1).mean()))


def _resample(episode: Episode) -> Array:
    """The tip's position and the joints, at even steps of the path's length in joint space."""
    lengths = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(episode.positions, axis=0), axis=1))])
    steps = np.linspace(0, lengths[-1], _SAMPLES)
    return np.column_stack([np.interp(steps, lengths, column) for column in (*episode.tip.T[:3], *episode.positions.T)])


def _count_distinct(paths: Array) -> int:
    """Leader clustering. Sorted by the coordinate that varies most, a path is compared only with its neighbours."""
    key = int(np.argmax(paths.var(axis=0)))
    leaders = np.empty_like(paths)
    first = count = 0
    for path in paths[np.argsort(paths[:, key], kind="stable")]:
        while first < count and leaders[first, key] < path[key] - SAME_PATH:
            first += 1
        if not (np.abs(leaders[first:count] - path).max(axis=1) <= SAME_PATH).any():
            leaders[count] = path
            count += 1
    return count
