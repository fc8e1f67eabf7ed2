"""The API's shapes as triangles: arrays of triangles by corners by x, y and z."""

import base64
import math
import re
from itertools import product

import numpy as np

from .._kinematics import read_vector
from .._types import Array, Json

_SIDES = 16  # Round a cylinder or a sphere.
_MOST_TRIANGLES = 3000  # Of a mesh. Matplotlib sorts and draws them one by one.
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def transformed(pose: Array, points: Array) -> Array:
    return np.asarray(points @ pose[:3, :3].T + pose[:3, 3])


def primitive(shape: Json) -> Array:
    """A box, sphere, cylinder or capsule, in its own frame."""
    if shape["shape"] == "box":
        square = np.array([[[-1, -1], [1, -1], [1, 1]], [[-1, -1], [1, 1], [-1, 1]]])
        faces = [np.insert(square, axis, side, axis=2) for axis, side in product(range(3), (-1, 1))]
        return np.asarray(np.concatenate(faces) * read_vector(shape["size"]) / 2)
    radius, half = shape["radius"], 0 if shape["shape"] == "sphere" else shape["length"] / 2
    if shape["shape"] == "cylinder":
        top = np.array([[radius, half], [0, half]])
    else:
        latitudes = np.linspace(0, math.pi / 2, _SIDES // 4 + 1)
        top = np.column_stack([radius * np.cos(latitudes), half + radius * np.sin(latitudes)])
    return _revolve(np.concatenate([top[::-1] * [1, -1], top]))


def _revolve(outline: Array) -> Array:
    """Turns points (radius, z) about z."""
    angles = np.linspace(0, math.tau, _SIDES + 1)[:, None]
    radii, heights = outline.T
    grid = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), axis=-1)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return np.concatenate([np.stack(corners, axis=2).reshape(-1, 3, 3) for corners in ((a, b, c), (a, c, d))])


def read_mesh(file: Json) -> Array | None:
    """Of an STL or OBJ file. None for COLLADA and PLY, which would need a library."""
    content = base64.b64decode(file["base64"])
    count = int.from_bytes(content[80:84], "little")
    if count and len(content) == 84 + count * _STL_FACE.itemsize:
        return np.frombuffer(content, _STL_FACE, offset=84)["corners"].astype(float)
    if corners := re.findall(rb"^\s*vertex\s+(\S+)\s+(\S+)\s+(\S+)", content, re.MULTILINE):
        return np.array(corners).astype(float).reshape(-1, 3, 3)
    vertices: list[list[float]] = []
    triangles = []
    for words in map(bytes.split, content.splitlines()):
        if words[:1] == [b"v"]:
            vertices.append([float(word) for word in words[1:4]])
        elif words[:1] == [b"f"]:
            indices = [int(word.partition(b"/")[0]) for word in words[1:]]
            fan = [vertices[index - 1 if index > 0 else index] for index in indices]
            triangles += [[fan[0], b, c] for b, c in zip(fan[1:], fan[2:])]
    return np.array(triangles) if triangles else None


def read_surface(obstacle: Json) -> tuple[Array, Array] | None:
    """The vertices and the triangles of a mesh or of points, before their scale. None as for `read_mesh`."""
    if "file" in obstacle:
        triangles = read_mesh(obstacle["file"])
        return None if triangles is None else (triangles.reshape(-1, 3), triangles)
    vertices = np.array([read_vector(vertex) for vertex in obstacle["vertices"]]).reshape(-1, 3)
    return vertices, vertices[obstacle.get("triangles", [])].reshape(-1, 3, 3)


def simplified(triangles: Array) -> Array:
    """Vertex clustering, on ever coarser grids until few enough triangles are left."""
    corners = triangles.reshape(-1, 3)
    cell = float(np.ptp(corners, axis=0).max()) / 64
    while len(triangles) > _MOST_TRIANGLES:
        keys = np.floor((corners - corners.min(axis=0)) / max(cell, 1e-9)).astype(np.int64) @ [1, 1 << 8, 1 << 16]
        _, firsts, clusters = np.unique(keys, return_index=True, return_inverse=True)
        faces = np.unique(np.sort(clusters.reshape(-1, 3), axis=1), axis=0)
        triangles = corners[firsts][faces[(np.diff(faces, axis=1) > 0).all(axis=1)]]
        cell *= 1.4
    return triangles


def cropped(triangles: Array, low: Array, high: Array) -> Array:
    """Cuts large triangles up, and keeps the pieces that are in a box.

    Matplotlib neither clips nor has a depth buffer, so a floor in one piece would cover the figure or the robot.
    """
    longest = float((high - low).max()) / 8
    pieces = [triangles[:0]]
    while len(triangles):
        triangles = triangles[((triangles.max(axis=1) >= low) & (triangles.min(axis=1) <= high)).all(axis=1)]
        edges = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        is_large = edges.max(axis=1) > longest
        pieces.append(triangles[~is_large])
        # Each is halved across its longest edge, which is made the one from a to b.
        order = (edges[is_large].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[is_large], order[:, :, None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    return np.asarray(np.clip(np.concatenate(pieces), low, high))
