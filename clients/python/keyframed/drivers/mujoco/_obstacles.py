"""A scene's obstacles as MJCF, and which of them are free to move."""

import logging
from collections.abc import Collection, Sequence
from colorsys import hsv_to_rgb
from typing import Any

import numpy as np

from ..._kinematics import pose_matrix, read_vector
from ..._types import Array, Json
from ..._view.shapes import primitive, read_surface, simplified, transformed
from ._mjcf import STEP, Document, Layer, add, load_mujoco, placement
from ._options import Options

log = logging.getLogger(__package__)

FURNITURE_SIZE = 0.4  # The daemon grasps nothing that is larger in two directions, m.
MOST_POINTS = 3000
HOLLOW_DEPTH = 0.002  # A mesh with no deeper hollow is taken as its convex hull, m.
SETTLING_TIME = 0.2  # s
SETTLING_DISTANCE = 0.003  # An obstacle that moves farther in that time does not stand by itself, m.


class Obstacle:
    """`json` is the scene's entry. A free one has a free joint, and any other is a mocap body, which only we move."""

    def __init__(self, json: Json) -> None:
        self.json, self.name = json, str(json["name"])
        self.is_free = False
        self._offset = pose_matrix(json.get("offset"))
        self._vertices, self._triangles = self._read_surface()
        self._is_concave = json["shape"] == "mesh" and _is_concave(self._triangles)

    @property
    def pose(self) -> Array:
        return pose_matrix(self.json.get("pose"))

    @property
    def is_meant_to_move(self) -> bool:
        return self._is_solid and bool(self.json.get("mass") or self.json.get("handles"))

    @property
    def could_move(self) -> bool:
        if not self._is_solid or self._is_concave or self.json.get("contact_surfaces"):
            return False
        return bool(np.sort(np.ptp(self._vertices, axis=0))[1] <= FURNITURE_SIZE)

    @property
    def _is_solid(self) -> bool:
        return (self.json["shape"] != "points" and bool(self._vertices.any())
                and bool(self.json.get("collides_with_objects", True)))

    def has_shape_of(self, json: Json) -> bool:
        return bool(_comparable({**self.json, "pose": None}) == _comparable({**json, "pose": None}))

    def write(self, document: Document, index: int) -> None:
        """As the body `obstacle{index}`."""
        body = add(document.world, "body", name=f"obstacle{index}", mocap=str(not self.is_free).lower(),
                   **placement(self.pose))
        meets = Layer.MOVING_LINK if self.json.get("collides_with_robot", True) else Layer.NONE
        meets |= Layer.FREE_OBJECT if self.json.get("collides_with_objects", True) else Layer.NONE
        hue = (0.65 + 0.382 * index) % 1  # The golden angle keeps any few of them apart.
        attributes: dict[str, Any] = {"contype": Layer.FREE_OBJECT if self.is_free else Layer.NONE,
                                      "conaffinity": meets,
                                      "rgba": [*hsv_to_rgb(hue, *((0.7, 0.9) if self.is_free else (0.12, 0.6))), 1]}
        if self.is_free:
            add(body, "freejoint")
            attributes |= {"mass": self.json["mass"]} if self.json.get("mass") else {}
        if self.json["shape"] == "points":
            ball = {"shape": "sphere", "radius": max(self.json["radius"], 1e-4)}
            for point in self._vertices:
                document.add_primitive(body, self.name, ball, pose_matrix({"position": point}), **attributes)
        elif self.json["shape"] != "mesh":
            document.add_primitive(body, self.name, self.json, self._offset, **attributes)
        elif self._is_concave and not self.is_free:
            for triangle in self._triangles:
                document.add_hull(body, self.name, triangle, **attributes)
        elif len(self._vertices):
            document.add_hull(body, self.name, self._vertices, **attributes)

    def _read_surface(self) -> tuple[Array, Array]:
        """Vertices and triangles, in the obstacle's frame."""
        if self.json["shape"] not in ("mesh", "points"):
            triangles = transformed(self._offset, primitive(self.json))
            return triangles.reshape(-1, 3), triangles
        surface = read_surface(self.json)
        if surface is None:
            log.warning("only STL and OBJ meshes are read, so nothing touches '%s'", self.name)
            return np.empty((0, 3)), np.empty((0, 3, 3))
        vertices, triangles = (transformed(self._offset, points * read_vector(self.json.get("scale", [1, 1, 1])))
                               for points in surface)
        if self.json["shape"] == "points":
            fewer = vertices[::len(vertices) // (MOST_POINTS + 1) + 1]
            if len(fewer) < len(vertices):
                log.warning("'%s' is thinned to %d points", self.name, len(fewer))
            return fewer, triangles
        fewer = simplified(triangles)
        if len(fewer) < len(triangles):
            log.warning("'%s' is simplified to %d triangles", self.name, len(fewer))
        return fewer.reshape(-1, 3), fewer

    def warn_of_hull(self) -> None:
        if self.is_free and self._is_concave:
            log.warning("'%s' is concave and free to move, so it is simulated as its convex hull", self.name)


def _comparable(value: Any) -> Any:
    """The API has two forms of a vector. This gives each as a list."""
    if isinstance(value, dict):
        if value.keys() == set("xyz"):
            return [value[axis] for axis in "xyz"]
        return {key: _comparable(member) for key, member in value.items()}
    return [_comparable(item) for item in value] if isinstance(value, list) else value


def _is_concave(triangles: Array) -> bool:
    """Whether the plane of some triangle has vertices well on both of its sides."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    vertices = np.unique(triangles.reshape(-1, 3), axis=0)
    heights = ((vertices - triangle[0]) @ normal for triangle, normal in zip(triangles, normals))
    return any(min(height.max(), -height.min()) > HOLLOW_DEPTH for height in heights)


def set_free(new: Sequence[Obstacle], others: Collection[Obstacle], options: Options) -> None:
    """Frees those of the new obstacles that have a mass or handles, or that are small and stand by themselves."""
    loose = [obstacle for obstacle in new if obstacle.name not in options.fixed]
    for obstacle in loose:
        obstacle.is_free = obstacle.is_meant_to_move or obstacle.could_move
    doubtful = [obstacle for obstacle in loose if obstacle.is_free and not obstacle.is_meant_to_move]
    # One at a time from below, since what stands on a shelf falls only as long as the shelf does.
    while doubtful and (fallen := _fallen(doubtful, [*new, *others], options.friction)):
        lowest = min(fallen, key=lambda obstacle: float(obstacle.pose[2, 3]))
        lowest.is_free = False
        doubtful.remove(lowest)
    for obstacle in new:
        obstacle.warn_of_hull()


def _fallen(doubtful: Collection[Obstacle], obstacles: Sequence[Obstacle], friction: float) -> list[Obstacle]:
    mujoco, document = load_mujoco(), Document(friction)
    for index, obstacle in enumerate(obstacles):
        obstacle.write(document, index)
    model = document.compile()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    before = data.xipos.copy()
    mujoco.mj_step(model, data, round(SETTLING_TIME / STEP))
    distances = np.linalg.norm(data.xipos - before, axis=1)[1:]
    return [obstacle for obstacle, distance in zip(obstacles, distances)
            if obstacle in doubtful and distance > SETTLING_DISTANCE]
