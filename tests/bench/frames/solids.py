"""A robot on its true shapes, with collision by FCL. It shares no code with the library."""

import base64
import xml.etree.ElementTree as xml
from functools import cache
from itertools import combinations, product
from pathlib import PurePath
from typing import Iterator, NamedTuple, Sequence

import numpy as np

from controller import Json
from mechanism import Frames, Joint, Mechanism, number, numbers, origin_of, pose_of, times_fixed, vector_of
from pick_place.figure import FCL, doubles
from tracing import Trace
from trajectories.panda import integers, shape_of

SKIN = 1e-4  # m. Primitives shrink by this much, so that touching does not count as colliding.
STRIDE = 4  # Collision is tested at every so many samples of a trace.


class Solid(NamedTuple):
    name: str
    shape: int
    poses: np.ndarray  # One, or one for each configuration.
    is_carried: bool = False  # At some time. It is then tested against the other obstacles too.


def shrunk(primitive: Json, skin: float = SKIN) -> int:
    if primitive["shape"] == "box":
        return shape_of(primitive | {"size": vector_of(primitive["size"]) - 2 * skin})
    sizes = {key: primitive[key] - sides * skin for key, sides in (("radius", 1), ("length", 2)) if key in primitive}
    return shape_of(primitive | sizes)


def solids_of(obstacles: Sequence[Json]) -> list[Solid]:
    return [Solid(each["name"], shrunk(each), pose_of(each["pose"])) for each in obstacles]


@cache
def obj_mesh(encoded: str, *scale: float) -> int:
    rows = [line.split() for line in base64.b64decode(encoded).decode().splitlines() if line.strip()]
    faces = [[int(corner.split("/")[0]) - 1 for corner in row[1:]] for row in rows if row[0] == "f"]
    return shape_of({"shape": "mesh", "vertices": np.array([row[1:4] for row in rows if row[0] == "v"], float) * scale,
                     "triangles": [corner for face in faces for b, c in zip(face[1:], face[2:])
                                   for corner in (face[0], b, c)]})


class Robot(Mechanism):
    """From the body of its PUT. Its meshes must be OBJ files. With a `tool_offset`, its tip is the tool."""

    def __init__(self, body: Json, joint_names: list[str]) -> None:
        super().__init__(body, joint_names)
        self.body = body
        if "tool_offset" in body:
            self.joints.append(Joint(self.tip, "the tool", pose_of(body["tool_offset"])))
            self.tip = "the tool"
        self.allowed |= {frozenset((pair["link1"], pair["link2"])) for pair in body.get("allowed_collisions", [])}
        self.shapes = list(self.read_shapes())
        links, checked = [link for link, _, _ in self.shapes], set(map(frozenset, self.may_collide()))
        self.own_pairs = [(a, b) for a, b in combinations(range(len(links)), 2)
                          if frozenset((links[a], links[b])) in checked]
        self.moving_shapes = [index for index, link in enumerate(links) if self.movers[link]]

    def read_shapes(self) -> Iterator[tuple[str, int, np.ndarray]]:
        """The link, the shape, and its pose in the link's frame."""
        meshes = {PurePath(mesh["name"]).name: mesh["base64"] for mesh in self.body.get("meshes", [])}
        for link in xml.fromstring(self.body["urdf"]).findall("link"):
            for collision in link.findall("collision"):
                part = collision.findall("geometry/*")[0]
                sizes = {key: number(part, key, 0) for key in ("radius", "length") if key in part.attrib}
                if part.tag == "mesh":
                    shape = obj_mesh(meshes[PurePath(part.attrib["filename"]).name], *numbers(part, "scale", "1 1 1"))
                elif all(sizes.values()):
                    shape = shrunk({"shape": part.tag, "size": numbers(part, "size")} | sizes)
                else:
                    continue
                yield link.attrib["name"], shape, origin_of(collision)

    def contacts(self, frames: Frames, obstacles: Sequence[Solid]) -> np.ndarray:
        """For each configuration, two bodies that touch in words, or else the empty string."""
        solids = [*(Solid(link, shape, times_fixed(frames[link], at)) for link, shape, at in self.shapes), *obstacles]
        others = range(len(self.shapes), len(solids))
        pairs = [*self.own_pairs, *product(self.moving_shapes, others),
                 *((a, b) for a, b in combinations(others, 2) if solids[a].is_carried or solids[b].is_carried)]
        poses, found = np.array(np.broadcast_arrays(*(s.poses for s in solids))), np.empty(len(frames["world"]), "i")
        FCL.touching_pairs(integers([solid.shape for solid in solids]), len(solids), doubles(poses), len(found),
                           integers(pairs), len(pairs), integers(found))
        return np.array([f"{solids[pairs[i][0]].name} touches {solids[pairs[i][1]].name}" if i >= 0 else ""
                         for i in found.tolist()], str)

    def motion_faults(self, trace: Trace, obstacles: Sequence[Solid]) -> Iterator[str]:
        yield from trace.limit_faults()
        thinned = [each._replace(poses=each.poses[::STRIDE]) if each.poses.ndim == 3 else each for each in obstacles]
        contacts = self.contacts({link: poses[::STRIDE] for link, poses in trace.frames.items()}, thinned)
        for sample in np.flatnonzero(contacts)[:1]:
            yield f"{contacts[sample]} at {trace.times[sample * STRIDE]:.2f} s"
