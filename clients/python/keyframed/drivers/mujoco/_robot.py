"""A stored robot as MJCF. The kinematics, the fingers and the shapes are those that the daemon plans with."""

import logging
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from xml.etree.ElementTree import Element

import numpy as np

from ..._kinematics import pose_matrix, read_vector
from ..._pose import quaternions_of
from ..._types import Array, Json
from ..._view.shapes import read_mesh, transformed
from ._description import Description
from ._mjcf import Document, Layer, add, placement

log = logging.getLogger(__package__)

# A URDF has no rotors. Theirs is taken as the inertia that the joint's full effort accelerates at this rate, in rad/s²
# or m/s², which is about right for a geared cobot.
ROTOR_ACCELERATION = 200.0
GEAR_FRICTION = 0.01  # Dry friction, as a share of the joint's full effort.
USUAL_EFFORT = 20.0  # For those two alone, where the joint has no limit, N m or N.
FINGER_DRIVE_MASS = 1.0  # The inertia of a gripper's drive, as felt in its width, kg.
SQUEEZE = 0.002  # How far the fingers' servo lags its setpoint at full force, m.


@dataclass(frozen=True, eq=False)
class Gripper:
    link: str
    widths: Array  # At even steps of the opening, m.
    rest_width: float
    # How far each finger joint moves from closed to open, rad or m, by its name in the model. 0 is closed.
    travels: dict[str, float]

    @property
    def stroke(self) -> float:
        return float(self.widths[-1] - self.widths[0])

    @cached_property
    def lengths(self) -> Array:
        """Of its tendon, at each of `widths`."""
        return np.linspace(0, self.stroke, len(self.widths))


