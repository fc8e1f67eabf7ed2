"""What the ROS 1 and ROS 2 drivers share, which is all but their `Node`. docs/ros.md says what it relies on."""

from .arm import RosArm, add_arguments

__all__ = ["RosArm", "add_arguments"]
