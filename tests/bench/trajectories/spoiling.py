"""Generated trajectories of the Panda that are valid at their points, and spoiled between them.

A spoiler draws a family of cases, in which one number says how far the worst place is over a bound. Below zero that
gives a valid twin of the spoiled case. The spoilers only aim: `Case.excesses` judges what they made.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Callable, NamedTuple, Optional

import numpy as np

import oracle
from controller import Json, Spline
from mechanism import Frames
from promise import LIMIT_ROUNDING, RATES
from test_random_constraints import POSE_TYPES, Problem, pose_json
from trajectories.panda import JERK, Panda, panda_body

SAMPLES = 480  # Of a whole trajectory, at least.
SLIGHTEST, LEAST_MARGIN = 1e-6, 5e-4  # Over a bound, and inside it: m, rad or a share of a limit.
THIN = 2e-4  # m
LINES, CUBICS, QUINTICS = 1, 2, 3  # How many fields a point has.
LOOSE = {"max_velocity": 1e3, "max_acceleration": 1e4, "max_jerk": 1e6}

# Each limit of a rate has a robot on which it alone binds, so that speeding a trajectory up breaks only that.
ROBOTS = {"panda": {}} | {rate: {key: value for key, value in LOOSE.items() if key != f"max_{rate}"} for rate in RATES}


@cache
def robot_named(name: str) -> Panda:
    return Panda(panda_body(**{"max_jerk": JERK} | ROBOTS[name]))


class Path:
    """A spline's samples in space, which its timing does not change."""

    def __init__(self, spline: Spline) -> None:
        self.spline, self.robot = spline, robot_named("panda")
        self.places = spline.samples(spline.steps.sum() / SAMPLES, least=16)
        self.q, self.is_point = spline.at(*self.places), self.places[1] % 1 == 0
        self.rates = [abs(spline.at(*self.places, order)) for order in (1, 2, 3)]

    @cached_property
    def frames(self) -> Frames:
        return self.robot.frames(self.q)

    @cached_property
    def centres(self) -> np.ndarray:
        return self.robot.moving_centres(self.frames)

    @cached_property
    def self_distances(self) -> np.ndarray:
        return self.robot.self_distances(self.frames)

    def beyond_range(self) -> np.ndarray:
        return np.maximum(self.robot.limits.lower - self.q, self.q - self.robot.limits.upper).max(axis=1)

    def pace_for(self, rate: str, share: float) -> float:
        """How many times as fast it must run for a joint to use that share of the Panda's limit."""
        peak = (self.rates[RATES.index(rate)] / getattr(self.robot.limits, rate)).max()
        return (share / max(peak, 1e-12)) ** (1 / (1 + RATES.index(rate)))

    def violations(self, constraint: Json) -> np.ndarray:
        if constraint["type"] == "joint_range":
            return self.q[:, self.robot.joint_names.index(constraint["joint"])] - constraint["max"]
        return oracle.pose_violation(constraint, self.frames[constraint["frame"]])


@dataclass
class Case:
    path: Path
    robot: str = "panda"
    pace: float = 0  # Times as fast as the path's spline. By default well within every limit.
    obstacles: list[Json] = field(default_factory=list)
    options: Json = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.pace = self.pace or min(self.path.pace_for(rate, 0.9) for rate in RATES)

    @cached_property
    def spline(self) -> Spline:
        slow = self.path.spline
        return Spline(slow.times / self.pace, *(column * self.pace**n for n, column in enumerate(slow.columns)))

    @cached_property
    def distances(self) -> np.ndarray:
        return self.path.robot.distances(self.path.centres, self.obstacles)

    @cached_property
    def excesses(self) -> dict[str, np.ndarray]:
        """By the code of each failure, how far each sample is over that bound."""
        path, limits = self.path, robot_named(self.robot).limits
        found = {"position_exceeded": path.beyond_range(), "collision": -path.self_distances}
        for order, rate in enumerate(RATES, 1):
            shares = abs(self.spline.at(*path.places, order)) / getattr(limits, rate)
            found[f"{rate}_exceeded"] = shares.max(axis=1) - 1 - LIMIT_ROUNDING
        if self.obstacles:
            found["collision"] = np.maximum(found["collision"], -self.distances)
        if "clearance" in self.options:
            found["too_close"] = self.options["clearance"] - self.distances
        for constraint in self.options.get("constraints", []):
            found["constraint_violated"] = path.violations(constraint)
        return found

    def worst(self) -> np.ndarray:
        return np.max(list(self.excesses.values()), axis=0)

    def peak(self) -> float:
        """The worst excess, with four times what a parabola through three samples can rise between them."""
        worst = self.worst()
        between = worst[1:-1] - np.diff(worst, 2) / 2
        return max(worst.max(), between[~self.path.is_point[1:-1]].max())

    def at_points(self, code: str) -> float:
        """The excess that the points' own numbers show. They have no jerks, and those of lines no velocities."""
        is_unstated = code in [f"{rate}_exceeded" for rate in RATES[len(self.spline.columns) - 1:]]
        return -1.0 if is_unstated else self.excesses[code][self.path.is_point].max()


