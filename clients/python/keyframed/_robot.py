"""A stored robot."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import unless_failed
from ._pose import Pose
from ._session import Session, route
from ._types import Array, Json
from ._values import Named


class Robot(Named):
    """`joints` has the type and the limits of each of `joint_names`, which are the planned joints in order."""

    def __init__(self, session: Session, name: str, kinematics: Json) -> None:
        self._session, self.name = session, name
        self.joints: list[Json] = kinematics["joints"]
        self.joint_names: list[str] = [joint["name"] for joint in self.joints]
        self.links: list[str] = kinematics["links"]
        self.tip: str = kinematics["tip"]

    def ik(self, pose: Pose | ArrayLike, **fields: Any) -> Array:
        """Postures that put the tip at a pose, one to a row, the nearest to `near` first.

        It also takes `frame`, `scene`, `object_poses` and `max_solutions`. Raises FailedError if there is none.
        """
        reply = self._session.work("solving", "POST", route("robots", self.name, "ik"), {"pose": pose, **fields})
        return np.array([solution["positions"] for solution in unless_failed(reply)["solutions"]], dtype=float)

    def definition(self) -> Json:
        """The robot as it is stored, with its URDF and meshes."""
        return self._session.get("robots", self.name)

    def appearance(self) -> Json:
        """The bodies and shapes that it takes to draw it."""
        return self._session.get("robots", self.name, "appearance")

    def delete(self) -> None:
        self._session.call("DELETE", route("robots", self.name))


def fetch_robot(session: Session, name: str) -> Robot:
    return Robot(session, name, session.get("robots", name)["kinematics"])
