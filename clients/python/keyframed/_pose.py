"""Poses, and their forms as JSON and as a matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._types import Array, Json

RIGID_TOLERANCE = 1e-2  # Of the entries of RᵀR − I. A matrix that was printed with three decimals passes.


def vector_from_json(vector: Json, keys: str = "xyz") -> Array:
    return np.array([vector[key] for key in keys], dtype=float)


def read_numbers(name: str, values: ArrayLike, count: int) -> Array:
    numbers = np.array(values, dtype=float)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be {count} finite numbers, not {values!r}")
    return numbers


def quaternions_of(r: Array) -> Array:
    """The x, y, z and w of each of a stack of rotation matrices."""
    # This is 4 q qᵀ. Its row with the greatest diagonal entry is the best conditioned (Shepperd's method).
    trace = np.trace(r, axis1=1, axis2=2)
    products = np.empty((len(r), 4, 4))
    products[:, :3, :3] = r + r.transpose(0, 2, 1) + (1 - trace)[:, None, None] * np.eye(3)
    products[:, 3, :3] = products[:, :3, 3] = r[:, [2, 0, 1], [1, 2, 0]] - r[:, [1, 2, 0], [2, 0, 1]]
    products[:, 3, 3] = 1 + trace
    rows = products[np.arange(len(r)), products.diagonal(axis1=1, axis2=2).argmax(axis=1)]
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


class Pose:
    """A position in metres, and a quaternion whose order is named: `Pose([0.5, 0, 0.2], xyzw=[0, 0, 0, 1])`.

    Either may be left out. In a goal it is then free, and an object that a plan moves keeps it.
    """

    def __init__(
        self, position: ArrayLike | None = None, *, xyzw: ArrayLike | None = None, wxyz: ArrayLike | None = None
    ) -> None:
        if wxyz is not None:
            if xyzw is not None:
                raise ValueError("give xyzw or wxyz, not both")
            xyzw = np.roll(read_numbers("wxyz", wxyz, 4), -1)
        self.position: Array | None = None if position is None else read_numbers("a position", position, 3)
        self.xyzw: Array | None = None
        if xyzw is not None:
            quaternion = read_numbers("xyzw", xyzw, 4)
            if not quaternion.any():
                raise ValueError("a quaternion cannot be all zeros")
            self.xyzw = quaternion / np.linalg.norm(quaternion)

    @staticmethod
    def from_matrix(matrix: ArrayLike) -> Pose:
        """From a homogeneous 4 × 4 transform, which has the position in its last column."""
        m = np.asarray(matrix, dtype=float)
        if m.shape != (4, 4) or not np.allclose(m[3], [0, 0, 0, 1]):
            raise ValueError("a pose's matrix must be 4 × 4, with 0, 0, 0, 1 as its last row")
        r = m[:3, :3]
        if not np.allclose(r.T @ r, np.eye(3), rtol=0, atol=RIGID_TOLERANCE) or np.linalg.det(r) < 0:
            raise ValueError("a pose's matrix must be a rotation and a translation, with no scale or reflection")
        return Pose(m[:3, 3], xyzw=quaternions_of(r[None])[0])

    @property
    def matrix(self) -> Array:
        """The homogeneous 4 × 4 transform. What was left out is the identity's."""
        matrix = np.eye(4)
        if self.position is not None:
            matrix[:3, 3] = self.position
        if self.xyzw is not None:
            x, y, z, w = self.xyzw
            cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
            matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
        return matrix

    def __repr__(self) -> str:
        parts = {"position": self.position, "xyzw": self.xyzw}
        return f"Pose({', '.join(f'{name}={part.tolist()}' for name, part in parts.items() if part is not None)})"


def pose_from_json(pose: Json) -> Pose:
    position = vector_from_json(pose["position"]) if "position" in pose else None
    return Pose(position, xyzw=vector_from_json(pose["orientation"], "xyzw") if "orientation" in pose else None)


def pose_to_json(pose: Pose) -> Json:
    json: Json = {}
    if pose.position is not None:
        json["position"] = pose.position.tolist()
    if pose.xyzw is not None:
        json["orientation"] = dict(zip("xyzw", pose.xyzw.tolist()))
    return json
