"""Generated arms, and generated demonstrations on them. It shares no code with the library.

Poses are 4 × 4 matrices. A tool points along the z axis of its tip.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from typing import Callable, NamedTuple, Optional, Sequence

import numpy as np
import oracle
from controller import Json
from harness import workshop
from mechanism import Mechanism, distance_to, pose_of

LINK_RADIUS, SPEED = 0.04, 2.0  # m; rad/s


class Build(NamedTuple):
    joints: list[tuple[str, str, float, float]]  # The origin, the axis and the limits, which are 0 if it has none.
    flange: str  # The attributes of its origin.
    home: list[float]  # With the tool down.


# The first three have about the dimensions of a KUKA iiwa, a Franka Panda and a UR5.
BUILDS = {
    "straight": Build([("0 0 .15", "0 0 1", -2.96, 2.96), ("0 0 .19", "0 1 0", -2.09, 2.09),
                       ("0 0 .2", "0 0 1", -2.96, 2.96), ("0 0 .2", "0 -1 0", -2.09, 2.09),
                       ("0 0 .2", "0 0 1", -2.96, 2.96), ("0 0 .2", "0 1 0", -2.09, 2.09),
                       ("0 0 .081", "0 0 1", -3.05, 3.05)], 'xyz="0 0 .045"', [0, 0.35, 0, -1.4, 0, 1.39, 0]),
    "offset": Build([("0 0 .333", "0 0 1", -2.89, 2.89), ("0 0 0", "0 1 0", -1.76, 1.76),
                     ("0 0 .316", "0 0 1", -2.89, 2.89), (".0825 0 0", "0 -1 0", -3.07, -0.07),
                     ("-.0825 0 .384", "0 0 1", -2.89, 2.89), ("0 0 0", "0 -1 0", -0.01, 3.75),
                     (".088 0 0", "0 0 -1", -2.89, 2.89)], 'xyz="0 0 -.107" rpy="3.14159265359 0 0"',
                    [0, -0.1, 0, -1.9, 0, 1.8, 0]),
    "parallel": Build([("0 0 .089", "0 0 1", 0, 0), ("0 .136 0", "0 1 0", -3.14, 3.14),
                       ("0 -.12 .425", "0 1 0", -2.8, 2.8), ("0 0 .392", "0 1 0", -3.14, 3.14),
                       ("0 .093 0", "0 0 1", -3.14, 3.14), ("0 0 .095", "0 1 0", 0, 0)],
                      'xyz="0 .082 0" rpy="-1.57079632679 0 0"', [-0.2, 0.1, 1.5, -0.03, -1.571, 0]),
    "spherical": Build([("0 0 .33", "0 0 1", -2.96, 2.96), (".05 0 0", "0 1 0", -1.7, 2.3),
                        ("0 0 .44", "0 1 0", -0.5, 2.7), ("0 0 .12", "0 0 1", -3.2, 3.2),
                        ("0 0 .3", "0 1 0", -2.1, 2.1), ("0 0 .08", "0 0 1", -6.2, 6.2)],
                       'xyz="0 0 .04"', [0, 0.2, 1.7, 0, 1.24, 0]),
}


def collision(place: Sequence[float], shape: str) -> str:
    return f'<collision><origin xyz="{" ".join(map(str, place))}"/><geometry><{shape}/></geometry></collision>'


def beads(end: Sequence[float], radius: float) -> str:
    """Spheres from a link's origin to there."""
    places = np.linspace([0, 0, 0], end, 1 + int(np.linalg.norm(end) / radius / 1.5))
    return "".join(collision(place, f'sphere radius="{radius}"') for place in places)


