"""Seeded tasks with generated demonstrations: insertions, two ways round a post, and picking and placing.

Each demonstration is checked here to be a valid motion, with no code of the library.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Callable, Iterator, Sequence, TypeVar

import numpy as np
import oracle
from controller import Json
from demonstrator import (BUILDS, SPEED, Arm, Demo, Unreachable, collision, follow, glide, minimum_jerk, steady,
                          turned_by, wand_arm, waves)
from harness import Daemon, workshop
from mechanism import Frames, distance_to, pose_of
from tracing import Trace, distances_to, interpolate, resampled

Drawn = TypeVar("Drawn")


def teach(api: Daemon, name: str, robot: Json, recordings: Sequence[str | bytes], obstacles: Sequence[Json] = (),
          constraints: Sequence[Json] = ()) -> list[Json]:
    """Makes a robot, a scene and a skill of this name, with a model and no settings. Returns the demos."""
    url = f"/v1/skills/{name}"
    api.call("PUT", f"/v1/robots/{name}", robot)
    api.call("PUT", f"/v1/scenes/{name}", {"obstacles": list(obstacles)})
    api.call("PUT", url, {"robot": name, "scene": name})
    for constraint in constraints:
        api.call("PUT", f"{url}/constraints/{constraint['id']}", constraint)
    demos = [api.call("POST", f"{url}/demos", recording) for recording in recordings]
    api.call("POST", f"{url}/models", {})
    return demos


def box(name: str, size: Sequence[float], pose: np.ndarray) -> Json:
    return {"name": name, "shape": "box", "size": list(size), "pose": workshop.pose_json(pose)}


def ball(name: str, radius: float, position: Sequence[float]) -> Json:
    return {"name": name, "shape": "sphere", "radius": radius, "pose": {"position": list(position)}}


def shift(*position: float) -> np.ndarray:
    return oracle.transform(np.eye(3), position)


def box_separations(poses: np.ndarray, size: np.ndarray, obstacle: Json) -> np.ndarray:
    """Of a box at each pose from another, along the best of the 15 separating axes. Negative if they overlap."""
    local = np.linalg.inv(pose_of(obstacle["pose"])) @ poses
    own, fixed = local[:, :3, :3].transpose(0, 2, 1), np.broadcast_to(np.eye(3), (len(poses), 3, 3))
    axes = np.concatenate([own, fixed, np.cross(own[:, :, None], fixed[:, None]).reshape(-1, 9, 3)], axis=1)
    lengths = np.linalg.norm(axes, axis=2)
    gaps = abs(axes @ local[:, :3, 3:])[..., 0] - abs(axes) @ obstacle["size"] / 2
    gaps -= abs(axes @ local[:, :3, :3]) @ size / 2
    return np.where(lengths > 1e-6, gaps / np.maximum(lengths, 1e-6), -np.inf).max(axis=1)


class Task:
    """A subclass has `draw`, which is repeated until what it draws can be done."""
    arm: Arm
    demos: list[Demo]
    obstacles: list[Json]
    constraints: Sequence[Json] = ()
    as_poses = False

    def __init__(self, seed: int) -> None:
        self.seed, self.random = seed, np.random.default_rng([seed, *type(self).__name__.encode()])
        self.build = list(BUILDS)[seed % len(BUILDS)]
        self.rate = self.random.choice([20, 50, 100])

    def between(self, least: float, most: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(np.exp(self.random.uniform(np.log(least), np.log(most))))

    def persist(self, draw: Callable[[], Drawn], tries: int = 1000) -> Drawn:
        for _ in range(tries - 1):
            with suppress(Unreachable):
                return draw()
        return draw()

    def distances(self, frames: Frames, obstacles: list[Json]) -> np.ndarray:
        return self.arm.distances(frames, obstacles)

    def least_distance(self, demo: Demo, obstacles: list[Json]) -> float:
        """Along the lines between its frames, at 200 Hz."""
        q = interpolate(np.arange(0, demo.times[-1] + 0.005, 0.005), demo.times, demo.q)
        return self.distances(self.arm.frames(q), obstacles).min()

    def checked(self, demo: Demo, clearance: float) -> Demo:
        if abs(np.diff(demo.q, axis=0)).max() * self.rate > SPEED:
            raise Unreachable("a joint is too fast")
        if self.arm.self_distance(demo.q[::3]) < 0.01 or self.least_distance(demo, self.obstacles) < clearance:
            raise Unreachable("it collides")
        return demo

    def teach(self, api: Daemon, name: str) -> list[Json]:
        recordings = [demo.csv(self.as_poses) for demo in self.demos]
        return teach(api, name, self.arm.body, recordings, self.obstacles, self.constraints)

    def motion_faults(self, trace: Trace, obstacles: list[Json]) -> Iterator[str]:
        yield from trace.limit_faults()
        yield from trace.constraint_faults(list(self.constraints))
        if not self.distances(trace.frames, obstacles).min() > 0:
            yield "it collides"
        if not self.arm.self_distance(trace.q[::20]) > 0:
            yield "it touches itself"


class Insertion(Task):
    """A square or round rod goes into a square tube, which may face any way. `play` is the gap on each side, m.
    A demonstrator who hurries rests neither at the mouth nor at the seat."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.play, self.width = self.between(0.0003, 0.005), self.random.uniform(0.008, 0.03)
        self.depth = self.between(0.04, 0.3)
        self.length = self.depth + self.random.uniform(0.05, 0.2)
        self.is_round, self.has_floor, self.hurries, tip_is_at_root = self.random.random(4) < 0.5
        self.overhang = self.length * tip_is_at_root  # From the robot's tip to the rod's end.
        self.as_poses, self.demo_count = self.random.random() < 0.35, self.random.integers(1, 4)
        self.tremor = self.random.uniform(0, 0.9)  # In the tube, as a share of the play.
        shape = (f'cylinder radius="{self.width / 2}" length="{self.length}"' if self.is_round
                 else f'box size="{self.width} {self.width} {self.length}"')
        self.arm = Arm(self.build, self.length - self.overhang,
                       collision([0, 0, self.overhang - self.length / 2], shape))
        self.persist(self.draw)

    def __str__(self) -> str:
        return (f"insertion {self.seed} ({self.build} arm, {'round' if self.is_round else 'square'} rod, "
                f"{1e3 * self.play:.2f} mm of play, {len(self.demos)} of {'poses' if self.as_poses else 'joints'})")

    def draw(self) -> None:
        limits = self.arm.limits
        posture = self.arm.home + self.random.normal(0, 0.7, len(self.arm.home))
        posture = np.clip(posture, limits.lower + 0.3, limits.upper - 0.3)
        self.seat = self.arm.tips(posture[None])[0] @ shift(0, 0, self.overhang)
        out, across, tall = self.width / 2 + self.play + 0.005, self.width + 2 * self.play + 0.02, self.depth + 0.01
        self.obstacles = [box(f"wall-{side}", [0.01, across, tall],
                              self.seat @ oracle.transform(oracle.rotation([0, 0, 1], side * np.pi / 2), [0, 0, 0])
                              @ shift(out, 0, tall / 2 - self.depth)) for side in range(4)]
        if self.has_floor:
            self.obstacles.append(box("floor", [across, across, 0.01], self.seat @ shift(0, 0, self.play + 0.005)))
        away = np.append(self.random.uniform(-0.25, 0.25, 2), -self.depth - self.random.uniform(0.05, 0.3))
        start = self.seat @ oracle.transform(turned_by(self.random.normal(0, 0.25, 3)), away)
        self.demos = [self.persist(lambda: self.demonstrate(start, posture), 3) for _ in range(self.demo_count)]

    def demonstrate(self, start: np.ndarray, posture: np.ndarray) -> Demo:
        random, pace = self.random, self.between(0.7, 1.5)
        start = start @ oracle.transform(turned_by(random.normal(0, 0.04, 3)), random.normal(0, 0.01, 3))
        mouth = self.seat @ shift(0, 0, -self.depth - random.uniform(0.015, 0.04))
        knots = [(0, start), (2.5 * pace, mouth), ((1 + 8 * self.depth) * pace, self.seat)]
        times, poses = (glide(knots, self.rate, steady) if self.hurries
                        else glide([*knots, (random.uniform(0.1, 1), self.seat)], self.rate))
        # The hand wanders by millimetres in the open, and the tube steadies it.
        outside = -(np.linalg.inv(self.seat) @ poses)[:, 2, 3] - self.depth
        size = (self.tremor * self.play + 0.006 * minimum_jerk((outside - 0.005) / 0.06))[:, None]
        moved, turned = (size * (0.7 * waves(random, times, 0.2, 1) + 0.3 * waves(random, times, 4, 9)) for _ in "pr")
        poses = poses @ oracle.transform(turned_by(turned * 0.3 / self.length), moved * [0.8, 0.8, 0.1])
        q = follow(self.arm, poses[::-1] @ shift(0, 0, -self.overhang), posture + random.normal(0, 0.04, len(posture)))
        return self.checked(Demo(self.arm, times, q[::-1]), 0.1 * self.play)

    def distances(self, frames: Frames, obstacles: list[Json]) -> np.ndarray:
        """A round rod is taken as the spheres inside it, with points on the rims of its ends."""
        tips, radius = frames["tool"] @ shift(0, 0, self.overhang), self.width / 2
        if self.is_round:
            axis = np.arange(radius, self.depth + 0.02, 0.003)
            centres = tips[:, None, :3, 3] - axis[:, None] * tips[:, None, :3, 2]
            rod = [distance_to(each, pose_of(each["pose"]), centres, radius) for each in obstacles]
        else:
            middles, size = tips @ shift(0, 0, -self.length / 2), np.array([self.width, self.width, self.length])
            rod = [box_separations(middles, size, each) for each in obstacles if each["shape"] == "box"]
        return np.min([super().distances(frames, obstacles), *rod], axis=0)

    def seating_error(self, pose: np.ndarray) -> float:
        """For a tip's pose, how far the rod's end is from the depths shown, or from the seat if beside the tube."""
        ends = np.array([*(demo.poses[-1] for demo in self.demos), pose]) @ shift(0, 0, self.overhang)
        *shown, found = (np.linalg.inv(self.seat) @ ends)[:, :3, 3]
        if abs(found[:2]).max() > self.play + 1e-6:
            return float(np.linalg.norm(found))
        depths = np.array(shown)[:, 2]
        return max(depths.min() - found[2], found[2] - depths.max(), 0)


