"""A benchmark's robot and furniture, read from its own files, with kinematics in NumPy and collision by FCL."""

import ctypes
import xml.etree.ElementTree as xml
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from harness import BUILD
from video_tasks import DATA, matrix_of, read_robot

FCL = ctypes.CDLL(str(BUILD / "contacts.so"))


def doubles(array):
    return np.ascontiguousarray(array, float).ctypes.data_as(ctypes.c_void_p)


@cache
def box(*size):
    return FCL.add_box(doubles(size))


@cache
def mesh(path):
    triangles = np.frombuffer(path.read_bytes(), [("normal", "3f4"), ("corners", "9f4"), ("extra", "u2")], offset=84)
    return FCL.add_mesh(doubles(triangles["corners"]), len(triangles))


class Solid(NamedTuple):
    name: str
    shape: int
    poses: np.ndarray


def first_contact(a, b):
    """Says where two solids first touch, or returns None."""
    poses_a, poses_b = np.broadcast_arrays(a.poses.reshape(-1, 4, 4), b.poses.reshape(-1, 4, 4))
    sample = FCL.first_contact(a.shape, doubles(poses_a), b.shape, doubles(poses_b), len(poses_a))
    return None if sample < 0 else f"{a.name} touches {b.name} at sample {sample}"


def numbers(element, attribute, default="0 0 0"):
    return np.array((default if element is None else element.get(attribute, default)).split(), float)


def motion(kind, axis, positions):
    matrices, cross = np.tile(np.eye(4), (len(positions), 1, 1)), np.cross(np.eye(3), axis)
    if kind == "prismatic":
        matrices[:, :3, 3] = np.outer(positions, axis)
    else:
        angles = np.asarray(positions)[:, None, None]
        matrices[:, :3, :3] += np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross)
    return matrices


def origin_of(element):
    matrix = np.eye(4)
    for axis, angle in zip(np.eye(3), numbers(element.find("origin"), "rpy")):
        matrix = motion("revolute", axis, [angle])[0] @ matrix
    matrix[:3, 3] = numbers(element.find("origin"), "xyz")
    return matrix


class Joint(NamedTuple):
    name: str
    kind: str
    parent: str
    child: str
    origin: np.ndarray
    axis: np.ndarray


class Figure:
    """Links that one joint or none moves against each other are not tested, nor are fixed ones against furniture."""

    def __init__(self, name, base):
        self.facts, self.folder, self.base = read_robot(name), DATA / f"robots/{name}", matrix_of(base["pose"])
        self.names, self.root = self.facts["joint_names"], self.facts["root_link"]
        self.lower, self.upper = np.array(self.facts["lower_limits"]), np.array(self.facts["upper_limits"])
        urdf, srdf = (xml.parse(self.folder / self.facts[key]) for key in ("urdf", "srdf"))
        self.joints, self.chains = [], {self.root: ()}
        self.add_joints_below(self.root, urdf)
        self.shapes = [(link.get("name"), self.shape_of(part.find("geometry")[0]), origin_of(part))
                       for link in urdf.findall("link") for part in link.findall("collision")]
        self.allowed = {frozenset((pair.get("link1"), pair.get("link2"))) for pair in srdf.iter("disable_collisions")}

    def add_joints_below(self, link, urdf):
        for joint in urdf.findall(f"joint/parent[@link='{link}']/.."):
            name, child = joint.get("name"), joint.find("child").get("link")
            axis = numbers(joint.find("axis"), "xyz", "1 0 0")
            self.joints.append(Joint(name, joint.get("type"), link, child, origin_of(joint), axis))
            self.chains[child] = self.chains[link] + (name,) * (name in self.names)
            self.add_joints_below(child, urdf)

    def shape_of(self, geometry):
        if geometry.tag == "box":
            return box(*numbers(geometry, "size"))
        assert geometry.tag == "mesh" and all(numbers(geometry, "scale", "1 1 1") == 1)
        return mesh((self.folder / self.facts["collision_meshes"][geometry.get("filename")]).resolve())

    def frames(self, q):
        fingers, frames = self.facts["fingers"], {self.root: np.tile(self.base, (len(q), 1, 1))}
        positions = dict(zip(self.names, q.T)) | {n: [at] for n, at in zip(fingers["joint_names"], fingers["open"])}
        for joint in self.joints:
            moved = motion(joint.kind, joint.axis, positions[joint.name]) if joint.kind != "fixed" else np.eye(4)
            frames[joint.child] = frames[joint.parent] @ (joint.origin @ moved)
        return frames

    def gripper(self, frames):
        return frames[self.facts["gripper"]["link"]] @ matrix_of(self.facts["gripper"]["pose"])

    def solids(self, frames):
        return [Solid(link, shape, frames[link] @ origin) for link, shape, origin in self.shapes]

    def pairs(self, solids, furniture):
        for a, b in combinations(solids, 2):
            between = set(self.chains[a.name]) ^ set(self.chains[b.name])
            if len(between) > 1 and frozenset((a.name, b.name)) not in self.allowed:
                yield a, b
        yield from ((a, b) for a in solids if self.chains[a.name] for b in furniture)


def furniture_of(task, base, flag):
    """The boxes that have the flag, and the pedestal."""
    boxes = {f"{piece['id']}/{b['name']}": b for piece in task["furniture"] for b in piece["boxes"] if b[flag]}
    boxes |= {"pedestal": base["pedestal"]} if base.get("pedestal") else {}
    return [Solid(name, box(*b["size"]), matrix_of(b["pose"])) for name, b in boxes.items()]


def solid_of(item, poses):
    return Solid(item["id"], box(*item["collision"]["size"]), poses @ matrix_of(item["collision"]["pose"]))
