"""Drivers: the processes beside a robot that report its state to the daemon, and hand trajectories to its controller.

    keyframed-driver ros2 left_arm --robot ur5e      # or ros1, or mujoco

For another robot, implement `Arm`, and call `serve(MyArm(), "left_arm", robot="ur5e")`.
"""

from ._arm import Arm, ArmError, GripperCommand, LateError, State, Trajectory
from ._serve import serve

__all__ = ["Arm", "ArmError", "GripperCommand", "LateError", "State", "Trajectory", "serve"]
