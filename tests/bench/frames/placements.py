"""A skill planned at many random placements of its objects, and judged in the objects' frames."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from typing import Iterator, NamedTuple, Optional

import numpy as np
import oracle
from suite import Suite

from controller import Json
from frames.anchoring import describe_anchors
from frames.reach import can_reach
from frames.solids import Robot, Solid, solids_of
from frames.verdicts import plan_within_limit, print_failures, print_figures
from harness import Daemon, workshop
from mechanism import pose_of
from skills.trials import Trials, Verdict, daemon, figures_of, unsolved
from tracing import Trace, angles_between
from trajectories.tables import print_heading

MOST_SHIFT, MOST_TURN = 0.15, np.radians(30)  # m; rad
APPROACH, LEAST_SOLVED = 0.05, 0.98  # m; a share of the reachable placements
PIN_DISTANCE, PIN_ANGLE = "a pin in its object's frame, mm", "a pin in its object's frame, °"
APPROACH_ANGLE, PAUSE_ANGLE = "the last 5 cm of an approach, °", "the last 5 cm before a pause on the way, °"
BOUNDS = {PIN_DISTANCE: 1, PIN_ANGLE: 0.5, APPROACH_ANGLE: 5, PAUSE_ANGLE: 5}
SHARES = 2  # Each skill's placements are dealt to so many daemons, which keeps the cores evenly busy.

Placement = dict[str, np.ndarray]  # The poses of the objects that have moved.


class Pin(NamedTuple):
    name: str
    pose: np.ndarray  # Of the tip, in the object's frame.
    object: Optional[str] = None  # Or else it stays in the world.
    approach: Optional[np.ndarray] = None  # See `approach_to`; in the object's frame.
    figure: str = APPROACH_ANGLE  # That its approach counts towards.

    def pose_at(self, placement: Placement) -> np.ndarray:
        return placement[self.object] @ self.pose if self.object else self.pose


def pose_in(obstacles: list[Json], name: str) -> np.ndarray:
    return pose_of(next(each["pose"] for each in obstacles if each["name"] == name))


def displaced(pose: np.ndarray, random: np.random.Generator, dimensions: int = 2) -> np.ndarray:
    """Shifted evenly within a level disc or a ball, and turned about the vertical through its own origin."""
    shift = np.zeros(3)
    shift[:dimensions] = random.normal(size=dimensions)
    shift *= MOST_SHIFT * random.random() ** (1 / dimensions) / np.linalg.norm(shift)
    return oracle.transform(oracle.rotation([0, 0, 1], random.uniform(-MOST_TURN, MOST_TURN)) @ pose[:3, :3],
                            pose[:3, 3] + shift)


def object_poses(placement: Placement) -> list[Json]:
    return [{"name": name, "pose": workshop.pose_json(pose)} for name, pose in placement.items()]


def approach_to(path: np.ndarray) -> np.ndarray:
    """The chord to a path's end, from where the path was last 5 cm away from it."""
    distances = np.linalg.norm(path - path[-1], axis=1)
    last = np.flatnonzero(distances >= APPROACH)[-1]
    share = (distances[last] - APPROACH) / (distances[last] - distances[last + 1])
    return path[-1] - (path[last] + share * (path[last + 1] - path[last]))


def errors_from(pose: np.ndarray, poses: np.ndarray) -> dict[str, np.ndarray]:
    return {PIN_DISTANCE: 1e3 * np.linalg.norm((poses - pose)[..., :3, 3], axis=-1),
            PIN_ANGLE: np.degrees(angles_between(poses, pose))}


def nearest_sample(trace: Trace, pose: np.ndarray) -> int:
    return int(np.max([errors / BOUNDS[name] for name, errors in errors_from(pose, trace.poses).items()], 0).argmin())


