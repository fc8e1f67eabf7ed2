"""Writing MJCF, MuJoCo's XML: what robots and obstacles share.

Elements are named by number, since a link and an obstacle may have the same name.
"""

from enum import IntFlag
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ..._extras import require
from ..._kinematics import read_vector
from ..._pose import quaternions_of
from ..._types import Array, Json
from .._arm import ArmError

STEP = 0.002  # Of the integrator, s.
THICKNESS = 0.001  # Of a flat mesh, m. MuJoCo collides only solids.


class Layer(IntFlag):
    """Two shapes collide if the `contype` of one and the `conaffinity` of the other share a bit."""

    NONE = 0
    MOVING_LINK = 1
    FREE_OBJECT = 2


def load_mujoco() -> Any:
    return require("mujoco", "mujoco")


def add(parent: Element, tag: str, **attributes: Any) -> Element:
    """An attribute is text, a number or an array."""
    def text(value: Any) -> str:
        return value if isinstance(value, str) else " ".join(f"{number:.12g}" for number in np.ravel(value))

    return SubElement(parent, tag, {name: text(value) for name, value in attributes.items()})


def placement(pose: Array) -> dict[str, Array]:
    """A 4 × 4 pose as MuJoCo has it, with w first."""
    return {"pos": pose[:3, 3], "quat": np.roll(quaternions_of(pose[None, :3, :3])[0], 1)}


class Document:
    """A model that is being written. `owners` has the name of the link or obstacle for each geom's own name."""

    def __init__(self, friction: float) -> None:
        self._root = root = Element("mujoco", model="keyframed")
        add(root, "compiler", angle="radian", boundmass=1e-4, boundinertia=1e-9, balanceinertia="true")
        # Elliptic cones with a high impratio keep a grasped object from creeping, and multiccd gives a mesh's face
        # more than one contact point. A contact is as stiff as the step allows.
        option = add(root, "option", timestep=STEP, integrator="implicitfast", cone="elliptic", impratio=10)
        add(option, "flag", multiccd="enable")
        stiff = {"solref": [2 * STEP, 1], "solimp": [0.95, 0.99, 0.001]}
        default = add(root, "default")
        add(default, "geom", friction=friction, **stiff)
        add(default, "equality", **stiff)
        add(default, "joint", solreflimit=stiff["solref"], solimplimit=stiff["solimp"])
        add(add(root, "visual"), "headlight", ambient=[0.35] * 3, diffuse=[0.4] * 3)
        self._assets, self.world, self.contacts, self.equalities, self.tendons, self.actuators = (
            add(root, tag) for tag in ("asset", "worldbody", "contact", "equality", "tendon", "actuator"))
        add(self.world, "light", pos=[1, -1, 3], dir=[-1, 1, -3], diffuse=[0.5] * 3)
        add(self._assets, "texture", type="skybox", builtin="gradient", rgb1=[0.4, 0.5, 0.6], rgb2=[0.1] * 3, width=32,
            height=192)
        self.owners: dict[str, str] = {}

    def add_primitive(self, body: Element, owner: str, shape: Json, pose: Array, **attributes: Any) -> None:
        """A box, sphere, cylinder or capsule of the API. One of no size is left out, as the daemon does."""
        if shape["shape"] == "box":
            size = read_vector(shape["size"]) / 2
        else:
            size = np.array([shape["radius"]] + ([] if shape["shape"] == "sphere" else [shape["length"] / 2]))
        if size.any():
            self._add_geom(body, owner, type=shape["shape"], size=np.maximum(size, 1e-5), **placement(pose),
                           **attributes)

    def add_hull(self, body: Element, owner: str, vertices: Array, **attributes: Any) -> None:
        """The convex hull of points in the body's frame."""
        vertices = np.unique(vertices, axis=0)
        centred = vertices - vertices.mean(axis=0)
        axes = np.linalg.eigh(centred.T @ centred)[1].T
        for axis in axes[np.ptp(centred @ axes.T, axis=0) < THICKNESS / 10]:
            vertices = np.concatenate([vertices - axis * THICKNESS / 2, vertices + axis * THICKNESS / 2])
        name = f"mesh{len(self._assets)}"
        add(self._assets, "mesh", name=name, vertex=vertices)
        self._add_geom(body, owner, type="mesh", mesh=name, **attributes)

    def compile(self) -> Any:
        try:
            return load_mujoco().MjModel.from_xml_string(tostring(self._root, encoding="unicode"))
        except ValueError as error:
            raise ArmError(f"MuJoCo cannot build this robot and scene: {error}") from error

    def _add_geom(self, body: Element, owner: str, **attributes: Any) -> None:
        name = f"geom{len(self.owners)}"
        self.owners[name] = owner
        add(body, "geom", name=name, **attributes)