class Arm(Mechanism):
    """Its links are spheres. The link `tool` has the given collision elements, or else is a wand of spheres."""

    def __init__(self, build: str, length: float = 0.15, tool: Optional[str] = None) -> None:
        joints, flange, home = BUILDS[build]
        names, links = [f"j{i}" for i in range(len(joints))], ["base", *(f"l{i}" for i in range(len(joints)))]
        ends = [np.array(origin.split(), float) for origin, *_ in joints] + [np.zeros(3)]
        parts = [f'<link name="{link}">{beads(end, LINK_RADIUS)}</link>' for link, end in zip(links, ends)]
        for name, parent, child, (origin, axis, lower, upper) in zip(names, links, links[1:], joints):
            parts.append(f"""<joint name="{name}" type="{'revolute' if lower < upper else 'continuous'}">
                <parent link="{parent}"/><child link="{child}"/><origin xyz="{origin}"/><axis xyz="{axis}"/>
                <limit lower="{lower}" upper="{upper}" velocity="{SPEED}" effort="100"/></joint>""")
        parts.append(f"""<link name="tool">{tool or beads([0, 0, -length], 0.01)}</link><link name="flange"/>
            <joint name="mount" type="fixed"><parent link="{links[-1]}"/><child link="flange"/><origin {flange}/>
            </joint><joint name="reach" type="fixed"><parent link="flange"/><child link="tool"/>
            <origin xyz="0 0 {length}"/></joint>""")
        self.home = np.array(home, float)
        self.body = {"urdf": f'<robot name="{build}">{"".join(parts)}</robot>', "tip": "tool", "joints": names,
                     "home": {"positions": home}}
        super().__init__(self.body, names)
        # As MoveIt's setup assistant does, this allows the pairs that touch at home, and the near neighbours.
        frames, chain = self.frames(self.home[None]), [*links, "tool"]
        allowed = [(a, b) for a, b in combinations(chain, 2)
                   if chain.index(b) - chain.index(a) < 3 or self.gap(frames, a, b) < 0.03]
        self.allowed, self.home_pose = {frozenset(pair) for pair in allowed}, frames["tool"][0]
        self.body["allowed_collisions"] = [{"link1": a, "link2": b} for a, b in allowed]

    def tips(self, q: np.ndarray) -> np.ndarray:
        return self.frames(q)[self.tip]

    def gap(self, frames: dict[str, np.ndarray], a: str, b: str) -> float:
        between = self.centres(frames, [a])[:, :, None] - self.centres(frames, [b])[:, None]
        return (np.linalg.norm(between, axis=-1) - self.balls[a][:, 3, None] - self.balls[b][:, 3]).min()

    def self_distance(self, q: np.ndarray) -> float:
        frames = self.frames(q)
        return min(self.gap(frames, a, b) for a, b in self.may_collide())

    def distances(self, frames: dict[str, np.ndarray], obstacles: list[Json]) -> np.ndarray:
        """From its balls to the nearest obstacle, for each configuration."""
        centres = self.centres(frames, self.moving)
        each = [distance_to(one, pose_of(one["pose"]), centres, self.radii) for one in obstacles]
        return np.min([np.full(len(centres), np.inf), *each], axis=0)


@cache
def wand_arm(build: str = "straight") -> Arm:
    return Arm(build)


def converge(robot: Mechanism, goals: np.ndarray, q: np.ndarray, steps: int) -> np.ndarray:
    """Damped least squares, from each row of q to the pose of the tip in that row. All joints must turn."""
    joints = sorted((joint for joint in robot.joints if joint.column is not None), key=lambda joint: joint.column)
    for _ in range(steps):
        frames = robot.frames(q)
        tips = frames[robot.tip]
        axes = np.stack([frames[joint.child][:, :3, :3] @ joint.axis for joint in joints], 1)
        levers = np.stack([tips[:, :3, 3] - frames[joint.child][:, :3, 3] for joint in joints], 1)
        transposed = np.concatenate([np.cross(axes, levers), axes], 2)
        turn = oracle.rotation_vector(goals[:, :3, :3] @ tips[:, :3, :3].transpose(0, 2, 1))
        error = np.hstack([goals[:, :3, 3] - tips[:, :3, 3], turn])[..., None]
        step = transposed @ np.linalg.solve(transposed.transpose(0, 2, 1) @ transposed + 1e-5 * np.eye(6), error)
        q = q + step[..., 0] / np.maximum(1, abs(step).max(axis=1) / 0.3)
    return q


