"""A Panda under ROS for the tests to drive: `ros_robot.py 1|2 SPEED`, where a SPEED other than 1 simulates time.

Each line of its input is a JSON object of attributes to set on `Robot`, and is answered with the robot's `report`.
"""

import json
import os
import queue
import sys
import threading
import time

import numpy as np
from ros_models import FingerJoint, Humble, Noetic, Point

JOINTS = [f"panda_joint{number}" for number in (3, 1, 7, 2, 6, 4, 5)]  # Not in the description's order.
HOME = [0, 0, 0.7854, -0.7854, 1.5708, -2.3562, 0]
CONTROLLER, GRIPPER = "/arm_controller/follow_joint_trajectory", "/hand_controller/gripper_cmd"
PERIOD = 0.02  # s of wall time
BASE, CAMERA = np.array([1.0, 2.0, 0.5]), np.array([0.3, 0.0, 1.5])  # In the frame `world`.


class Robot:
    """What the two versions share. A subclass has the messages, and the handles of the goals."""

    def __init__(self, model, speed):
        self.lock, self.speed, self.began = threading.RLock(), speed, time.monotonic()
        self.arm, self.finger = model(HOME, self.now()), FingerJoint()
        self.arm_goal = self.finger_goal = None
        self.steps, self.holds = [], 0
        # These are for the test to set.
        self.is_active, self.aborts, self.has_controller = True, False, True
        self.cube, self.finger_range = None, (0, 0.04)

    def now(self):
        return time.time() if self.speed == 1 else 1 + (time.monotonic() - self.began) * self.speed

    def report(self):
        return {"positions": dict(zip(JOINTS, self.arm.measured.positions)), "finger": self.finger.position,
                "speed": np.abs(self.arm.setpoint.velocities).max(), "steps": self.steps, "holds": self.holds}

    def read(self, trajectory):
        order = [list(trajectory.joint_names).index(name) for name in JOINTS]
        return self.seconds(trajectory.header.stamp), [
            Point(self.seconds(point.time_from_start),
                  *(np.array(row)[order] for row in (point.positions, point.velocities, point.accelerations)))
            for point in trajectory.points]

    def refuses(self, trajectory):
        return (not self.is_active or sorted(trajectory.joint_names) != sorted(JOINTS)
                or self.arm.refuses(*self.read(trajectory)))

    def take(self, goal, trajectory):
        """Returns the goal that it replaces."""
        self.arm.advance(self.now())
        step = self.arm.take(*self.read(trajectory))
        if trajectory.points:
            self.steps.append(step)
        else:
            self.holds += 1
        replaced, self.arm_goal = self.arm_goal, goal
        return replaced

    def cancel(self, goal):
        if is_current := goal == self.arm_goal:
            self.arm.hold()
            self.arm_goal, self.holds = None, self.holds + 1
        return is_current

    def cycle(self):
        now = self.now()
        self.finger.range = self.finger_range
        self.finger.advance(now - self.arm.now)
        self.arm.advance(now)
        self.publish(now)
        if self.arm_goal and self.has_controller:
            self.cycle_arm_goal(now)
        if self.finger_goal and (result := self.finger.result()):
            self.finish(self.finger_goal, result["reached_goal"], self.control.GripperCommand.Result(**result))
            self.finger_goal = None

    def cycle_arm_goal(self, now):
        kind = self.control.FollowJointTrajectory
        feedback = kind.Feedback(header=self.header(now), joint_names=JOINTS)
        feedback.desired.positions = self.arm.setpoint.positions.tolist()
        self.arm_goal.publish_feedback(feedback)
        if self.aborts:
            self.finish(self.arm_goal, False, kind.Result(error_code=-4, error_string="panda_joint2 path error 0.2"))
            self.after_abort()
            self.arm_goal, self.aborts = None, False
        elif self.arm.has_finished:
            self.finish(self.arm_goal, True, kind.Result())
            self.arm_goal = None

    def publish(self, now):
        from sensor_msgs.msg import JointState

        measured, header = self.arm.measured, self.header(now)
        self.arm_states.publish(JointState(header=header, name=JOINTS, position=measured.positions.tolist(),
                                           velocity=measured.velocities.tolist()))
        self.hand_states.publish(JointState(header=header, name=["panda_finger_joint1"],
                                            position=[self.finger.position]))
        if self.cube:
            self.tf.publish(self.transforms(now, "camera", {"marker_7": BASE + self.cube - CAMERA}))

    def transforms(self, now, parent, positions):
        from geometry_msgs.msg import TransformStamped
        from tf2_msgs.msg import TFMessage

        items = [TransformStamped(header=self.header(now), child_frame_id=child) for child in positions]
        for item, position in zip(items, positions.values()):
            offset, item.header.frame_id, item.transform.rotation.w = item.transform.translation, parent, 1.0
            offset.x, offset.y, offset.z = position.tolist()
        return TFMessage(transforms=items)

    def run(self):
        self.tf_static.publish(self.transforms(self.now(), "world", {"panda_link0": BASE, "camera": CAMERA}))
        lines = queue.SimpleQueue()

        def read_lines():
            for line in sys.stdin:
                lines.put(line)
            os._exit(0)

        threading.Thread(target=read_lines, daemon=True).start()
        while True:
            self.spin()
            with self.lock:
                self.cycle()
                if not lines.empty():
                    for name, value in json.loads(lines.get()).items():
                        setattr(self, name, value)
                    print(json.dumps(self.report()), flush=True)


