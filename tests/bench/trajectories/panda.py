"""The Panda of spheres and MotionBenchMaker's problems for it, with distances by FCL."""

import ctypes
import json
from functools import cache
from itertools import product

import numpy as np

from controller import Json
from harness import SHARED
from mechanism import Frames, Mechanism, pose_of, vector_of
from pick_place.figure import FCL, box, doubles

FOLDER, JERK = SHARED / "data/robots/panda-tool", 300  # rad/s³
FAR, NEAR = 10.0, 0.05  # m. Greater distances to obstacles, and between links, are given as these.


def panda_body(**limits: float) -> Json:
    """The body of its PUT, with these fields in the limits of every joint."""
    body = json.loads((FOLDER / "robot.json").read_text())
    files = {key: (FOLDER / body.pop(f"{key}_file")).read_text() for key in ("urdf", "srdf")}
    return body | files | {"joint_limits": [joint | limits for joint in body["joint_limits"]]}


def read_problems(count: int) -> list[Json]:
    """That many, spread evenly over the scenes."""
    lines = (SHARED / "data/motion-bench/panda.jsonl").read_text().splitlines()
    count = min(count, len(lines))
    return [json.loads(lines[index * len(lines) // count]) for index in range(count)]


def integers(values: object) -> ctypes.c_void_p:
    return np.ascontiguousarray(values, np.intc).ctypes.data_as(ctypes.c_void_p)


@cache
def round_shape(kind: str, *sizes: float) -> int:
    return getattr(FCL, f"add_{kind}")(*map(ctypes.c_double, sizes))


def shape_of(obstacle: Json) -> int:
    if obstacle["shape"] == "box":
        return box(*vector_of(obstacle["size"]))
    if obstacle["shape"] == "mesh":
        corners = np.reshape(obstacle["vertices"], (-1, 3))[obstacle["triangles"]]
        return FCL.add_mesh(doubles(corners), len(corners) // 3)
    return round_shape(obstacle["shape"], *(obstacle[key] for key in ("radius", "length") if key in obstacle))


class Panda(Mechanism):
    def __init__(self, body: Json) -> None:
        super().__init__(body, body["joints"])
        self.body = body
        links = [link for link, balls in self.balls.items() for _ in balls]
        self.all_radii = np.concatenate([balls[:, 3] for balls in self.balls.values()])
        checked = set(self.may_collide())
        self.pairs = np.array([(a, b) for a, b in product(range(len(links)), repeat=2)
                               if (links[a], links[b]) in checked])

    def moving_centres(self, frames: Frames) -> np.ndarray:
        return np.ascontiguousarray(self.centres(frames, self.moving))

    def distances(self, centres: np.ndarray, obstacles: list[Json]) -> np.ndarray:
        """To the nearest obstacle at each sample. It is negative in a collision."""
        least, poses = np.empty(len(centres)), [pose_of(obstacle["pose"]) for obstacle in obstacles]
        FCL.distances_to_shapes(doubles(centres), len(centres), doubles(self.radii), len(self.radii),
                                integers([shape_of(obstacle) for obstacle in obstacles]), doubles(poses),
                                len(obstacles), ctypes.c_double(FAR), doubles(least))
        return least

    def self_distances(self, frames: Frames) -> np.ndarray:
        centres = self.centres(frames, list(self.balls))
        least = np.empty(len(centres))
        FCL.distances_between(doubles(centres), len(centres), doubles(self.all_radii), len(self.all_radii),
                              integers(self.pairs), len(self.pairs), ctypes.c_double(NEAR), doubles(least))
        return least


@cache
def panda() -> Panda:
    return Panda(panda_body(max_jerk=JERK))
