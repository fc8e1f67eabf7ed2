"""What physics needs of a stored robot's URDF and SRDF, and its appearance lacks."""

import math
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from ..._pose import Pose
from ..._types import Array, Json
from .._arm import ArmError


@dataclass(frozen=True, eq=False)
class Inertial:
    mass: float  # kg
    pose: Array  # Of the centre of mass and the principal axes, in the link's frame.
    moments: Array  # About those axes, kg m².


class Description:
    """Links are named as the daemon names them: with their part's name and a dot, in a group of robots."""

    def __init__(self, definition: Json) -> None:
        self.parents: dict[str, str] = {}
        self.inertials: dict[str, Inertial] = {}
        self.meshes: dict[tuple[str | None, str], Json] = {}  # By part and name.
        self._allowed: set[frozenset[str]] = set()  # Pairs, and single links that may touch any other.
        self._allow_listed(definition, "")
        for part in definition.get("parts", [{"name": None, "robot": definition}]):
            self._add_part(part["name"], part["robot"])

    def may_touch(self, first: str, second: str) -> bool:
        return any(frozenset(links) in self._allowed for links in ((first, second), (first,), (second,)))

    def _add_part(self, part: str | None, robot: Json) -> None:
        prefix = f"{part}." if part else ""
        urdf, srdf = _parse(robot["urdf"]), _parse(robot.get("srdf") or "<robot/>")
        for joint in urdf.findall("joint"):
            child, parent = (prefix + _attribute(joint, tag, "link") for tag in ("child", "parent"))
            self.parents[child] = parent
        for link in urdf.findall("link"):
            if inertial := _read_inertial(link):
                self.inertials[prefix + link.attrib["name"]] = inertial
        self.meshes |= {(part, file["name"]): file for file in robot.get("meshes", [])}
        self._allow_listed(robot, prefix)
        for rule in srdf.findall("disable_collisions") + srdf.findall("disable_default_collisions"):
            self._allowed.add(frozenset(prefix + link for key, link in rule.items() if key.startswith("link")))

    def _allow_listed(self, robot: Json, prefix: str) -> None:
        for pair in robot.get("allowed_collisions", []) + robot.get("always_touching", []):
            self._allowed.add(frozenset((prefix + pair["link1"], prefix + pair["link2"])))


def _parse(text: str) -> Element:
    """As in ROS, a comment may hold `--`, an `&` may be bare, and a prefix need not be declared."""
    text = re.sub(r"<!--.*?-->|<\?.*?\?>", "", text, flags=re.DOTALL)
    text = re.sub(r"&(?!#?\w+;)", "&amp;", text)
    text = re.sub(r"(</?\w+):|(\s\w+):(?=[\w.-]+\s*=)", lambda match: f"{match[1] or match[2]}_", text)
    try:
        return fromstring(re.sub(r"""\sxmlns\s*=\s*(["']).*?\1""", "", text).lstrip("\ufeff"))
    except ParseError as error:
        raise ArmError(f"the robot's description cannot be read for its masses: {error}") from error


def _attribute(element: Element, path: str, name: str, default: str = "") -> str:
    child = element.find(path)
    return default if child is None else child.get(name, default)


def _read_inertial(link: Element) -> Inertial | None:
    """None if it is missing or faulty."""
    def numbers(tag: str, name: str, default: str) -> Array:
        return np.array(_attribute(link, f"inertial/{tag}", name, default).split(), dtype=float)

    try:
        (mass,) = numbers("mass", "value", "0")
        tensor = np.array([[numbers("inertia", f"i{min(a, b)}{max(a, b)}", "0")[0] for a in "xyz"] for b in "xyz"])
        moments, axes = np.linalg.eigh(tensor)
        turn = numbers("origin", "quat_xyzw", "")
        pose = Pose(numbers("origin", "xyz", "0 0 0"), xyzw=turn if len(turn) else None).matrix
        for axis, angle in reversed(list(zip(np.eye(3), numbers("origin", "rpy", "0 0 0")))):
            pose = pose @ Pose(xyzw=[*axis * math.sin(angle / 2), math.cos(angle / 2)]).matrix
    except (ValueError, IndexError):
        return None
    pose[:3, :3] = pose[:3, :3] @ axes * np.linalg.det(axes)
    return Inertial(mass, pose, np.maximum(moments, 0)) if 0 < mass < math.inf and np.isfinite(moments).all() else None