class Ros1Robot(Robot):
    def __init__(self, speed):
        from types import SimpleNamespace

        import actionlib
        import rospy
        from control_msgs import msg
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import JointState
        from tf2_msgs.msg import TFMessage

        super().__init__(Noetic, speed)
        rospy.set_param("/use_sim_time", speed != 1)
        rospy.init_node("robot", argv=[], disable_signals=True)
        self.rospy, self.clock = rospy, rospy.Publisher("/clock", Clock, queue_size=1)
        self.control = SimpleNamespace(**{
            kind: SimpleNamespace(Result=getattr(msg, f"{kind}Result"), Feedback=getattr(msg, f"{kind}Feedback"))
            for kind in ("FollowJointTrajectory", "GripperCommand")})
        self.arm_states = self.hand_states = rospy.Publisher("/joint_states", JointState, queue_size=10)
        self.tf = rospy.Publisher("/tf", TFMessage, queue_size=10)
        self.tf_static = rospy.Publisher("/tf_static", TFMessage, queue_size=1, latch=True)
        # actionlib calls back with its own lock held, so the goals wait here for the loop.
        self.jobs = queue.SimpleQueue()
        self.server, gripper = (
            actionlib.ActionServer(name, kind, self.later(take), self.later(self.take_cancel), auto_start=False)
            for name, kind, take in [(CONTROLLER, msg.FollowJointTrajectoryAction, self.take_trajectory),
                                     (GRIPPER, msg.GripperCommandAction, self.take_grip)])
        self.server.start()
        gripper.start()

    def later(self, take):
        return lambda goal: self.jobs.put(lambda: take(goal))

    def spin(self):
        time.sleep(PERIOD)
        if self.speed != 1:
            self.clock.publish(self.rospy.Time.from_sec(self.now()))
        if not self.has_controller:
            self.server.status_timer.shutdown()
            self.server.goal_sub.unregister()
        while not self.jobs.empty():
            self.jobs.get()()

    def seconds(self, stamp):
        return stamp.to_sec()

    def header(self, now):
        return self.rospy.Header(stamp=self.rospy.Time.from_sec(now))

    def take_trajectory(self, goal):
        if self.refuses(goal.get_goal().trajectory):
            return goal.set_rejected(self.control.FollowJointTrajectory.Result(error_code=-1))
        if replaced := self.take(goal, goal.get_goal().trajectory):
            replaced.set_canceled()
        goal.set_accepted()

    def take_cancel(self, goal):
        if self.arm_goal and self.cancel(goal):
            goal.set_canceled()

    def take_grip(self, goal):
        self.finger.take(goal.get_goal().command.position)
        self.finger_goal = goal
        goal.set_accepted()

    def finish(self, goal, has_succeeded, result):
        (goal.set_succeeded if has_succeeded else goal.set_aborted)(result)

    def after_abort(self):
        """The arm runs on."""


class Ros2Robot(Robot):
    def __init__(self, speed):
        import rclpy
        from control_msgs import action
        from rclpy.action import ActionServer, CancelResponse, GoalResponse
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from sensor_msgs.msg import JointState
        from tf2_msgs.msg import TFMessage

        super().__init__(Humble, speed)
        rclpy.init(args=[])
        self.rclpy, self.control, self.results = rclpy, action, {}
        self.node = node = rclpy.create_node("arm_controller")
        self.executor = rclpy.executors.SingleThreadedExecutor()
        self.executor.add_node(node)
        node.declare_parameter("allow_trajectory_replacement", False)
        self.arm_states, self.hand_states = (node.create_publisher(JointState, "/joint_states", 10) for _ in range(2))
        self.tf = node.create_publisher(TFMessage, "/tf", 10)
        self.tf_static = node.create_publisher(TFMessage, "/tf_static",
                                               QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))

        def answer(request):
            return GoalResponse.REJECT if self.refuses(request.trajectory) else GoalResponse.ACCEPT

        def answer_cancel(goal):
            self.cancel(goal)
            return CancelResponse.ACCEPT

        self.server = ActionServer(node, action.FollowJointTrajectory, CONTROLLER, self.conclude, goal_callback=answer,
                                   handle_accepted_callback=self.take_trajectory, cancel_callback=answer_cancel)
        ActionServer(node, action.GripperCommand, GRIPPER, self.conclude, handle_accepted_callback=self.take_grip)

    def spin(self):
        if not self.has_controller and self.server:
            self.server = self.server.destroy()
        due = time.monotonic() + PERIOD
        while (left := due - time.monotonic()) > 0:
            self.executor.spin_once(left)

    def set_blends(self, blends):
        self.node.set_parameters([self.rclpy.Parameter("allow_trajectory_replacement", value=blends)])

    blends = property(fset=set_blends)

    def seconds(self, stamp):
        return stamp.sec + stamp.nanosec / 1e9

    def header(self, now):
        from std_msgs.msg import Header

        return Header(stamp=self.rclpy.time.Time(seconds=now).to_msg())

    def take_trajectory(self, goal):
        """As in Humble, the goal that it replaces gets no result."""
        self.take(goal, goal.request.trajectory)

    def take_grip(self, goal):
        self.finger.take(goal.request.command.position)
        self.finger_goal = goal

    def finish(self, goal, has_succeeded, result):
        self.results[id(goal)] = has_succeeded, result
        goal.execute()

    def conclude(self, goal):
        has_succeeded, result = self.results.pop(id(goal))
        (goal.succeed if has_succeeded else goal.abort)()
        return result

    def after_abort(self):
        self.arm.hold()
        self.holds += 1


if __name__ == "__main__":
    {"1": Ros1Robot, "2": Ros2Robot}[sys.argv[1]](float(sys.argv[2])).run()