class Study(ABC):
    """One anchored skill in a daemon. A subclass's constructor teaches it, and sets these."""
    robot: Robot
    obstacles: list[Json]  # Where they were in the demonstrations.
    model: Json
    pins: list[Pin]
    request: Json

    @abstractmethod
    def __init__(self, api: Daemon, variant: str) -> None: ...

    @abstractmethod
    def draw(self, random: np.random.Generator) -> Placement: ...

    @abstractmethod
    def task_faults(self, trace: Trace, placement: Placement) -> Iterator[str]:
        """All but those of the pins."""

    def sample_at(self, trace: Trace, pin: Pin, placement: Placement) -> int:
        return nearest_sample(trace, pin.pose_at(placement))

    def solids_at(self, pin: Pin, placement: Placement) -> list[Solid]:
        """As they are when the tip is at that pin."""
        return self.solids(placement)

    def solids(self, placement: Placement) -> list[Solid]:
        return [each._replace(poses=placement.get(each.name, each.poses)) for each in solids_of(self.obstacles)]

    def placement(self, number: int) -> Placement:
        return self.draw(np.random.default_rng([number, *type(self).__name__.encode()]))

    def reachable(self, placements: list[Placement]) -> np.ndarray:
        stacked = {name: np.array([placement[name] for placement in placements]) for name in placements[0]}
        found = np.ones(len(placements), bool)
        for pin in self.pins:
            left = {name: poses[found] for name, poses in stacked.items()}
            goals = np.broadcast_to(pin.pose_at(left), (found.sum(), 4, 4))
            found[found] = can_reach(self.robot, goals, self.solids_at(pin, left))
        return found

    def judge_pins(self, trace: Trace, placement: Placement) -> tuple[list[str], dict[str, float]]:
        """The figures are those of the worst pin."""
        faults, figures = [], {}
        for pin in self.pins:
            sample = self.sample_at(trace, pin, placement)
            errors = errors_from(pin.pose_at(placement), trace.poses[sample])
            if pin.object:
                wanted = placement[pin.object][:3, :3] @ pin.approach
                errors[pin.figure] = np.degrees(oracle.angle_between(approach_to(trace.path[:sample + 1]), wanted))
            for name, error in errors.items():
                figures[name] = max(figures.get(name, 0), float(error))
                if error > BOUNDS[name]:
                    faults.append(f"{'the approach to ' * (name == pin.figure)}{pin.name} is off by "
                                  f"{error:.2f} {name.split()[-1]}")
        return faults, figures


class Outcome(NamedTuple):
    number: int
    verdict: Verdict
    is_reachable: bool
    is_valid: bool = False  # Solved, with no fault but at its pins.
    failure: str = ""


def plan_placements(job: tuple[type[Study], str, range], _: range) -> list[Outcome]:
    (kind, variant, numbers), outcomes = job, []
    with daemon() as api:
        study = kind(api, variant)
        row, placements = f"{variant}: {describe_anchors(study.model)}", list(map(study.placement, numbers))
        for number, placement, is_reachable in zip(numbers, placements, study.reachable(placements)):
            poses = object_poses(placement)
            plan = plan_within_limit(api, study.request | {"object_poses": poses})
            rounded = json.dumps(json.loads(json.dumps(poses), parse_float=lambda text: round(float(text), 5)))
            title = f"{number}, {variant}{', out of reach' * (not is_reachable)}, at {rounded}"
            if plan["status"] != "solved":
                outcomes.append(Outcome(number, unsolved(row, title, plan), is_reachable,
                                        failure=plan["failure"]["code"]))
                continue
            trace = Trace(study.robot, plan)
            faults, (misses, figures) = list(study.task_faults(trace, placement)), study.judge_pins(trace, placement)
            figures["planning time, ms"] = 1e3 * plan["metrics"]["planning_time"]
            outcomes.append(Outcome(number, Verdict(row, title, faults + misses, figures), is_reachable, not faults))
    return outcomes


def judge_placements(suite: Suite, trials: Trials, title: str, kind: type[Study], variants: list[str]) -> None:
    """The skills take turns, by the placement's number."""
    print_heading(f"{title}, at {len(trials.tasks)} placements")
    turns, first = SHARES * len(variants), trials.tasks[0]
    jobs = [(kind, variants[(first + turn) % len(variants)], trials.tasks[turn::turns])
            for turn in range(min(turns, len(trials.tasks)))]
    outcomes = sorted(trials.run(plan_placements, jobs), key=lambda outcome: outcome.number)
    solved = [each.verdict for each in outcomes if each.verdict.is_solved]
    reachable = [each for each in outcomes if each.is_reachable]
    print_figures(solved)
    for row in sorted({each.verdict.row for each in outcomes}):
        own = [each.verdict for each in reachable if each.verdict.row == row]
        print(f"  {row}: {sum(each.is_solved for each in own)} of {len(own)} solved, "
              f"{sum(not each.faults for each in own)} with no fault")
    endings = [each.failure or "solved" for each in outcomes if not each.is_reachable]
    print(f"  out of the judge's reach: {len(endings)}", *(f"{endings.count(e)} {e}" for e in sorted(set(endings))),
          sep="; ")
    print_failures([each.verdict for each in reachable if not each.verdict.is_solved])
    print_failures([each.verdict for each in outcomes if each.verdict.is_solved and not each.is_valid])
    print_failures([each.verdict for each in outcomes if each.is_valid])

    count = sum(each.is_valid for each in reachable)
    suite.judge(count >= LEAST_SOLVED * len(reachable) > 0,
                f"{LEAST_SOLVED:.0%} of the reachable ones solved ({count} of {len(reachable)})")
    suite.judge(sum(each.is_valid for each in outcomes) == len(solved) > 0,
                "no solved plan collides, or breaks a limit or a constraint")
    for name, most in BOUNDS.items():
        if figures := figures_of(solved, name):
            good = sum(figure <= most for figure in figures)
            suite.judge(good == len(figures), f"{name}: within {most} ({good} of {len(figures)} plans)")
