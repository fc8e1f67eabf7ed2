"""Seeded robots of spheres with every kind of joint, limits of every size, and something in their way."""

from __future__ import annotations

import numpy as np
from controller import Json
from mechanism import Mechanism, distance_to, pose_of
from test_random_constraints import Problem

FREE = 0.003  # The least distance from an end to an obstacle, m.


def words(values: np.ndarray) -> str:
    return " ".join(map(str, values))


class RandomArm(Problem):
    """The joints and ends of `Problem`, with masses, a sphere on each link, and obstacles beside the straight line."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.names = [f"j{index}" for index in range(len(self.reach))]
        self.body = {"urdf": self.urdf_with_masses(), "tip": self.world.tip, "srdf": self.srdf(),
                     "joint_limits": [self.draw_limits(name) for name in self.names]}
        self.robot = Mechanism(self.body, self.names)
        drawn = (self.draw_obstacle(f"o{index}") for index in range(4))
        self.obstacles = [obstacle for obstacle in drawn if self.distances(obstacle, self.ends).min() > FREE]

    def spread(self, least: float, most: float) -> float:
        return float(np.exp(self.random.uniform(np.log(least), np.log(most))))

    def urdf_with_masses(self) -> str:
        text = self.urdf()
        for index in range(len(self.reach)):
            x, y, z = self.random.uniform(0.01, 0.02, 3)
            text = text.replace(f'<link name="l{index}">', f"""<link name="l{index}">
                <collision><geometry><sphere radius="{self.spread(0.01, 0.04)}"/></geometry></collision>
                <inertial><origin xyz="{words(0.05 * self.direction())}" rpy="{words(self.direction())}"/>
                <mass value="{self.spread(0.3, 3)}"/>
                <inertia ixx="{x}" iyy="{y}" izz="{z}" ixy="0.001" ixz="0" iyz="-0.001"/></inertial>""")
        return text

    def srdf(self) -> str:
        pairs = (f'<disable_collisions link1="l{a}" link2="l{b}"/>' for a in range(len(self.reach)) for b in range(a))
        return f'<robot name="random">{"".join(pairs)}</robot>'

    def draw_limits(self, name: str) -> Json:
        """Some joints are left with the default acceleration or jerk."""
        limits = {"max_acceleration": self.spread(0.5, 30), "max_jerk": self.spread(2, 3000)}
        given = {key: value for key, value in limits.items() if self.random.random() < 0.7}
        return {"name": name, "max_velocity": self.spread(0.3, 3)} | given

    def draw_obstacle(self, name: str) -> Json:
        a, b, c = self.random.uniform(0.01, 0.12, 3)
        shape = self.pick([{"shape": "sphere", "radius": a}, {"shape": "box", "size": [a, 2 * b, c / 10]},
                           {"shape": "cylinder", "radius": a / 2, "length": 2 * b},
                           {"shape": "capsule", "radius": a / 2, "length": b}])
        passed = self.pick(self.robot.frames(self.line)[self.robot.tip])[:3, 3]
        return shape | {"name": name, "pose": self.pose(1) | {"position": [*passed + 0.1 * self.direction()]}}

    def distances(self, obstacle: Json, q: np.ndarray) -> np.ndarray:
        centres = self.robot.centres(self.robot.frames(q), self.robot.moving)
        return distance_to(obstacle, pose_of(obstacle["pose"]), centres, self.robot.radii)

    def set_limits(self, **limits: float | np.ndarray) -> None:
        """Each is one number for all joints, or one for each."""
        for key, values in limits.items():
            for joint, value in zip(self.body["joint_limits"], np.broadcast_to(values, len(self.names))):
                joint[key] = float(value)
        self.robot = Mechanism(self.body, self.names)

    def request(self) -> Json:
        start, goal = ({"positions": [*q]} for q in self.ends)
        return {"robot": self.name, "scene": self.name, "start": start, "goal": goal}