class TwoWays(Task):
    """A wand passes a post on either side. `ways` has the demos of each, and `blockers` an obstacle across each."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.arm, self.separation = wand_arm(self.build), self.between(0.08, 0.36)
        self.noise = self.between(0.001, min(0.025, self.separation / 8))
        self.counts, self.as_poses = self.random.integers(1, 4, 2), self.random.random() < 0.25
        self.persist(self.draw)

    def __str__(self) -> str:
        return (f"two-way task {self.seed} ({self.build} arm, {1e3 * self.separation:.0f} mm apart, noise of "
                f"{1e3 * self.noise:.0f} mm, {self.counts[0]} + {self.counts[1]} of "
                f"{'poses' if self.as_poses else 'joints'})")

    def draw(self) -> None:
        random = self.random
        heading = np.pi / 2 + random.uniform(-0.6, 0.6) + random.choice([0, np.pi])
        self.middle = oracle.transform(oracle.rotation([0, 0, 1], heading), random.uniform([0.42, -0.1, 0.1],
                                                                                           [0.55, 0.1, 0.3]))
        self.span, self.skew, self.rise = random.uniform([0.35, 0.35, 0], [0.7, 0.65, 0.08])
        self.sides = self.separation * np.array([self.skew, self.skew - 1])
        across = self.separation / 5
        post = self.middle @ shift(0, self.sides.mean(), self.rise - 0.07)
        self.obstacles = [box("post", [across, across, 0.2], post)]
        self.ways, self.courses = [], []
        for side, wanted in zip(self.sides, self.counts):
            drawn = [self.persist(lambda: self.demonstrate(side), 3) for _ in range(wanted)]
            self.ways.append([demo for demo, _ in drawn])
            self.courses.append(np.mean([course for _, course in drawn], axis=0))
        self.blockers = [self.persist(lambda: self.block(way), 5) for way in (0, 1)]
        self.demos = [*self.ways[0], *self.ways[1]]
        self.demos = [self.demos[index] for index in random.permutation(len(self.demos))]

    def demonstrate(self, side: float) -> tuple[Demo, np.ndarray]:
        """Also returns the tip's course at even shares of the way, by which demos are averaged with no alignment."""
        random, shares = self.random, np.linspace(0, 1, 400)
        bulge = np.sin(np.pi * shares) ** 2
        course = np.column_stack([self.span * (shares - 0.5), side * bulge, self.rise * bulge])
        course = (course + self.noise * waves(random, shares, 0.3, 2)) @ self.middle[:3, :3].T + self.middle[:3, 3]
        times = np.arange(int(self.between(3, 7) * self.rate)) / self.rate
        reached = minimum_jerk((times / times[-1]) ** self.between(0.8, 1.25))
        positions = interpolate(reached, shares, course) + 0.0003 * waves(random, times, 4, 9)
        turns = turned_by(3 * self.noise * waves(random, reached, 0.3, 1.5)) @ self.arm.home_pose[:3, :3]
        posture = self.arm.home + random.normal(0, 0.03, len(self.arm.home))
        q = follow(self.arm, oracle.transform(turns, positions), posture)
        return self.checked(Demo(self.arm, times, q), 0.003), course

    def block(self, way: int) -> Json:
        """Some are so small that a planner could slip past."""
        radius = self.noise + self.between(0.005, self.separation / 3)
        place = self.courses[way][self.random.integers(160, 240)]
        blocker = (ball("blocker", radius, place) if self.random.random() < 0.5
                   else box("blocker", [radius, 2 * radius, 2 * radius], oracle.transform(self.middle[:3, :3], place)))
        if max(self.least_distance(demo, [blocker]) for demo in self.ways[way]) > -0.002:
            raise Unreachable("it leaves a demo open")
        if min(self.least_distance(demo, [blocker]) for demo in self.ways[1 - way]) < 0.003:
            raise Unreachable("it blocks both ways")
        return blocker

    @cached_property
    def spreads(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each way, a tube round the mean of its demos, as wide at each place as the farthest is from it."""
        tubes = []
        for course, demos in zip(self.courses, self.ways):
            mean, paths = resampled(course, 1000), [demo.path for demo in demos]
            radii = np.max([distances_to(path, mean) for path in paths], axis=0)
            for end in 0, -1:
                radii[end] = max(np.linalg.norm(path[end] - mean[end]) for path in paths)
            tubes.append((mean, radii))
        return tubes

    def beyond_spread(self, path: np.ndarray, way: int) -> float:
        """How far the path leaves that way's tube, or stays away from a part of it. Sampling adds up to 2 mm."""
        (mean, radii), path = self.spreads[way], resampled(path, 300)
        squares = (path**2).sum(axis=1)[:, None] - 2 * path @ mean.T + (mean**2).sum(axis=1)
        beyond = np.sqrt(np.maximum(squares, 0)) - radii
        return max(beyond.min(axis=0).max(), beyond.min(axis=1).max(), 0)


class Transfer(Task):
    """An upright part is picked, carried and put down. The hand rests at `pick` and `place` while the gripper moves."""
    constraints = [{"id": "upright", "type": "upright", "axis": [0, 0, -1], "max_angle": 0.1}]

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.arm, self.demo_count = wand_arm(self.build), 1 + seed % 3
        self.obstacles = [box("table", [0.5, 1, 0.02], shift(0.55, 0, 0.02))]
        self.persist(self.draw)

    def __str__(self) -> str:
        return f"transfer {self.seed} ({self.build} arm, {len(self.demos)} of joints)"

    def draw(self) -> None:
        self.pick, self.place = self.random.uniform([0.4, 0.15, 0.05], [0.55, 0.35, 0.12], (2, 3))
        self.place[1] *= -1
        self.seconds = self.random.uniform([1.2, 1, 0.8, 1, 2, 1, 0.8, 1], [2.5, 2, 2, 2, 4, 2, 2, 2])
        self.demos = [self.persist(self.demonstrate, 3) for _ in range(self.demo_count)]

    def demonstrate(self) -> Demo:
        random, home = self.random, self.arm.home_pose
        over_pick, over_place = (spot + [0, 0, 0.15] + random.normal(0, 0.005, 3) for spot in (self.pick, self.place))
        places = [over_pick, self.pick, self.pick, over_pick, over_place, self.place, self.place, over_place]
        seconds = self.seconds * self.between(0.8, 1.25) * random.uniform(0.9, 1.1, len(places))
        knots = [(step, oracle.transform(home[:3, :3], place)) for step, place in zip(seconds, places)]
        times, poses = glide([(0, home), (random.uniform(0.1, 2), home), *knots, (1, knots[-1][1])], self.rate)
        ends = times[-1] - 1 - seconds.sum() + np.cumsum(seconds)
        poses[:, :3, 3] += 0.0002 * waves(random, times, 1, 9)
        closed = np.interp(times, [ends[1] + 0.2, ends[2] - 0.2, ends[5] + 0.2, ends[6] - 0.2], [0, 1, 1, 0])
        columns = {"gripper": np.round(0.08 - 0.05 * closed + random.normal(0, 0.0003, len(times)), 5),
                   "constraints": np.where((times > ends[2] - 0.1) & (times < ends[5] + 0.1), "upright", "")}
        return self.checked(Demo(self.arm, times, follow(self.arm, poses, self.arm.home), columns), 0.003)
