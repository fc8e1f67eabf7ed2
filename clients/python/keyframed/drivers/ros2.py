"""The ROS 2 driver, on rclpy.

One thread makes all calls on the action clients, between its callbacks: rclpy loses an answer that comes before the
thread that sent the request has noted it.
"""

import argparse
import queue
import threading
import time
from array import array
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from .._client import Client
from ._arm import Arm, ArmError
from ._ros import RosArm, add_arguments
from ._ros.node import Action, Goal, Node, Outcome, Points, Status, import_ros, log, rows_of, split_seconds

__all__ = ["add_arguments", "create_arm"]

QUEUE_DEPTH = 100  # Publishers share a subscription's queue, and a fast one must not push out a slow one's messages.
PARAMETER_TIME = 2.0  # For a controller to tell a parameter, s.
FLUSH_TIME = 0.2  # For a last cancellation to be sent, s.
STATUSES: dict[int, Status] = {4: "succeeded", 5: "canceled", 6: "aborted"}  # Of action_msgs/GoalStatus.

Job = Callable[[], Any]


class Ros2Action(Action):
    def __init__(self, ros: SimpleNamespace, node: Any, run_soon: Callable[[Job], None], name: str, kind: str) -> None:
        super().__init__(name)
        self._ros, self._run_soon, self._type = ros, run_soon, getattr(ros.control_msgs, kind)
        self._client = ros.rclpy.action.ActionClient(node, self._type, name)

    def is_connected(self) -> bool:
        return bool(self._client.server_is_ready())

    def follow(self, points: Points) -> Goal:
        message = self._type.Goal()
        trajectory = message.trajectory
        trajectory.joint_names = list(points.joint_names)
        trajectory.header.stamp.sec, trajectory.header.stamp.nanosec = split_seconds(points.stamp)
        for time_from_start, *rows in rows_of(points.samples):
            point = self._ros.trajectory_msgs.JointTrajectoryPoint()
            # rclpy checks every number of a list, but takes an array as it is.
            point.positions, point.velocities, point.accelerations = (array("d", row.tolist()) for row in rows)
            point.time_from_start.sec, point.time_from_start.nanosec = time_from_start
            trajectory.points.append(point)
        return self._send(message, has_setpoints=True)

    def grip(self, position: float, effort: float) -> Goal:
        message = self._type.Goal()
        if hasattr(message.command, "max_effort"):
            message.command.position, message.command.max_effort = position, effort
        else:  # ParallelGripperCommand's is a JointState.
            message.command.position, message.command.effort = [position], [effort]
        return self._send(message, has_setpoints=False)

    def _send(self, message: Any, has_setpoints: bool) -> Goal:
        goal = Goal()
        answers: list[Any] = []  # The future of the server's answer, once the goal has left.

        def send() -> None:
            take_feedback = (lambda feedback: goal.take_feedback(feedback.feedback)) if has_setpoints else None
            answers.append(self._client.send_goal_async(message, take_feedback))
            answers[0].add_done_callback(take_answer)

        def take_answer(answer: Any) -> None:
            if answer.result().accepted:
                goal.accept()
                answer.result().get_result_async().add_done_callback(take_result)
            else:
                goal.outcome = Outcome("refused")

        def take_result(future: Any) -> None:
            goal.outcome = Outcome(STATUSES.get(future.result().status, "lost"), future.result().result)

        def cancel_if_accepted(answer: Any) -> None:
            if answer.result().accepted:
                answer.result().cancel_goal_async()

        goal.cancel = lambda: self._run_soon(lambda: answers[0].add_done_callback(cancel_if_accepted))
        self._run_soon(send)
        return goal


