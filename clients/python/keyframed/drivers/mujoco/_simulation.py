"""The physics of one robot in one scene, with its servos. It has no thread and no wall clock."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._pose import Pose
from ..._spline import Samples
from ..._types import Array
from ._mjcf import STEP, Document, load_mujoco, placement
from ._obstacles import Obstacle
from ._options import Options
from ._robot import RobotModel

BANDWIDTH = 40.0  # Of each joint's servo, which is critically damped, rad/s.
CONTACT_GAP = 0.25  # Bodies that touch again within this time are still in the same contact, s.


class Contact(NamedTuple):
    time: float  # When it began, on the simulation's clock, s.
    bodies: tuple[str, str]  # Links or obstacles, in alphabetical order.


class Simulation:
    """`model` and `data` are MuJoCo's. Joint values are those of the planned joints, in the daemon's order."""

    def __init__(self, robot: RobotModel, obstacles: Sequence[Obstacle], options: Options) -> None:
        self._mujoco, self._robot = load_mujoco(), robot
        self.obstacles = {obstacle.name: obstacle for obstacle in obstacles}
        self.contacts: list[Contact] = []  # Whoever reads them may clear the list.
        document = Document(options.friction)
        robot.write(document, options.grip_force)
        for index, obstacle in enumerate(obstacles):
            obstacle.write(document, index)
        self.model = model = document.compile()
        self.data = self._mujoco.MjData(model)

        self._owners = [document.owners[model.geom(index).name] for index in range(model.ngeom)]
        self._bodies = {name: model.body(f"obstacle{index}") for index, name in enumerate(self.obstacles)}
        # The robot comes first, and has only joints of one coordinate, so an index serves both qpos and qvel.
        self._servos = len(robot.bodies)
        self._dofs = np.array([model.joint(f"joint{index}").dofadr[0] for index in range(self._servos)])
        self._robot_dofs = self._servos + sum(len(gripper.travels) for gripper in robot.grippers)
        self._columns, self._multipliers, self._offsets = (
            np.array([body[key] for body in robot.bodies]) for key in ("joint", "multiplier", "offset"))
        # Each planned joint is measured at its own body, and not at one that mimics it.
        is_mimic = (self._multipliers != 1) | (self._offsets != 0)
        self._encoders = np.array([min(np.flatnonzero(self._columns == column), key=is_mimic.__getitem__)
                                   for column in range(len(robot.joints))])
        self._geom_pairs = b""
        self.touching: set[tuple[str, str]] = set()
        self._parted: dict[tuple[str, str], float] = {}  # When each pair last ceased to touch.

        self.place_arm(robot.home)
        for index, gripper in enumerate(robot.grippers):
            self.place_fingers(index, gripper.rest_width)
        self._tune_servos()

    def continue_from(self, old: "Simulation") -> None:
        """Takes over the state of the robot, and of the obstacles that both have."""
        self.data.time, self.data.ctrl[:] = old.data.time, old.data.ctrl
        self.data.qpos[:self._robot_dofs] = old.data.qpos[:self._robot_dofs]
        self.data.qvel[:self._robot_dofs] = old.data.qvel[:self._robot_dofs]
        self.contacts, self.touching, self._parted = old.contacts, old.touching, old._parted
        for name, obstacle in self.obstacles.items():
            if old.obstacles.get(name) is obstacle:
                self.place_object(name, old.object_pose(name).matrix)
                if obstacle.is_free:
                    self._free_joint(name).qvel = old._free_joint(name).qvel
        self._mujoco.mj_forward(self.model, self.data)

    @property
    def positions(self) -> Array:
        measured = (self.data.qpos[self._dofs] - self._offsets)[self._encoders]
        return np.asarray(measured / self._multipliers[self._encoders])

    @property
    def velocities(self) -> Array:
        return np.asarray(self.data.qvel[self._dofs[self._encoders]] / self._multipliers[self._encoders])

    @property
    def is_unstable(self) -> bool:
        """MuJoCo has met a number that is far too large, and has started over."""
        return bool(self.data.warning[self._mujoco.mjtWarning.mjWARN_BADQACC].number)

    def width(self, gripper: int) -> float:
        fingers = self._robot.grippers[gripper]
        return float(np.interp(self.data.ten_length[gripper], fingers.lengths, fingers.widths))

    def object_pose(self, name: str) -> Pose:
        if self.obstacles[name].is_free:
            coordinates = self._free_joint(name).qpos
            return Pose(coordinates[:3], wxyz=coordinates[3:])
        mocap = self._bodies[name].mocapid[0]
        return Pose(self.data.mocap_pos[mocap], wxyz=self.data.mocap_quat[mocap])

    def sight(self, name: str, error: Array) -> Pose:
        """A free object's pose, off by a translation (m) and a rotation vector (rad)."""
        coordinates = self._free_joint(name).qpos.copy()
        self._mujoco.mju_quatIntegrate(coordinates[3:], error[3:], 1)
        return Pose(coordinates[:3] + error[:3], xyzw=coordinates[[4, 5, 6, 3]])

    def place_object(self, name: str, pose: Array) -> None:
        position, quaternion = placement(pose).values()
        if self.obstacles[name].is_free:
            joint = self._free_joint(name)
            joint.qpos, joint.qvel = np.concatenate([position, quaternion]), 0
        else:
            mocap = self._bodies[name].mocapid[0]
            self.data.mocap_pos[mocap], self.data.mocap_quat[mocap] = position, quaternion

    def place_arm(self, positions: Array) -> None:
        self.data.qpos[self._dofs] = positions[self._columns] * self._multipliers + self._offsets
        self.data.qvel[self._dofs] = 0
        self._mujoco.mj_forward(self.model, self.data)

    def place_fingers(self, gripper: int, width: float) -> None:
        self.drive_fingers(gripper, width)
        fingers = self._robot.grippers[gripper]
        for joint, travel in fingers.travels.items():
            self.data.joint(joint).qpos = travel * self.data.ctrl[self._servos + gripper] / fingers.stroke
        self._mujoco.mj_forward(self.model, self.data)

    def drive_fingers(self, gripper: int, width: float) -> None:
        fingers = self._robot.grippers[gripper]
        self.data.ctrl[self._servos + gripper] = np.interp(width, fingers.widths, fingers.lengths)

    def advance(self, setpoints: Samples) -> None:
        """Takes a step from each setpoint to the next, which are `STEP` apart.

        The servos are PD controllers with feedforward of the robot's own weight and inertia, which is held over all
        the steps. They know nothing of friction, a load or a contact, and their effort is limited.
        """
        model, data = self.model, self.data
        positions = setpoints.positions[:, self._columns] * self._multipliers + self._offsets
        velocities = setpoints.velocities[:, self._columns] * self._multipliers
        acceleration, inertial_force = np.zeros(model.nv), np.zeros(model.nv)
        acceleration[self._dofs] = (velocities[-1] - velocities[0]) / (STEP * (len(velocities) - 1))
        self._mujoco.mj_mulM(model, data, inertial_force, acceleration)
        feedforward = (inertial_force + data.qfrc_bias)[self._dofs]
        # An actuator's force is stiffness · (control − position) − damping · velocity. The integrator moves by the
        # velocity at the end of a step, and damps that one.
        controls = positions[:-1] + (self._damping * np.diff(positions, axis=0) / STEP + feedforward) / self._stiffness
        servo_controls, step = data.ctrl[:self._servos], self._mujoco.mj_step
        for control in controls:
            servo_controls[:] = control
            step(model, data)
            pairs = data.contact.geom
            if (key := pairs.tobytes()) != self._geom_pairs:
                self._geom_pairs = key
                self._note_contacts(pairs.tolist())

    def _tune_servos(self) -> None:
        """Each for the inertia that its joint feels at home."""
        inertias, force = [], np.zeros(self.model.nv)
        for dof in self._dofs:
            self._mujoco.mj_mulM(self.model, self.data, force, np.eye(1, self.model.nv, dof)[0])
            inertias.append(force[dof])
        self._stiffness, self._damping = BANDWIDTH**2 * np.array(inertias), 2 * BANDWIDTH * np.array(inertias)
        self.model.actuator_gainprm[:self._servos, 0] = self._stiffness
        self.model.actuator_biasprm[:self._servos, 1:3] = -np.column_stack([self._stiffness, self._damping])

    def _free_joint(self, name: str) -> Any:
        return self.data.joint(self._bodies[name].jntadr[0])

    def _note_contacts(self, geom_pairs: list[list[int]]) -> None:
        owners = ((self._owners[first], self._owners[second]) for first, second in geom_pairs)
        touching, now = {(min(pair), max(pair)) for pair in owners}, self.data.time
        self._parted |= dict.fromkeys(self.touching - touching, now)
        self.contacts += [Contact(now, pair) for pair in sorted(touching - self.touching)
                          if now - self._parted.get(pair, -np.inf) > CONTACT_GAP]
        self.touching = touching
