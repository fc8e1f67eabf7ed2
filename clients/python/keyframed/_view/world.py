"""A robot and a scene as triangles, in the shapes that plans are checked with."""

import numpy as np

from .._errors import warn
from .._kinematics import Kinematics, pose_matrix, read_vector
from .._robot import Robot
from .._types import Array, Json
from .shapes import primitive, read_mesh, read_surface, simplified, transformed

_NOTHING = np.empty((0, 3, 3))
_MOST_POINTS = 3000  # Of a point cloud.


class RobotShapes:
    def __init__(self, robot: Robot) -> None:
        appearance = robot.appearance()
        self.kinematics = Kinematics(appearance)
        self._parents = [body["parent"] for body in appearance["bodies"]]
        self._robot = robot
        self._files: dict[tuple[str | None, str], Json] | None = None
        self._unread: list[str] = []
        self._links = {link["name"]: self._link_triangles(link) for link in appearance["links"]}
        if self._unread:
            warn([f"only STL and OBJ meshes are drawn, so {', '.join(dict.fromkeys(self._unread))} are shown as lines"])
        self.is_whole = not self._unread and any(map(len, self._links.values()))

    def triangles(self, positions: Array) -> Array:
        bodies = self.kinematics.body_poses(positions[None])
        return np.concatenate([transformed(self.kinematics.link_poses(link, bodies)[0], triangles)
                               for link, triangles in self._links.items()])

    def skeleton(self, positions: Array) -> Array:
        """A line from each joint to the one before it."""
        origins = [pose[0, :3, 3] for pose in self.kinematics.body_poses(positions[None])]
        return np.array([[origins[parent], origin] for parent, origin in zip(self._parents, origins[1:])])

    def _link_triangles(self, link: Json) -> Array:
        parts = [_NOTHING]
        for shape in link["collisions"] or link["visuals"]:
            triangles = self._mesh(link, shape) if shape["shape"] == "mesh" else primitive(shape)
            parts.append(transformed(pose_matrix(shape["pose"]), triangles))
        return np.concatenate(parts)

    def _mesh(self, link: Json, shape: Json) -> Array:
        if self._files is None:
            definition = self._robot.definition()
            parts = definition.get("parts", [{"name": None, "robot": definition}])
            self._files = {(part["name"], file["name"]): file
                           for part in parts for file in part["robot"].get("meshes", [])}
        triangles = read_mesh(self._files[link.get("part"), shape["mesh"]])
        if triangles is None:
            self._unread.append(link["name"])
            return _NOTHING
        return np.asarray(simplified(triangles) * read_vector(shape["size"]))


def obstacle_triangles(obstacle: Json) -> Array:
    """In the obstacle's frame. Each of a cloud's points is a small triangle."""
    offset = pose_matrix(obstacle.get("offset"))
    if obstacle["shape"] not in ("mesh", "points"):
        return transformed(offset, primitive(obstacle))
    surface = read_surface(obstacle)
    if surface is None:
        warn([f"only STL and OBJ meshes are drawn, so '{obstacle['name']}' is not shown"])
        return _NOTHING
    vertices, triangles = surface
    scale = read_vector(obstacle.get("scale", [1, 1, 1]))
    if obstacle["shape"] == "mesh":
        return transformed(offset, simplified(triangles) * scale)
    centres = vertices[:: len(vertices) // _MOST_POINTS + 1, None] * scale
    return transformed(offset, centres + (np.eye(3) - 1 / 3) * 1.5 * max(obstacle["radius"], 0.005))