Family = Callable[[float], Case]


def solve(function: Callable[[float], float], target: float, first: float, second: float) -> float:
    """The secant method, to within a twentieth of the target's distance from zero."""
    before = function(first) - target
    for _ in range(12):
        error = function(second) - target
        if abs(error) < 0.05 * abs(target) or error == before:
            break
        first, second, before = second, second - np.clip(error * (second - first) / (error - before), -1, 1), error
    return second


def unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)


class Spoiler:
    """Draws a free path with that many fields in a point, and then families of cases from it."""

    def __init__(self, random: np.random.Generator, fields: int) -> None:
        self.random, self.fields, self.robot = random, fields, robot_named("panda")
        self.path = self.draw_path()
        while max(self.path.beyond_range().max(), -self.path.self_distances.min()) > -0.002:
            self.path = self.draw_path()

    def draw_path(self) -> Path:
        """A few points far apart, or in one case of five a few dozen along such a curve, as a planner gives them."""
        random, count, limits = self.random, self.random.integers(2, 7), self.robot.limits
        times = np.cumsum(random.uniform(0.3, 1, count)) - 0.3
        times -= times[0] * random.integers(2)
        size = random.uniform(0.05, 0.5)
        q = random.uniform(limits.lower + 0.5, limits.upper - 0.5) + random.normal(0, size / 2, (count, 7))
        spline = Spline(times, q, *random.normal(0, 2 * size, (2, count, 7)))
        if random.random() < 0.2:
            times = np.linspace(times[0], times[-1], random.integers(15, 50))
            spline = Spline(times, *(spline.at(*spline.place_of(times), order) for order in range(3)))
        return Path(Spline(spline.times, *spline.columns[:self.fields]))

    def draw_shape(self) -> tuple[Json, np.ndarray, float]:
        """A shape, its turn in a frame whose x is along the motion and whose z is away from the robot, and how far
        it reaches towards the robot."""
        a, b, c = self.random.uniform(0.01, 0.1, 3)
        across, same = oracle.rotation([1, 0, 0], np.pi / 2), np.eye(3)
        shapes = [
            ({"shape": "box", "size": [a, b, c]}, same, c / 2),
            ({"shape": "box", "size": [THIN, b, c]}, same, c / 2),
            ({"shape": "sphere", "radius": a / 2}, same, a / 2),
            ({"shape": "sphere", "radius": THIN}, same, THIN),
            ({"shape": "cylinder", "radius": a / 2, "length": b}, same, b / 2),
            ({"shape": "cylinder", "radius": THIN, "length": 2 * b}, across, THIN),
            ({"shape": "capsule", "radius": a / 4, "length": b}, across, a / 4),
            ({"shape": "mesh", "vertices": [0, 0, 0, 0, b, c, 0, -b, c], "triangles": [0, 1, 2]}, same, 0),
        ]
        return shapes[self.random.integers(len(shapes))]

    def beside(self, options: Json) -> Family:
        """An obstacle beside the middle of a span, on the side to which the spline bulges from the straight line."""
        spans, shares = self.path.places
        own = np.flatnonzero(spans == self.random.integers(spans[-1] + 1))
        sample, centres = self.random.choice(own[abs(shares[own] - 0.5) < 0.3]), self.path.centres
        ball = self.random.integers(len(self.robot.radii) // 3, len(self.robot.radii))
        along = unit(centres[sample + 1, ball] - centres[sample - 1, ball])
        bulge = centres[sample, ball] - centres[own[[0, -1]], ball].mean(axis=0)
        away = unit(bulge - along * (along @ bulge))
        outermost = (centres[sample] @ away + self.robot.radii).argmax()
        shape, turn, reach = self.draw_shape()
        turn = np.column_stack([along, np.cross(away, along), away]) @ turn
        surface = centres[sample, outermost] + (self.robot.radii[outermost] + reach) * away
        clearance = options.get("clearance", 0)

        def at(gap: float) -> Case:
            pose = pose_json(oracle.transform(turn, surface + gap * away))
            return Case(self.path, obstacles=[shape | {"name": "obstacle", "pose": pose}], options=options)

        return lambda excess: at(solve(lambda gap: clearance - at(gap).distances.min(), excess,
                                       clearance + 0.02, clearance - excess))

    def obstacle(self) -> Family:
        return self.beside({})

    def clearance(self) -> Family:
        return self.beside({"clearance": self.random.uniform(0.005, 0.1)})

    def itself(self) -> Family:
        """Two points just short of a self-collision, and velocities that carry the arm towards it and back."""
        drawn = self.random.uniform(self.robot.limits.lower, self.robot.limits.upper, (100, 7))
        folded = drawn[self.robot.self_distances(self.robot.frames(drawn)).argmin()]
        way = np.linspace(self.path.q[0], folded, 200)
        edge = way[(self.robot.self_distances(self.robot.frames(way)) < 0).argmax()]
        inward, aside = unit(folded - way[0]), self.random.normal(0, 0.01, 7)
        q = edge - 0.1 * inward + [-aside, aside]

        def at(speed: float) -> Case:
            columns = q, 2 * aside + [speed * inward, -speed * inward], np.zeros((2, 7))
            return Case(Path(Spline(np.array([0.0, 1.0]), *columns[:self.fields])))

        return lambda excess: at(solve(lambda speed: -at(speed).path.self_distances.min(), excess, 0.3, 0.4))

    def constraint(self) -> Family:
        """One that lies close round the points, and is loosened until the motion is that far outside."""
        kind = self.random.choice([*POSE_TYPES, "joint_range"])
        link = self.random.choice([self.robot.tip, "panda_link5"])
        if kind == "joint_range":
            fields, bound = {"joint": str(self.random.choice(self.robot.joint_names)), "max": 0}, "max"
        else:
            poses = self.path.frames[link][self.path.is_point]
            fields, bound = Problem(self.random.integers(1 << 30)).shape_round(kind, poses)
            fields["frame"] = str(link)
        tight = {"id": "kept", "type": str(kind)} | fields
        peak = self.path.violations(tight).max()

        def loosened(by: float) -> Json:
            if kind == "orientation":
                return {"max_angles": [angle + by for angle in tight["max_angles"]]}
            if kind == "tsr":
                return {"bounds": {name: {"min": ends["min"] - by, "max": ends["max"] + by}
                                   for name, ends in tight["bounds"].items()}}
            return {bound: tight[bound] + by}

        return lambda excess: Case(self.path, options={"constraints": [tight | loosened(peak - excess)]})

    def position(self) -> Family:
        """One joint's whole motion is shifted to a limit."""
        joint, side, spline = self.random.integers(7), self.random.choice([-1, 1]), self.path.spline
        limit = (self.robot.limits.upper if side > 0 else self.robot.limits.lower)[joint]
        to_limit = limit - side * (side * self.path.q[:, joint]).max()
        return lambda excess: Case(Path(Spline(
            spline.times, spline.columns[0] + np.eye(7)[joint] * (to_limit + side * excess), *spline.columns[1:])))

    def faster(self, rate: str) -> Family:
        return lambda excess: Case(self.path, rate, self.path.pace_for(rate, 1 + LIMIT_ROUNDING + excess))


class Kind(NamedTuple):
    name: str
    code: str
    draw: Callable[[Spoiler], Family]
    fields: int


EVERY, CURVES = (LINES, CUBICS, QUINTICS), (CUBICS, QUINTICS)
KINDS = [Kind(name, code, draw, fields) for name, code, draw, forms in (
    ("into an obstacle", "collision", Spoiler.obstacle, EVERY + CURVES),
    ("into itself", "collision", Spoiler.itself, CURVES),
    ("inside the clearance", "too_close", Spoiler.clearance, EVERY),
    ("out of a constraint", "constraint_violated", Spoiler.constraint, EVERY + CURVES),
    ("past a position limit", "position_exceeded", Spoiler.position, CURVES),
    ("over a speed limit", "velocity_exceeded", lambda spoiler: spoiler.faster("velocity"), EVERY),
    ("over an acceleration limit", "acceleration_exceeded", lambda spoiler: spoiler.faster("acceleration"), CURVES),
    ("over a jerk limit", "jerk_exceeded", lambda spoiler: spoiler.faster("jerk"), CURVES),
) for fields in forms]


def twins_from(spoiler: Spoiler, kind: Kind) -> Optional[tuple[Case, Case]]:
    """Half are spoiled nearly as far as valid points allow, and the rest by any amount down to `SLIGHTEST`."""
    random, family = spoiler.random, kind.draw(spoiler)
    valid = family(-1.1 * LEAST_MARGIN * 10 ** random.random())
    room = valid.excesses[kind.code].max() - valid.at_points(kind.code)
    if valid.peak() > -LEAST_MARGIN or room < 10 * SLIGHTEST:
        return None
    spoiled = family(room * random.uniform(0.3, 0.9) if random.integers(2) else
                     SLIGHTEST * (room / SLIGHTEST) ** random.random())
    is_confirmed = spoiled.excesses[kind.code].max() >= SLIGHTEST and max(map(spoiled.at_points, spoiled.excesses)) < 0
    return (spoiled, valid) if is_confirmed else None


def draw_twins(seed: int) -> tuple[Kind, Case, Case]:
    """A case that the judge finds valid at its points and spoiled between them, and one like it that is valid."""
    kind, random = KINDS[seed % len(KINDS)], np.random.default_rng(seed)
    while True:
        spoiler = Spoiler(random, kind.fields)
        for _ in range(3):
            if twins := twins_from(spoiler, kind):
                return kind, *twins
