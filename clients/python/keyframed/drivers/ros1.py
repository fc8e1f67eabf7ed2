"""The ROS 1 driver, on rospy and actionlib."""

import argparse
import logging
import math
import time
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from .._client import Client
from ._arm import Arm
from ._ros import RosArm, add_arguments
from ._ros.node import Action, Goal, Node, Outcome, Points, Status, import_ros, rows_of, split_seconds, wait_for

__all__ = ["add_arguments", "create_arm"]

STATUS_TIMEOUT = 3.0  # s, of both ROS time and wall time. A server publishes its status five times a second.
FLUSH_TIME = 0.2  # For rospy's threads to send a last cancellation, s.
STATUSES: dict[int, Status] = {2: "canceled", 3: "succeeded", 4: "aborted", 5: "refused", 8: "canceled"}
ACTIVE = 1  # Also of actionlib_msgs/GoalStatus.


class Ros1Action(Action):
    def __init__(self, ros: SimpleNamespace, name: str, kind: str) -> None:
        super().__init__(name)
        self._ros = ros
        self._client = ros.actionlib.ActionClient(name, getattr(ros.control_msgs, f"{kind}Action"))
        self._handles: list[Any] = []  # actionlib forgets a goal whose handle is dropped.
        self._heard_at = -math.inf, -math.inf
        ros.rospy.Subscriber(f"{name}/status", ros.actionlib_msgs.GoalStatusArray, self._hear)

    def is_connected(self) -> bool:
        # The connections of a node that was killed stay listed, so only its silence tells.
        client = self._client
        topics = client.pub_goal, client.pub_cancel, client.result_sub, client.feedback_sub
        silence = min(now - then for now, then in zip(self._times(), self._heard_at))
        return silence < STATUS_TIMEOUT and all(topic.get_num_connections() for topic in topics)

    def follow(self, points: Points) -> Goal:
        rospy, point = self._ros.rospy, self._ros.trajectory_msgs.JointTrajectoryPoint
        message = self._empty_trajectory(points.joint_names)
        message.trajectory.header.stamp = rospy.Time(*split_seconds(points.stamp))
        message.trajectory.points = [
            point(positions.tolist(), velocities.tolist(), accelerations.tolist(), [], rospy.Duration(*time_from_start))
            for time_from_start, positions, velocities, accelerations in rows_of(points.samples)
        ]
        return self._send(message, has_setpoints=True)

    def grip(self, position: float, effort: float) -> Goal:
        message = self._ros.control_msgs.GripperCommandGoal()
        message.command.position, message.command.max_effort = position, effort
        return self._send(message, has_setpoints=False)

    def hold(self, joint_names: Sequence[str]) -> None:
        # The controller runs on along a trajectory whose goal it has aborted, and ignores a cancellation of that goal.
        self._send(self._empty_trajectory(joint_names), has_setpoints=False)

    def _hear(self, _: Any) -> None:
        self._heard_at = self._times()

    def _times(self) -> tuple[float, float]:
        return self._ros.rospy.get_time(), time.monotonic()

    def _empty_trajectory(self, joint_names: Sequence[str]) -> Any:
        message = self._ros.control_msgs.FollowJointTrajectoryGoal()
        message.trajectory.joint_names = list(joint_names)
        return message

    def _send(self, message: Any, has_setpoints: bool) -> Goal:
        goal, done = Goal(), self._ros.actionlib.CommState.DONE

        def take_transition(handle: Any) -> None:
            status = handle.get_goal_status()
            if status == ACTIVE:
                goal.accept()
            if handle.get_comm_state() == done:
                goal.outcome = Outcome(STATUSES.get(status, "lost"), handle.get_result(), handle.get_goal_status_text())

        take_feedback = (lambda _, feedback: goal.take_feedback(feedback)) if has_setpoints else None
        handle = self._client.send_goal(message, take_transition, take_feedback)
        self._handles = [old for old in self._handles if old.get_comm_state() != done] + [handle]
        goal.cancel = handle.cancel
        return goal


class Ros1Node(Node):
    version = "ROS 1"
    keeps_old_trajectory = True

    def __init__(self) -> None:
        logging.getLogger("rospy").setLevel(logging.WARNING)
        self._ros = import_ros(self.version, "rospy", "rosgraph", "actionlib", "actionlib_msgs.msg", "control_msgs.msg",
                               "sensor_msgs.msg", "tf2_msgs.msg", "trajectory_msgs.msg")

    def open(self) -> None:
        rospy, rosgraph = self._ros.rospy, self._ros.rosgraph
        wait_for(lambda: None if rosgraph.is_master_online() else f"the ROS master at {rosgraph.get_master_uri()}")
        # rospy sends all of Python's logging to a file of its own.
        root = logging.getLogger()
        handlers = list(root.handlers)
        rospy.init_node("keyframed_driver", argv=[], anonymous=True, disable_signals=True)
        logging.getLogger(__package__).handlers += [handler for handler in handlers if handler not in root.handlers]

    def find_actions(self) -> dict[str, str]:
        return {
            topic.removesuffix("/result"): kind.removeprefix("control_msgs/").removesuffix("ActionResult")
            for topic, kind in self._ros.rospy.get_published_topics() if topic.endswith("/result")
        }

    def connect(self, name: str, kind: str) -> Action:
        return Ros1Action(self._ros, name, kind)

    def subscribe_joint_states(self, topic: str, take: Callable[[Any], None]) -> None:
        self._ros.rospy.Subscriber(topic, self._ros.sensor_msgs.JointState, take, tcp_nodelay=True)

    def subscribe_transforms(self, take: Callable[[Any, bool], None]) -> None:
        for topic, is_static in ("/tf", False), ("/tf_static", True):
            self._ros.rospy.Subscriber(topic, self._ros.tf2_msgs.TFMessage, take, is_static, tcp_nodelay=True)

    def close(self) -> None:
        if self._ros.rospy.core.is_initialized():
            time.sleep(FLUSH_TIME)
            self._ros.rospy.signal_shutdown("the driver has ended")


def create_arm(arguments: argparse.Namespace, client: Client) -> Arm:
    return RosArm(Ros1Node(), arguments, client)
