"""The ROS 2 driver, with rclpy over DDS. Source ROS 2's setup.bash to run it."""

import os
import random
import unittest
from importlib.util import find_spec

from harness import PATIENCE
from ros_support import DriverTests
from support import PackageTest


@unittest.skipUnless(find_spec("rclpy") and find_spec("control_msgs"), "ROS 2's rclpy or control_msgs is not installed")
class Ros2(DriverTests, PackageTest):
    version = "2"

    def setUp(self):
        super().setUp()
        # A real robot must stay out of reach, also one on this machine.
        domain = random.choice([domain for domain in map(str, range(215, 233)) if domain != os.getenv("ROS_DOMAIN_ID")])
        self.environment = {"ROS_DOMAIN_ID": domain, "ROS_LOCALHOST_ONLY": "1", "ROS_LOG_DIR": str(self.folder),
                            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "",
                            "ROS_DISCOVERY_SERVER": ""}

    def test_a_controller_that_blends_from_the_measured_state_is_refused(self):
        self.start_robot()
        self.tell(blends=True)
        self.start_driver()
        self.assertEqual(self.process.wait(PATIENCE), 1)
        self.assertIn("set its interpolate_from_desired_state to true", self.log.read_text())
