"""Where a plan's tip goes along the controller's quintics, and how far that is from other paths.

It shares no code with the library. A path is the polyline through rows of positions.
"""

from __future__ import annotations

from typing import Iterator

import numpy as np
import oracle
from controller import Json, Spline
from mechanism import Mechanism, vector_of
from promise import LIMIT_ROUNDING, RATES, ROUNDING

MOST_SAMPLES = 3000  # By time. Each span also has its own.


def lengths_along(path: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))


def interpolate(at: np.ndarray, along: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(at, along, column) for column in rows.T])


def resampled(path: np.ndarray, count: int) -> np.ndarray:
    """Evenly by arc length."""
    along = lengths_along(path)
    return interpolate(np.linspace(0, along[-1], count), along, path)


def distances_to(path: np.ndarray, points: np.ndarray) -> np.ndarray:
    """From each point to the nearest place on the path."""
    starts, edges = path[:-1], np.diff(path, axis=0)
    squares = np.maximum((edges**2).sum(axis=1), 1e-30)
    along = points @ edges.T - (starts * edges).sum(axis=1)
    shares = np.clip(along / squares, 0, 1)
    to_starts = (points**2).sum(axis=1)[:, None] - 2 * points @ starts.T + (starts**2).sum(axis=1)
    return np.sqrt(np.maximum((to_starts - shares * (2 * along - shares * squares)).min(axis=1), 0))


def hausdorff(a: np.ndarray, b: np.ndarray) -> float:
    return max(distances_to(a, resampled(b, 500)).max(), distances_to(b, resampled(a, 500)).max())


def warping_costs(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The table of dynamic time warping (DTW): the least sum of distances that matches a up to i with b up to j."""
    costs = np.linalg.norm(a[:, None] - b, axis=2)
    table = [np.cumsum(costs[0])]
    for row, sums in zip(costs[1:], np.cumsum(costs[1:], axis=1)):
        entered = row + np.minimum(table[-1], np.append(np.inf, table[-1][:-1]))
        table.append(sums + np.minimum.accumulate(entered - sums))
    return np.array(table)


def warped_distance(a: np.ndarray, b: np.ndarray, count: int = 200) -> float:
    """The cost of DTW for each point, with both paths resampled by arc length."""
    return warping_costs(resampled(a, count), resampled(b, count))[-1, -1] / count


def angles_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of the orientations of poses."""
    return np.arccos(np.clip(((a[..., :3, :3] * b[..., :3, :3]).sum(axis=(-1, -2)) - 1) / 2, -1, 1))


class Trace:
    """A solved plan, sampled every 2 ms, or less often if it is long."""

    def __init__(self, robot: Mechanism, plan: Json) -> None:
        self.robot, self.plan, points = robot, plan, plan["points"]
        self.spline = Spline.through(points if len(points) > 1 else [points[0], points[0] | {"time": 1}])
        self.duration = points[-1]["time"]
        self.places = self.spline.samples(max(0.002, self.duration / MOST_SAMPLES), least=2)
        self.times, self.q = self.spline.time_of(*self.places), self.spline.at(*self.places)
        self.frames = robot.frames(self.q)
        self.poses = self.frames[robot.tip]
        self.path = self.poses[:, :3, 3]

    def state_at(self, time: float) -> np.ndarray:
        """Rows of positions, velocities and accelerations."""
        return np.vstack([self.spline.at(*self.spline.place_of(np.array([time])), order) for order in range(3)])

    def during(self, first: float, last: float) -> np.ndarray:
        return (self.times >= first - 1e-9) & (self.times <= last + 1e-9)

    def speeds(self) -> np.ndarray:
        """Of the fastest joint."""
        return abs(self.spline.at(*self.places, 1)).max(axis=1)

    def wait_of(self, command: Json) -> np.ndarray:
        """Which samples a gripper command spans."""
        return self.during(command["time"], command["time"] + command["duration"])

    def limit_faults(self) -> Iterator[str]:
        limits = self.robot.limits
        if not (self.spline.steps > 0).all():
            yield "its times do not increase"
        if any(column[-1].any() for column in self.spline.columns[1:]):
            yield "it does not end at rest"
        if np.maximum(limits.lower - self.q, self.q - limits.upper).max() > ROUNDING:
            yield "a joint is past its position limit"
        for order, name in enumerate(RATES, 1):
            if not (share := (abs(self.spline.at(*self.places, order)) / getattr(limits, name)).max()) \
                    <= 1 + LIMIT_ROUNDING:
                yield f"a joint's {name} is {share:.6f} times its limit"
        for command in self.plan.get("gripper_commands", []):
            if self.speeds()[self.wait_of(command)].max() > ROUNDING:
                yield f"it moves while the gripper does, at {command['time']:.2f} s"

    def violations(self, constraint: Json) -> np.ndarray:
        """How far each sample is outside a constraint on the tip's pose in the world."""
        vectors = {key: vector_of(constraint[key]) for key in ("axis", "position") if key in constraint}
        return oracle.pose_violation({"up": [0, 0, 1]} | constraint | vectors, self.poses)

    def constraint_faults(self, constraints: list[Json]) -> Iterator[str]:
        """For constraints on the tip's pose, wherever the segments claim them."""
        for constraint in constraints:
            beyond = self.violations(constraint)
            for segment in self.plan["segments"]:
                inside = self.during(*self.spline.times[[segment["first"], segment["last"]]])
                if constraint["id"] in segment["constraints"] and beyond[inside].max() > ROUNDING:
                    yield f"it breaks constraint {constraint['id']} by {beyond[inside].max():.2g}"