class Ros2Node(Node):
    version = "ROS 2"
    keeps_old_trajectory = False

    def __init__(self) -> None:
        self._ros = import_ros(self.version, "rclpy.action", "rclpy.executors", "rclpy.qos", "rclpy.signals", "rclpy",
                               "control_msgs.action", "rcl_interfaces.srv", "sensor_msgs.msg", "tf2_msgs.msg",
                               "trajectory_msgs.msg")
        self._jobs: queue.Queue[Job] = queue.Queue()
        self._spinner: threading.Thread | None = None
        self._is_closing = False

    def open(self) -> None:
        rclpy = self._ros.rclpy
        # Ctrl-C must leave ROS running, since the brake goes through it.
        rclpy.init(args=[], signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
        self._node = rclpy.create_node(f"keyframed_driver_{threading.get_native_id()}", start_parameter_services=False)
        self._has_jobs = self._node.create_guard_condition(self._run_jobs)
        self._spinner = threading.Thread(target=self._spin, daemon=True)
        self._spinner.start()

    def find_actions(self) -> dict[str, str]:
        # Each action server has this service, whereas the graph's list of actions has those of clients too.
        suffix, node = "/_action/send_goal", self._node
        actions = {}
        for name, namespace in node.get_node_names_and_namespaces():
            try:
                services = node.get_service_names_and_types_by_node(name, namespace)
            except RuntimeError:  # That node has just ended.
                continue
            actions.update({
                service.removesuffix(suffix): kinds[0].removeprefix("control_msgs/action/").removesuffix("_SendGoal")
                for service, kinds in services if service.endswith(suffix)
            })
        return actions

    def connect(self, name: str, kind: str) -> Action:
        return Ros2Action(self._ros, self._node, self._run_soon, name, kind)

    def check_controller(self, action: str) -> None:
        controller, service = action.rpartition("/")[0], self._ros.rcl_interfaces.GetParameters
        client = self._node.create_client(service, f"{controller}/get_parameters")
        if not client.wait_for_service(PARAMETER_TIME):
            return

        def read(name: str) -> Any:
            """One at a time, since a request with a name that the node lacks gets no values at all."""
            answers: queue.Queue[Any] = queue.Queue()
            self._run_soon(lambda: client.call_async(service.Request(names=[name])).add_done_callback(answers.put))
            try:
                values = answers.get(timeout=PARAMETER_TIME).result().values
            except queue.Empty:
                raise ArmError(f"{controller} did not tell its parameter {name}") from None
            return values and (values[0].string_value or values[0].bool_value)

        if read("interpolation_method") == "none":
            raise ArmError(f"{controller} would step from point to point; set its interpolation_method to splines")
        if read("allow_trajectory_replacement") and not read("interpolate_from_desired_state"):
            raise ArmError(f"{controller} would jerk at each splice, since it blends from the measured state; "
                           "set its interpolate_from_desired_state to true, or allow_trajectory_replacement to false")

    def subscribe_joint_states(self, topic: str, take: Callable[[Any], None]) -> None:
        self._node.create_subscription(self._ros.sensor_msgs.JointState, topic, take, self._best_effort())

    def subscribe_transforms(self, take: Callable[[Any, bool], None]) -> None:
        qos, kind = self._ros.rclpy.qos, self._ros.tf2_msgs.TFMessage
        latched = qos.QoSProfile(depth=QUEUE_DEPTH, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL)
        self._node.create_subscription(kind, "/tf", lambda message: take(message, False), self._best_effort())
        self._node.create_subscription(kind, "/tf_static", lambda message: take(message, True), latched)

    def close(self) -> None:
        if self._spinner:
            time.sleep(FLUSH_TIME)
            self._is_closing = True
            self._has_jobs.trigger()
            self._spinner.join()
            self._ros.rclpy.shutdown()

    def _best_effort(self) -> Any:
        """It matches reliable publishers too."""
        qos = self._ros.rclpy.qos
        return qos.QoSProfile(depth=QUEUE_DEPTH, reliability=qos.ReliabilityPolicy.BEST_EFFORT)

    def _run_soon(self, job: Job) -> None:
        self._jobs.put(job)
        self._has_jobs.trigger()

    def _run_jobs(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()

    def _spin(self) -> None:
        executor = self._ros.rclpy.executors.SingleThreadedExecutor()
        executor.add_node(self._node)
        while not self._is_closing:
            try:
                executor.spin_once()
            except Exception:  # Without this thread, nothing could stop the arm.
                log.exception("a callback of ROS has failed")
        executor.shutdown()


def create_arm(arguments: argparse.Namespace, client: Client) -> Arm:
    return RosArm(Ros2Node(), arguments, client)
