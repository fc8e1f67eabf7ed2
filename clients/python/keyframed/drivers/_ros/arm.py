"""An arm under ROS: its options, the search for its action servers, and its state."""

import argparse
import math
import time
from collections.abc import Sequence

import numpy as np

from ..._client import Client
from ..._kinematics import pose_matrix
from ..._types import Array, Json
from .._arm import Arm, ArmError, GripperCommand, State, Trajectory
from .controller import Controller
from .gripper import Fingers, Gripper
from .joint_states import JointStates, RosClock
from .node import Action, Node, log, wait_for
from .transforms import Transforms

CONTROLLER_KINDS = ("FollowJointTrajectory",)
GRIPPER_KINDS = ("GripperCommand", "ParallelGripperCommand")
DISCOVERY_TIME = 1.0  # From the first action server that is found until all are taken to be known, s.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ros = parser.add_argument_group("ROS")
    ros.add_argument("--controller", metavar="ACTION", help="the FollowJointTrajectory action, or its controller "
                     "(default: the only one)")
    ros.add_argument("--joint-states", metavar="TOPIC", action="append", help="may be repeated (default: joint_states)")
    ros.add_argument("--lead-time", type=float, default=Arm.lead_time, metavar="S",
                     help="how long a goal may take to reach the controller (default: %(default)s)")
    ros.add_argument("--gripper", metavar="ACTION", help="the GripperCommand action, its controller, or none "
                     "(default: the only one, if the robot has fingers)")
    ros.add_argument("--gripper-positions", type=float, nargs=2, metavar=("CLOSED", "OPEN"),
                     help="as the action takes them (default: the ends of the finger joint's range)")
    ros.add_argument("--gripper-effort", type=float, default=20.0, metavar="N", help="max_effort (default: 20)")
    ros.add_argument("--object", metavar="NAME[=FRAME]", action="append", default=[], dest="objects",
                     help="an obstacle whose pose /tf has; may be repeated")


def check_arguments(arguments: argparse.Namespace) -> None:
    if not 0 < arguments.lead_time < math.inf:
        raise ValueError("--lead-time must be more than 0")
    if not 0 <= arguments.gripper_effort < math.inf:
        raise ValueError("--gripper-effort must be 0 or more")
    if arguments.gripper_positions and not 0 < np.ptp(arguments.gripper_positions) < math.inf:
        raise ValueError("--gripper-positions must be two different numbers")
    if not all(all(text.split("=", 1)) for text in arguments.objects):
        raise ValueError("--object takes NAME, or NAME=FRAME")


def fixed_link_poses(appearance: Json) -> dict[str, Array]:
    """In the scene's frame, the root first."""
    return {link["name"]: pose_matrix(link["pose"]) for link in appearance["links"] if link["body"] == 0}


