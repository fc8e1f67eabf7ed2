"""Where a robot's links and a scene's objects are, at many times at once.

Every pose is a homogeneous 4 × 4 matrix in the frame of the scene, and a motion is an array of them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._pose import Pose, vector_from_json
from ._types import Array, Json


def read_vector(vector: Any) -> Array:
    """In either of the API's forms."""
    return vector_from_json(vector) if isinstance(vector, dict) else np.array(vector, dtype=float)


def pose_matrix(pose: Json | None) -> Array:
    """What the pose leaves out is the identity's."""
    position, orientation = (pose or {}).get("position"), (pose or {}).get("orientation")
    return Pose(None if position is None else read_vector(position),
                xyzw=None if orientation is None else vector_from_json(orientation, "xyzw")).matrix


class Kinematics:
    """Forward kinematics, from a robot's appearance. Fingers are where they rest."""

    def __init__(self, appearance: Json) -> None:
        self._bodies = [(body, pose_matrix(body["origin"])) for body in appearance["bodies"]]
        self._links = {link["name"]: (link["body"], pose_matrix(link["pose"])) for link in appearance["links"]}

    def body_poses(self, positions: Array) -> list[Array]:
        """`positions` has a row for each time. Body 0 is the root."""
        still = np.tile(np.eye(4), (len(positions), 1, 1))
        poses = [still]
        for body, origin in self._bodies:
            travel = body["multiplier"] * positions[:, body["joint"]] + body["offset"]
            joint = still.copy()
            if body["motion"] == "slide":
                joint[:, 2, 3] = travel
            else:
                joint[:, 0, 0] = joint[:, 1, 1] = np.cos(travel)
                joint[:, 1, 0] = np.sin(travel)
                joint[:, 0, 1] = -joint[:, 1, 0]
            poses.append(poses[body["parent"]] @ origin @ joint)
        return poses

    def link_poses(self, link: str, body_poses: list[Array]) -> Array:
        body, pose = self._links[link]
        return np.asarray(body_poses[body] @ pose)


def resting_poses(obstacles: list[Json], request: Json) -> dict[str, Array]:
    """Of each obstacle, as the scene has it and the request's `object_poses` move it."""
    moves = {move["name"]: move["pose"] for move in request.get("object_poses", [])}
    names = [str(obstacle["name"]) for obstacle in obstacles]
    return {name: pose_matrix({**obstacle.get("pose", {}), **moves.get(name, {})})
            for name, obstacle in zip(names, obstacles)}


def carried_poses(plan: Json, times: Array, kinematics: Kinematics, body_poses: list[Array],
                  resting: Mapping[str, Array]) -> dict[str, Array]:
    """Of each object that a solved plan moves, at the times of `body_poses`."""
    poses: dict[str, Array] = {}
    for span in sorted(plan.get("carried", []), key=lambda span: (span["first"], span["last"])):
        first, last = plan["points"][span["first"]], plan["points"][span["last"]]
        link = kinematics.link_poses(span["link"], body_poses)
        # After a span the object stays where that left it, until another begins.
        link[times > last["time"]] = kinematics.link_poses(
            span["link"], kinematics.body_poses(np.array([last["positions"]])))
        motion = poses.setdefault(span["object"], np.tile(resting[span["object"]], (len(times), 1, 1)))
        motion[times >= first["time"]] = link[times >= first["time"]] @ pose_matrix(span["pose"])
    return poses
