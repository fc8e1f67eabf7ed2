"""Changing a trajectory ahead of the arm."""

import numpy as np

from .._types import Array, Json
from ._arm import ArmError, Trajectory

SHORTEST_SPAN = 1e-6  # Between two points, s. Over less, rounding would decide the quintic's acceleration.
SHORTEST_MEASURED_SPAN = 1e-3  # The same for its jerk, s.
JOIN_TOLERANCE = 1e-4  # Between a splice's first point and the trajectory, rad or m.
ROUNDING = 1e-4  # Of `peaks`, so that a joint that stands still keeps its limits of 0, rad/s² and rad/s³.
SLOWING_TIMES = (0.25, 0.5, 1.0, 2.0, 4.0)  # s
SLOWING_STEP = 0.005  # Between the points of `slow_down`, s.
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


def peaks(trajectory: Trajectory) -> Array:
    """Each joint's greatest acceleration in the first row, and its greatest jerk in the second."""
    spans = np.diff(trajectory.times)
    is_long = spans >= SHORTEST_MEASURED_SPAN
    # Over a span the acceleration is a cubic in u, which four samples determine.
    nodes, u = np.linspace(0, 1, 4), np.linspace(0, 1, 17)
    samples = trajectory.sample(trajectory.times[:-1][is_long, None] + spans[is_long, None] * nodes).accelerations
    cubics = np.linalg.inv(np.vander(nodes)) @ samples
    accelerations = np.vander(u, 4) @ cubics
    jerks = (np.vander(u, 3) * [3, 2, 1]) @ cubics[:, :3] / spans[is_long, None, None]
    return np.array([np.abs(values).max(axis=(0, 1), initial=0) for values in (accelerations, jerks)])


def slow_down(trajectory: Trajectory, start: float, duration: float) -> Trajectory:
    """A splice to rest on the same path: the rate of the trajectory's time falls from 1 to 0, as a smoothstep."""
    u = np.linspace(0, 1, round(duration / SLOWING_STEP) + 1)
    rate, rate_change = (1 - 3 * u**2 + 2 * u**3)[:, None], (6 * u * (u - 1) / duration)[:, None]
    path = trajectory.sample(start + duration * (u - u**3 + u**4 / 2))
    accelerations: Array = path.accelerations * rate * rate + path.velocities * rate_change
    return Trajectory(start + duration * u, path.positions, path.velocities * rate, accelerations)


def find_brake(trajectory: Trajectory, earliest: float, limits: Array) -> Trajectory | None:
    """The `slow_down` that ends first and has no higher `peaks`. None if the trajectory itself would end sooner."""
    limits = limits + ROUNDING
    choices = [(earliest + delay, duration) for delay in SLOWING_DELAYS for duration in SLOWING_TIMES]
    for start, duration in sorted(choices, key=sum):
        if start + duration >= trajectory.duration:
            break
        brake = slow_down(trajectory, start, duration)
        # The points alone rule most out, at a fraction of the cost.
        if (np.abs(brake.accelerations) <= limits[0]).all() and (peaks(brake) <= limits).all():
            return brake
    return None