class RobotModel:
    """Moving body i has the joint and the actuator `joint{i}`. Gripper i has the tendon and the actuator `gripper{i}`.

    The tendon's length runs from 0 to the gripper's stroke, and so the actuator's force is that of each fingertip.
    """

    def __init__(self, definition: Json, appearance: Json) -> None:
        self.joints: list[Json] = definition["kinematics"]["joints"]
        self.bodies: list[Json] = appearance["bodies"]
        # With all joints at 0, some arms are folded into themselves.
        self.home = np.array(appearance["home"]["positions"] if "home" in appearance else
                             [(joint.get("lower", 0) + joint.get("upper", 0)) / 2 for joint in self.joints], float)
        self._description = Description(definition)
        self._links = {link["name"]: link for link in appearance["links"]}
        self._ids = {name: f"link{index}" for index, name in enumerate(self._links)}
        self._finger_poses: dict[str, Array] = {}  # At each step of the opening, in the frame of the link's parent.
        grippers = [self._read_gripper(fingers) for fingers in appearance.get("fingers", [])]
        self.grippers = [gripper for gripper in grippers if gripper.travels and gripper.stroke > 0]
        self.tip: str = definition["kinematics"]["tip"]
        self._hulls = self._read_meshes()
        if massless := [name for name, link in self._links.items()
                        if link["body"] and link["collisions"] and name not in self._description.inertials]:
            log.warning("these links have no <inertial>, and are as dense as water: %s", ", ".join(massless))

    def write(self, document: Document, grip_force: float) -> None:
        bodies = [document.world]
        for index, body in enumerate(self.bodies):
            bodies.append(self._write_body(document, bodies[body["parent"]], index))
        elements: dict[str, Element] = {}
        for name, link in self._links.items():
            if name not in self._finger_poses:
                elements[name] = self._write_link(document, bodies[link["body"]], name, pose_matrix(link["pose"]))
        for name, poses in self._finger_poses.items():
            elements[name] = self._write_link(document, elements[self._description.parents[name]], name, poses[0])
        for index, gripper in enumerate(self.grippers):
            self._write_gripper(document, elements, f"gripper{index}", gripper, grip_force)
        for first, second in combinations([link for link in self._links.values() if link["collisions"]], 2):
            if self._may_touch(first, second):
                add(document.contacts, "exclude", body1=self._ids[first["name"]], body2=self._ids[second["name"]])

    def _read_gripper(self, fingers: Json) -> Gripper:
        openings, names = fingers["openings"], fingers["links"]
        poses = {name: np.array([pose_matrix(opening["poses"][index]) for opening in openings])
                 for index, name in enumerate(names)}
        travels = {}
        for name in names:
            parent = self._description.parents[name]
            parent_poses = poses.get(parent, pose_matrix(self._links[parent]["pose"]))
            is_shared = name in self._finger_poses  # The tip and a declared gripper may have the same fingers.
            self._finger_poses[name] = np.linalg.inv(parent_poses) @ poses[name]
            if (travel := _joint_motion(self._finger_poses[name])[2]) > 1e-6 and not is_shared:
                travels[self._ids[name]] = travel
        widths = np.array([opening["width"] for opening in openings])
        return Gripper(fingers["gripper"], widths, fingers["rest_width"], travels)

    def _read_meshes(self) -> dict[str, list[Array]]:
        """The vertices of each link's collision meshes, in its frame."""
        hulls: dict[str, list[Array]] = {name: [] for name in self._links}
        for name, link in self._links.items():
            for shape in (shape for shape in link["collisions"] if shape["shape"] == "mesh"):
                triangles = read_mesh(self._description.meshes[link.get("part"), shape["mesh"]])
                if triangles is None:
                    log.warning("only STL and OBJ are read, so nothing touches %s of %s", shape["mesh"], name)
                else:
                    vertices = triangles.reshape(-1, 3) * read_vector(shape["size"])
                    hulls[name].append(transformed(pose_matrix(shape["pose"]), vertices))
        return hulls

    def _write_body(self, document: Document, parent: Element, index: int) -> Element:
        body, name = self.bodies[index], f"joint{index}"
        effort = self.joints[body["joint"]].get("max_effort")
        element = add(parent, "body", **placement(pose_matrix(body["origin"])))
        add(element, "joint", name=name, type="slide" if body["motion"] == "slide" else "hinge",
            armature=(effort or USUAL_EFFORT) / ROTOR_ACCELERATION,
            frictionloss=(effort or USUAL_EFFORT) * GEAR_FRICTION)
        limit = {"forcelimited": "true", "forcerange": [-effort, effort]} if effort else {}
        add(document.actuators, "general", name=name, joint=name, biastype="affine", **limit)
        return element

    def _write_link(self, document: Document, parent: Element, name: str, pose: Array) -> Element:
        link, element = self._links[name], add(parent, "body", name=self._ids[name], **placement(pose))
        if inertial := self._description.inertials.get(name):
            add(element, "inertial", mass=inertial.mass, diaginertia=inertial.moments, **placement(inertial.pose))
        is_finger = name in self._finger_poses
        moves = link["body"] or is_finger
        attributes = {"contype": Layer.MOVING_LINK if moves else Layer.NONE,
                      "conaffinity": Layer.MOVING_LINK if moves else Layer.MOVING_LINK | Layer.FREE_OBJECT,
                      "condim": 4 if is_finger else 3,  # A pad also resists twisting.
                      "rgba": [0.25, 0.25, 0.28, 1] if is_finger else [0.92, 0.92, 0.92, 1]}
        for shape in link["collisions"]:
            if shape["shape"] != "mesh":
                document.add_primitive(element, name, shape, pose_matrix(shape["pose"]), **attributes)
        for vertices in self._hulls[name]:
            document.add_hull(element, name, vertices, **attributes)
        return element

    def _write_gripper(self, document: Document, elements: dict[str, Element], name: str, gripper: Gripper,
                       force: float) -> None:
        tendon, count = add(document.tendons, "fixed", name=name), len(gripper.travels)
        leader, leader_travel = next(iter(gripper.travels.items()))
        for link, poses in self._finger_poses.items():
            if (joint := self._ids[link]) in gripper.travels:
                kind, axis, travel = _joint_motion(poses)
                ratio = gripper.stroke / travel
                add(elements[link], "joint", name=joint, type=kind, axis=axis, limited="true", range=[0, travel],
                    armature=FINGER_DRIVE_MASS * ratio**2 / count)
                add(tendon, "joint", joint=joint, coef=ratio / count)
                if joint != leader:
                    add(document.equalities, "joint", joint1=joint, joint2=leader,
                        polycoef=[0, travel / leader_travel, 0, 0, 0])
        stiffness = force / SQUEEZE
        add(document.actuators, "general", name=name, tendon=name, biastype="affine", gainprm=stiffness,
            biasprm=[0, -stiffness, -2 * np.sqrt(stiffness * FINGER_DRIVE_MASS)],
            forcelimited="true", forcerange=[-force, force])

    def _may_touch(self, first: Json, second: Json) -> bool:
        """As in the daemon: links of one body, of two that one joint joins, and the pairs that are allowed."""
        parent, child = sorted((first["body"], second["body"]))
        return (parent == child or self.bodies[child - 1]["parent"] == parent
                or self._description.may_touch(first["name"], second["name"]))


def _joint_motion(poses: Array) -> tuple[str, Array, float]:
    """The type, axis and travel of the joint that takes a link through these evenly spaced poses."""
    step, count = np.linalg.inv(poses[0]) @ poses[1], len(poses) - 1
    *axis, cosine = quaternions_of(step[None, :3, :3])[0]
    sine, distance = float(np.linalg.norm(axis)), float(np.linalg.norm(step[:3, 3]))
    if sine > distance:
        return "hinge", np.array(axis) * np.sign(cosine) / sine, 2 * float(np.arctan2(sine, abs(cosine))) * count
    return "slide", step[:3, 3] / (distance or 1), distance * count
