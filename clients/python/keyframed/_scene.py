"""A stored scene."""

from typing import Any

from numpy.typing import ArrayLike

from ._editable import Editable
from ._pose import Pose
from ._types import Json


class Scene(Editable):
    """Obstacles, by name. `add`, `move` and `remove` return the history's new entry, for `undo`."""

    _collection = "scenes"

    def obstacles(self) -> list[Json]:
        return list(self._session.get("scenes", self.name)["obstacles"])

    def add(self, name: str, shape: str, **fields: Any) -> Json:
        """For example `add("table", "box", size=[1, 1, 0.04], pose=[0.5, 0, -0.02])`. A mesh's `file` is a path."""
        obstacle = {"name": name, "shape": shape, **fields}
        return self.change([{"kind": "obstacle", "action": "add", "name": name, "after": obstacle}])

    def move(self, name: str, pose: Pose | ArrayLike) -> Json:
        """A position or an orientation that the pose leaves out stays as it is."""
        change = {"kind": "obstacle", "action": "change", "name": name, "before": {"pose": {}}, "after": {"pose": pose}}
        return self.change([change], overwrite=True)

    def remove(self, name: str) -> Json:
        return self.change([{"kind": "obstacle", "action": "delete", "name": name}])
