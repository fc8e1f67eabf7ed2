"""What `solved` promises of the motion that a controller runs, judged on dense samples with no code of the library."""

from typing import Iterator, Sequence

import numpy as np
from controller import Json, Spline
from mechanism import Mass, Mechanism, vector_of

ROUNDING = 1e-9  # m or rad
LIMIT_ROUNDING = 1e-6  # A share of a limit. The jerk of a short span magnifies the rounding of its positions.
LEFT = 0.02  # With this much more than the clearance, in m, the robot has left a near place.
RATES = "velocity", "acceleration", "jerk"


class Motion:
    """A plan's quintics and its straight lines, both sampled at most `period` s apart."""

    def __init__(self, robot: Mechanism, request: Json, plan: Json, period: float = 0.001) -> None:
        self.robot, self.request, self.plan = robot, request, plan
        if len(plan["points"]) > 1:
            self.spline = Spline.through(plan["points"])
            self.spans, shares = self.spline.samples(period)
        else:
            self.spline = Spline.through([plan["points"][0], plan["points"][0] | {"time": 1}])
            self.spans, shares = np.zeros(1, int), np.zeros(1)
        self.times = self.spline.time_of(self.spans, shares)
        self.q, self.v, self.a, self.j = (self.spline.at(self.spans, shares, order) for order in range(4))
        self.frames = robot.frames(self.q)
        self.ways = {"spline": self.frames, "lines": robot.frames(self.spline.lines().at(self.spans, shares))}

    def within(self, part: Json) -> np.ndarray:
        """Which samples are from the point `first` to the point `last`."""
        first, last = self.spline.times[[part["first"], part["last"]]]
        return (self.times >= first - 1e-12) & (self.times <= last + 1e-12)

    def shares(self) -> dict[str, np.ndarray]:
        """How much of its speed, acceleration and jerk each joint uses, after the request's scales."""
        speed, gain, slow = (self.request.get(f"{key}_scale", 1) for key in ("velocity", "acceleration", "time"))
        scales = speed / slow, gain / slow**2, gain / slow**3
        return {name: abs(values) / (getattr(self.robot.limits, name) * scale)
                for name, values, scale in zip(RATES, (self.v, self.a, self.j), scales)}

    def effort_shares(self, loads: Sequence[Mass] = ()) -> np.ndarray:
        if payload := self.request.get("payload"):
            loads = [*loads, Mass(self.robot.tip, payload["mass"], vector_of(payload.get("position", [0, 0, 0])))]
        efforts = self.robot.efforts(self.frames, self.v, self.a, loads)
        return abs(efforts) / (self.robot.limits.effort * self.request.get("effort_scale", 1))

    def over(self, name: str, shares: np.ndarray) -> Iterator[str]:
        sample, joint = np.unravel_index(shares.argmax(), shares.shape)
        if not shares.max() <= 1 + LIMIT_ROUNDING:
            yield (f"the {name} of {self.robot.joint_names[joint]} is {shares.max():.7f} times its limit"
                   f" at {self.times[sample]:.4f} s")

    def limit_faults(self) -> Iterator[str]:
        """Quintics through the points have continuous acceleration by themselves, if the times increase."""
        times, (q, v, a), limits = self.spline.times, self.spline.columns, self.robot.limits
        if times[0] != 0 or not (np.diff(times) > 0).all():
            yield "the times do not increase from 0"
        if v[[0, -1]].any() or a[[0, -1]].any():
            yield "it is not at rest at both ends"
        # An end beyond a soft limit widens it.
        lower, upper = np.min([limits.lower, q[0], q[-1]], axis=0), np.max([limits.upper, q[0], q[-1]], axis=0)
        if not (beyond := np.maximum(lower - self.q, self.q - upper).max()) <= ROUNDING:
            yield f"a joint is {beyond:.2g} past its position limit"
        for name, shares in self.shares().items():
            yield from self.over(name, shares)

    def required_distances(self) -> np.ndarray:
        """Where two close approaches share a point, the greater distance holds."""
        required = np.full(len(self.times), float(self.request.get("clearance", 0)))
        for span in sorted(self.plan.get("close_approaches", []), key=lambda span: span["distance"]):
            required[self.within(span)] = span["distance"]
        return required

    def clearance_faults(self, distances: dict[str, np.ndarray]) -> Iterator[str]:
        """`distances` has those to the nearest obstacle along each of `ways`."""
        required, claimed = self.required_distances(), self.plan["metrics"].get("clearance")
        for way, found in distances.items():
            worst = (found - required).argmin()
            if not found.min() > 0:
                yield f"it collides along its {way} at {self.times[found.argmin()]:.4f} s"
            elif found[worst] < required[worst] - ROUNDING:
                yield (f"along its {way} it is {found[worst]:.6f} m from an obstacle at {self.times[worst]:.4f} s,"
                       f" and promises {required[worst]:.6f} m")
            if claimed is not None and claimed > found.min() + ROUNDING:
                yield f"metrics.clearance is {claimed:.6f} m, but its {way} come within {found.min():.6f} m"
        if claimed is None:
            yield "it has no metrics.clearance"

    def close_stretches(self) -> list[Json]:
        """The close approaches, with those that share a point joined."""
        joined: list[Json] = []
        for span in self.plan.get("close_approaches", []):
            if joined and span["first"] == joined[-1]["last"]:
                joined[-1] |= {"last": span["last"], "distance": min(span["distance"], joined[-1]["distance"])}
            else:
                joined.append(dict(span))
        return joined

    def needless_approaches(self, distances: np.ndarray, task_points: Sequence[int]) -> Iterator[str]:
        """A close approach must hold a point that the task fixes, and which is nearer than `clearance`. Once the robot
        has left such a place, it may not come that near again elsewhere, however long the close approach is."""
        clearance = self.request.get("clearance", 0)
        samples = {point: self.within({"first": point, "last": point}) for point in task_points}
        near = [point for point in task_points if distances[samples[point]].min() < clearance]
        for span in self.close_stretches():
            if not any(span["first"] <= point <= span["last"] for point in near):
                yield f"the task is not near anything from point {span['first']} to {span['last']}, a close approach"
        visits = np.cumsum(distances > clearance + LEFT)
        forced = np.isin(visits, [visits[samples[point]][0] for point in near])
        if near and (again := (distances < clearance - ROUNDING) & ~forced).any():
            yield (f"it comes within {distances[again].min():.4f} m of an obstacle from {self.times[again][0]:.3f} s,"
                   " away from where the task is near")
