"""The package's driver for the mock controller. As a program: SOCKET URL NAME, with $KEYFRAMED_TOKEN."""

import logging
import sys
from pathlib import Path

from mock_controller import Remote

sys.path.insert(0, str(Path(__file__).parents[2] / "clients/python"))
from keyframed import Client  # noqa: E402
from keyframed.drivers import Arm, LateError, State, serve  # noqa: E402


def columns_of(trajectory):
    return trajectory.times, trajectory.positions, trajectory.velocities, trajectory.accelerations


class MockArm(Arm):
    description = "a mock controller"

    def __init__(self, controller):
        self.controller = controller

    def open(self, joint_names):
        self.joint_names = joint_names

    def state(self):
        return State(**self.controller.state())

    def follow(self, trajectory):
        self.controller.follow(columns_of(trajectory))

    def splice(self, trajectory, time):
        if not self.controller.splice(columns_of(trajectory), time):
            raise LateError("the controller is past the splice")

    def halt(self):
        self.controller.halt()

    def grip(self, command):
        self.controller.grip(command.state)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    serve(MockArm(Remote(sys.argv[1])), sys.argv[3], Client(sys.argv[2]))
