"""Changing a trajectory ahead of the arm."""

import numpy as np

from .._types import Array, Json
from ._arm import ArmError, Trajectory

SHORTEST_SPAN = 1e-6  # Between two points, s. Over less, rounding would decide the quintic's acceleration.
JOIN_TOLERANCE = 1e-4  # Between a splice's first point and the trajectory, rad or m.
SLOWING_TIMES = (0.25, 0.5, 1.0, 2.0, 4.0)  # s
SLOWING_STEP = 0.005  # Between the points of `slow_down`, s. The quintics through them keep to the path within 1e-6.
SLOWING_DELAYS = np.arange(20) * 0.1  # s


def trajectory_from_json(points: list[Json]) -> Trajectory:
    keys = "time", "positions", "velocities", "accelerations"
    return Trajectory(*(np.array([point[key] for point in points], dtype=float) for key in keys))


def join(old: Trajectory, new: Trajectory) -> Trajectory:
    """The old points before the first new one, and then the new. A quintic cut at its own state is unchanged."""
    gap = np.abs(old.sample(new.times[0]).positions - new.positions[0]).max()
    if not gap <= JOIN_TOLERANCE:
        raise ArmError(f"the splice begins {gap:.2g} away from the trajectory under way")
    is_kept = old.times < new.times[0] - SHORTEST_SPAN
    return Trajectory(
        np.concatenate([old.times[is_kept], new.times]),
        np.concatenate([old.positions[is_kept], new.positions]),
        np.concatenate([old.velocities[is_kept], new.velocities]),
        np.concatenate([old.accelerations[is_kept], new.accelerations]),
    )


def peak_accelerations(trajectory: Trajectory) -> Array:
    return np.asarray(np.abs(trajectory.accelerations).max(axis=0))


def slow_down(trajectory: Trajectory, start: float, duration: float) -> Trajectory:
    """A splice to rest on the same path: the rate of the trajectory's time falls from 1 to 0, as a smoothstep."""
    u = np.linspace(0, 1, round(duration / SLOWING_STEP) + 1)
    rate, rate_change = (1 - 3 * u**2 + 2 * u**3)[:, None], (6 * u * (u - 1) / duration)[:, None]
    path = trajectory.sample(start + duration * (u - u**3 + u**4 / 2))
    accelerations: Array = path.accelerations * rate * rate + path.velocities * rate_change
    return Trajectory(start + duration * u, path.positions, path.velocities * rate, accelerations)


def find_brake(trajectory: Trajectory, earliest: float, most_accelerations: Array) -> Trajectory | None:
    """The `slow_down` that ends first and keeps those limits. None if the trajectory itself would end before it."""
    choices = [(earliest + delay, duration) for delay in SLOWING_DELAYS for duration in SLOWING_TIMES]
    for start, duration in sorted(choices, key=sum):
        if start + duration >= trajectory.duration:
            break
        brake = slow_down(trajectory, start, duration)
        if (peak_accelerations(brake) <= most_accelerations).all():
            return brake
    return None
