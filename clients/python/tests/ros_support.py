"""The tests that both ROS drivers must pass: the driver's own command, between a real daemon and a robot under ROS."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
from harness import ENVIRONMENT, PATIENCE, ROOT, until
from ros_robot import CONTROLLER
from support import checked_exchanges

PANDA = ROOT / "examples/panda"
TIMEOUT = 20  # The daemon's for this driver, s. A busy machine must not look like a lost connection.


class DriverTests:
    """To be mixed into a PackageTest that has ROS's `version`, and an `environment` that keeps it to this machine."""

    def launch(self, *words, **options):
        environment = ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "1", "no_proxy": "*"} | self.environment
        process = self.stack.enter_context(subprocess.Popen([sys.executable, *words], env=environment, text=True,
                                                            **options))
        self.stack.callback(process.kill)
        return process

    def start_robot(self, speed=1):
        self.stack.enter_context(checked_exchanges())
        self.client = self.start(allow_drivers=True)
        self.skill = self.client.push(PANDA)
        self.robot = self.launch(Path(__file__).with_name("ros_robot.py"), self.version, str(speed),
                                 stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.tell()

    def start_driver(self, *words):
        self.log = self.folder / "driver.log"
        self.environment = self.environment | {"KEYFRAMED_URL": self.client.url, "KEYFRAMED_TOKEN": self.client.token}
        with self.log.open("w") as log:
            self.process = self.launch("-m", "keyframed.drivers", f"ros{self.version}", "arm", "--robot", "panda",
                                       "--timeout", str(TIMEOUT), *words, stderr=log)

    def await_driver(self):
        until(lambda: self.assertIsNone(self.process.poll(), self.log.read_text())
              or "connected to" in self.log.read_text())
        until(lambda: self.client.request("GET", "/v1/drivers/arm")["connected"])

    def tell(self, **attributes):
        print(json.dumps(attributes), file=self.robot.stdin, flush=True)
        return json.loads(self.robot.stdout.readline())

    def execute(self, **request):
        body = {"driver": "arm", "request": request, "time_scale": 1}
        return f"/v1/executions/{self.client.request('POST', '/v1/executions', body)['id']}"

    def swing(self, time_scale=8):
        """Returns once the arm is on its way, which would take long."""
        goal = self.client.request("GET", "/v1/drivers/arm")["positions"]
        goal[0] = 2.5
        execution = self.execute(robot="panda", goal=goal, time_scale=time_scale)
        until(lambda: self.assertIsNone(self.client.request("GET", execution).get("failure"))
              or self.tell()["speed"] > 0.3 / time_scale)
        return execution

    def assert_ends(self, execution, status, code=None, words=""):
        ended = self.client.request("GET", execution, wait=60)
        failure = ended.get("failure", {})
        self.assertEqual((ended["status"], failure.get("code")), (status, code), (ended, self.log.read_text()))
        self.assertIn(words, failure.get("detail", ""))
        return ended

    def assert_stands(self, holds):
        """Far from where `swing` would end."""
        report = until(lambda: (report := self.tell())["speed"] < 1e-9 and report["holds"] >= holds and report)
        self.assertLess(report["positions"]["panda_joint1"], 2)
        self.assertLess(max(report["steps"]), 1e-3)
        self.assertEqual(report["holds"], holds)
        return report

    def test_under_simulated_time_it_picks_a_cube_that_tf_has_moved_and_notices_a_controller_that_vanishes(self):
        self.start_robot(speed=4)
        self.tell(cube=[0.47, -0.17, 0.02], finger_range=[0.02, 0.04])
        self.start_driver("--scene", "placement-1", "--object", "cube=marker_7", "--lead-time", "1")
        self.await_driver()
        seen = until(lambda: self.client.request("GET", "/v1/drivers/arm")["object_poses"])
        np.testing.assert_allclose([seen[0]["pose"]["position"][axis] for axis in "xyz"], [0.47, -0.17, 0.02])

        execution = self.execute(skill="panda")
        ended = self.assert_ends(execution, "succeeded")
        plan, report = self.client.get_plan(ended["plans"][-1]), self.tell()
        np.testing.assert_allclose([report["positions"][name] for name in plan.joint_names], plan.positions[-1],
                                   atol=2e-3)
        widths = [frame["gripper_width"] for frame in self.client.request("GET", f"{execution}/recording")["frames"]]
        np.testing.assert_allclose([widths[0], min(widths), widths[-1]], [0.08, 0.04, 0.08], atol=1e-3)

        execution = self.swing(time_scale=30)
        self.tell(has_controller=False)
        self.assert_ends(execution, "failed", "controller_refused", f"{CONTROLLER} has gone")

    def test_it_brakes_without_a_step_and_halts_with_the_controllers_reason(self):
        self.start_robot()
        self.start_driver("--lead-time", "0.4", "--controller", "arm_controller", "--gripper", "none")
        self.await_driver()

        execution = self.swing()
        self.client.request("POST", f"{execution}/stop")
        self.assert_ends(execution, "stopped")
        self.assertEqual(len(self.assert_stands(holds=0)["steps"]), 2)

        execution = self.swing()
        self.tell(aborts=True)
        self.assert_ends(execution, "failed", "controller_refused", "PATH_TOLERANCE_VIOLATED: panda_joint2 path error")
        self.assert_stands(holds=1)

        self.tell(is_active=False)
        refused = self.execute(robot="panda", goal=[0, 0, 0, -2, 0, 2, 0])
        self.assert_ends(refused, "failed", "controller_refused", f"{CONTROLLER} refused the trajectory")
        self.tell(is_active=True)

        self.swing()
        holds = self.tell()["holds"]
        self.process.send_signal(signal.SIGINT)
        self.assertEqual(self.process.wait(PATIENCE), 0, self.log.read_text())
        self.assert_stands(holds)
