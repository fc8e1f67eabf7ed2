"""The ROS 1 driver, with ROS's own master and actionlib."""

import os
import shutil
import socket
import subprocess
import tempfile
import unittest
from importlib.util import find_spec
from pathlib import Path

from harness import until
from ros_support import DriverTests
from support import PackageTest

MODULES = "rosmaster", "rospy", "actionlib", "sensor_msgs", "tf2_msgs", "trajectory_msgs"


@unittest.skipUnless(all(map(find_spec, MODULES)) and shutil.which("rosmaster") and not find_spec("rclpy"),
                     "ROS 1 is not installed, or ROS 2 hides its messages")
class Ros1(DriverTests, PackageTest):
    version = "1"

    @classmethod
    def setUpClass(cls):
        import ros1_interfaces

        cls.packages = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.packages)
        ros1_interfaces.generate(cls.packages)

    def setUp(self):
        super().setUp()
        with socket.create_server(("127.0.0.1", 0)) as unused:
            port = unused.getsockname()[1]
        # With a loopback address as its name, a node listens only there.
        self.environment = {"ROS_MASTER_URI": f"http://127.0.0.1:{port}", "ROS_HOSTNAME": "127.0.0.1",
                            "ROS_NAMESPACE": "/", "ROS_HOME": str(self.folder), "ROS_LOG_DIR": str(self.folder),
                            "PYTHONPATH": f"{self.packages}:{os.environ['PYTHONPATH']}"}
        master = self.launch(shutil.which("rosmaster"), "--core", "-p", str(port), stdout=subprocess.DEVNULL)

        def is_listening():
            self.assertIsNone(master.poll())
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        until(is_listening)