class RosArm(Arm):
    def __init__(self, node: Node, arguments: argparse.Namespace, client: Client) -> None:
        check_arguments(arguments)
        self._node, self._arguments, self._session = node, arguments, client._session
        self.lead_time = arguments.lead_time

    def open(self, joint_names: Sequence[str]) -> None:
        arguments, node, session = self._arguments, self._node, self._session
        robot_name = session.get("drivers", arguments.name)["robot"]
        robot, appearance = session.get("robots", robot_name), session.get("robots", robot_name, "appearance")
        node.open()

        self._joint_names, self._joint_states = joint_names, JointStates(joint_names)
        topics = arguments.joint_states or ["joint_states"]
        for topic in topics:
            node.subscribe_joint_states(topic, self._joint_states.take)

        action = self._open_controller()
        self.description = f"{node.version} {action.name}"
        self._controller = Controller(action, joint_names, node.keeps_old_trajectory)
        self._gripper = self._open_gripper(Fingers.of_robot(robot, appearance))
        wait_for(lambda: self._joint_states.what_is_missing(" or ".join(topics)))

        frames = {text.split("=", 1)[0]: text.split("=", 1)[-1].lstrip("/") for text in arguments.objects}
        self._transforms = Transforms(frames, fixed_link_poses(appearance))
        if frames:
            node.subscribe_transforms(self._transforms.take)

    def state(self) -> State:
        readings, ros = self._joint_states.newest()
        assert ros
        controller, gripper = self._controller, self._gripper
        controller.update(ros)
        gripper.update(readings)
        arm = [readings[name] for name in self._joint_names]
        measured = min(reading.time for reading in arm)
        velocities = [reading.velocity for reading in arm if reading.velocity is not None]
        return State(
            time=measured,
            positions=[reading.position for reading in arm],
            velocities=velocities if len(velocities) == len(arm) else None,
            clock=controller.clock_at(ros.at(measured)),
            clock_rate=ros.rate * controller.scaling,
            is_following=controller.is_following,
            error=controller.error,
            gripper_width=gripper.width,
            is_gripping=gripper.is_gripping,
            gripper_error=gripper.error,
            object_poses=self._transforms.poses(),
        )

    def follow(self, trajectory: Trajectory) -> None:
        self._controller.follow(trajectory, np.array(self.state().positions), self._ros_clock(), self.lead_time)

    def splice(self, trajectory: Trajectory, time: float) -> None:
        self._controller.splice(trajectory, time, self._ros_clock())

    def halt(self) -> None:
        self._controller.halt()

    def grip(self, command: GripperCommand) -> None:
        self._gripper.grip(command)

    def close(self) -> None:
        self._node.close()

    def _ros_clock(self) -> RosClock:
        ros = self._joint_states.newest()[1]
        assert ros
        return ros

    def _open_controller(self) -> Action:
        wanted = self._arguments.controller
        self._await_server(CONTROLLER_KINDS, wanted)
        if not wanted or not self._arguments.gripper:
            time.sleep(DISCOVERY_TIME)
        action = self._connect(CONTROLLER_KINDS, wanted, "--controller")
        self._node.check_controller(action.name)
        return action

    def _open_gripper(self, fingers: Fingers) -> Gripper:
        wanted, stroke = self._arguments.gripper, self._arguments.gripper_positions
        if wanted == "none" or not (wanted or stroke or fingers.joints):
            return Gripper(fingers, None, (), 0)
        if not (wanted or stroke or self._find_servers(GRIPPER_KINDS, None)):
            log.warning("no GripperCommand action was found, so a plan that works the gripper will fail there")
            return Gripper(fingers, None, (), 0)
        stroke = stroke or fingers.stroke()
        if fingers.widths is None:
            log.warning("the robot's description has no fingers, so a grasp that closes on nothing goes unnoticed")
        self._await_server(GRIPPER_KINDS, wanted)
        action = self._connect(GRIPPER_KINDS, wanted, "--gripper")
        return Gripper(fingers, action, stroke, self._arguments.gripper_effort)

    def _find_servers(self, kinds: Sequence[str], wanted: str | None) -> dict[str, str]:
        """`wanted` is an action's name, or some whole parts of it."""
        servers = {name: kind for name, kind in sorted(self._node.find_actions().items()) if kind in kinds}
        if wanted in servers:
            return {wanted: servers[wanted]}
        return {name: kind for name, kind in servers.items() if not wanted or f"/{wanted.strip('/')}/" in f"{name}/"}

    def _await_server(self, kinds: Sequence[str], wanted: str | None) -> None:
        def what_is_missing() -> str | None:
            if self._find_servers(kinds, wanted):
                return None
            others = ", ".join(self._find_servers(kinds, None))
            return f"{wanted or 'a server'} with a {kinds[0]} action" + (others and f"; there is only {others}")

        wait_for(what_is_missing)

    def _connect(self, kinds: Sequence[str], wanted: str | None, option: str) -> Action:
        servers = self._find_servers(kinds, wanted)
        if len(servers) != 1:
            raise ArmError(f"there are {len(servers)} {kinds[0]} actions; choose with {option}: {', '.join(servers)}")
        action = self._node.connect(*servers.popitem())
        wait_for(lambda: None if action.is_connected() else f"{action.name} to answer")
        log.info("using %s", action.name)
        return action