class Unreachable(Exception):
    pass


def follow(robot: Mechanism, poses: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Joints for each pose, beginning near these. A few are solved in turn, and then all at once."""
    travel = np.cumsum(np.linalg.norm(np.diff(poses, axis=0, prepend=poses[:1]), axis=(1, 2)) + 1e-9)
    knots = np.unique(np.searchsorted(travel, np.linspace(0, travel[-1], 16)))
    rows = [converge(robot, poses[:1], near[None], 15)]
    for knot in knots[1:]:
        rows.append(converge(robot, poses[knot][None], rows[-1], 2))
    q = converge(robot, poses, np.column_stack([np.interp(travel, travel[knots], c) for c in np.vstack(rows).T]), 5)
    if abs(robot.frames(q)[robot.tip] - poses).max() > 1e-6:
        raise Unreachable("the tip misses a pose")
    if (q < robot.limits.lower + 0.02).any() or (q > robot.limits.upper - 0.02).any():
        raise Unreachable("a joint is at its limit")
    return q


def turned_by(vectors: np.ndarray) -> np.ndarray:
    """The rotation matrices of rotation vectors."""
    angles = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    return np.eye(3) + np.sinc(angles / np.pi) * cross + np.sinc(angles / 2 / np.pi) ** 2 / 2 * cross @ cross


def minimum_jerk(shares: np.ndarray) -> np.ndarray:
    u = np.clip(shares, 0, 1)
    return u**3 * (10 - 15 * u + 6 * u**2)


def steady(shares: np.ndarray) -> np.ndarray:
    return np.clip(shares, 0, 1)


def glide(knots: Sequence[tuple[float, np.ndarray]], rate: float,
          profile: Callable[[np.ndarray], np.ndarray] = minimum_jerk) -> tuple[np.ndarray, np.ndarray]:
    """Times and poses of straight moves. A knot has the seconds since the last one, and a pose."""
    ends, poses = np.cumsum([seconds for seconds, _ in knots]), np.array([pose for _, pose in knots])
    times = np.arange(np.ceil(ends[-1] * rate) + 1) / rate
    move = np.clip(np.searchsorted(ends, times), 1, len(ends) - 1)
    shares = profile((times - ends[move - 1]) / (ends[move] - ends[move - 1]))[:, None]
    a, b = poses[move - 1], poses[move]
    turn = turned_by(shares * oracle.rotation_vector(b[:, :3, :3] @ a[:, :3, :3].transpose(0, 2, 1)))
    return times, oracle.transform(turn @ a[:, :3, :3], a[:, :3, 3] + shares * (b - a)[:, :3, 3])


def waves(random: np.random.Generator, along: np.ndarray, least: float, most: float) -> np.ndarray:
    """Three columns of smooth noise within ±1, with from `least` to `most` cycles in a unit of `along`."""
    frequencies, phases = random.uniform(least, most, (3, 3)), random.uniform(0, 2 * np.pi, (3, 3))
    return np.sin(2 * np.pi * frequencies * along[:, None, None] + phases).mean(axis=2)


@dataclass
class Demo:
    robot: Mechanism
    times: np.ndarray
    q: np.ndarray
    columns: dict[str, Sequence[object]] = field(default_factory=dict)  # Such as `gripper` and `constraints`.

    @property
    def poses(self) -> np.ndarray:
        return self.robot.frames(self.q)[self.robot.tip]

    @property
    def path(self) -> np.ndarray:
        return self.poses[:, :3, 3]

    def csv(self, as_poses: bool = False) -> str:
        names, values = self.robot.joint_names, self.q
        if as_poses:
            names = ["x", "y", "z", "qx", "qy", "qz", "qw"]
            values = np.array([[*pose[:3, 3], *workshop.quaternion(pose)] for pose in self.poses])
        rows = [["time", *names, *self.columns]]
        for time, row, *more in zip(self.times, values, *self.columns.values()):
            rows.append([f"{time:.4f}", *(f"{value:.7f}" for value in row), *map(str, more)])
        return "".join(",".join(row) + "\n" for row in rows)
