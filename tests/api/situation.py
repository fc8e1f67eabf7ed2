"""A plan in its scene, with its constraints and the objects that it carries. It shares no code with the library."""

from typing import Iterator, Sequence

import numpy as np
import oracle
from controller import Json
from mechanism import Frames, Mass, Mechanism, balls_in, distance_to, place_balls, pose_of, vector_of
from promise import LIMIT_ROUNDING, Motion

CONSTRAINT_ROUNDING = 1e-7  # m or rad


class Situation(Motion):
    """Distances are exact for links and carried objects that are spheres, and otherwise at least the true ones."""

    def __init__(self, body: Json, obstacles: list[Json], constraints: Sequence[Json], request: Json, plan: Json,
                 samples: int = 1000) -> None:
        period = max(plan["points"][-1]["time"], 1e-3) / samples
        super().__init__(Mechanism(body, plan["joint_names"]), request, plan, period)
        self.obstacles = {obstacle["name"]: obstacle for obstacle in obstacles}
        self.constraints = {constraint["id"]: constraint for constraint in constraints}
        self.held = {name: np.zeros(len(self.times), bool) for name in self.obstacles}
        for frames in self.ways.values():
            frames |= {name: np.tile(pose_of(obstacle.get("pose", {})), (len(self.times), 1, 1))
                       for name, obstacle in self.obstacles.items()}
            for carry in plan["carried"]:
                during = self.along(carry)
                frames[carry["object"]][during] = frames[carry["link"]][during] @ pose_of(carry["pose"])
                self.held[carry["object"]][during] = bool(self.robot.movers[carry["link"]])
        self.distances = {way: self.distances_along(frames) for way, frames in self.ways.items()}

    def along(self, part: Json) -> np.ndarray:
        """Unlike `within`, this leaves out the samples that the spans on either side have at the same times."""
        return (self.spans >= part["first"]) & (self.spans < part["last"])

    def distances_along(self, frames: Frames) -> np.ndarray:
        least = np.full(len(self.times), np.inf)
        movers = [(self.robot.centres(frames, self.robot.moving), self.robot.radii, True)]
        for name in (name for name, held in self.held.items() if held.any()):
            balls = balls_in(self.obstacles[name])
            movers.append((place_balls(frames[name], balls), balls[:, 3], self.held[name]))
        for name, obstacle in self.obstacles.items():
            for centres, radii, moves in movers:
                some = moves & ~self.held[name]
                least[some] = np.minimum(least[some], distance_to(obstacle, frames[name][some], centres[some], radii))
        return least

    def loads(self) -> list[Mass]:
        """Each carried object is a point mass, which weighs nothing at the samples where that link does not hold it."""
        return [Mass(carry["link"], self.obstacles[carry["object"]].get("mass", 0) * self.along(carry)[:, None],
                     pose_of(carry["pose"])[:3, 3]) for carry in self.plan["carried"]]

    def speeds(self, constraint: Json) -> dict[str, np.ndarray]:
        """Of a constraint's frame, as seen from its `relative_to`, by the name of the bound on each."""
        link, base = constraint.get("frame", self.robot.tip), constraint.get("relative_to", "world")
        rates = self.robot.rates(self.frames, self.v, self.a)
        position = (self.frames[link] @ pose_of(constraint.get("offset", {})))[:, :3, 3]
        own, ground = (rates[name].shifted(position - self.frames[name][:, :3, 3]) for name in (link, base))
        velocity = own.velocity - ground.velocity
        found = {"max_linear": velocity, "max_angular": own.spin - ground.spin,
                 "max_acceleration": own.acceleration - ground.acceleration - 2 * np.cross(ground.spin, velocity)}
        return {key: np.linalg.norm(vectors, axis=1) for key, vectors in found.items()}

    def speed_shares(self, constraint: Json) -> np.ndarray:
        slow = self.request.get("time_scale", 1)
        return np.max([values * slow ** (1 + (key == "max_acceleration")) / constraint[key]
                       for key, values in self.speeds(constraint).items() if key in constraint], axis=0)

    def violations(self, constraint: Json, way: str) -> np.ndarray:
        if constraint["type"] == "speed":
            return self.speed_shares(constraint) - 1 - LIMIT_ROUNDING
        frames = self.ways[way]
        pose = frames[constraint.get("frame", self.robot.tip)] @ pose_of(constraint.get("offset", {}))
        vectors = {key: vector_of(constraint[key]) for key in ("axis", "position") if key in constraint}
        return oracle.pose_violation({"up": [0, 0, 1]} | constraint | vectors,
                                     np.linalg.inv(frames[constraint.get("relative_to", "world")]) @ pose)

    def applies(self, name: str) -> np.ndarray:
        return np.any([self.within(segment) & (name in segment["constraints"]) for segment in self.plan["segments"]], 0)

    def faults(self) -> Iterator[str]:
        yield from self.limit_faults()
        yield from self.clearance_faults(self.distances)
        if "effort_scale" in self.request:
            yield from self.over("effort", self.effort_shares(self.loads()))
        if "max_tip_speed" in self.request:
            if (share := self.speed_shares({"max_linear": self.request["max_tip_speed"]}).max()) > 1 + LIMIT_ROUNDING:
                yield f"the tip is {share:.7f} times as fast as it may be"
        for name, constraint in self.constraints.items():
            for way in self.ways if constraint["type"] != "carry" else ():
                worst = self.violations(constraint, way)[self.applies(name)].max(initial=-1)
                if not worst <= CONSTRAINT_ROUNDING:
                    yield f"along its {way} it is {worst:.2g} outside {name}"
