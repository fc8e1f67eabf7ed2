"""An external driver whose clock the test moves, so that what happens where does not depend on the machine's load."""

import time

import numpy as np
from gantry import Json, quintics_at
from harness import PATIENCE

STEP, LEAD_TIME = 0.02, 0.04  # s
FIELDS = "positions", "velocities", "accelerations"


class SteppedArm:
    """It follows its points exactly, and asserts that each splice and each brake joins them with no jump."""

    def __init__(self, api, positions: list[float]) -> None:
        self.api = api
        self.time, self.clock = 0.0, 0.0
        self.positions = np.array(positions, float)
        self.points: list[Json] = []
        self.trajectory = self.brake = self.command = self.width = None
        self.received: list[Json] = []
        self.path: list[np.ndarray] = []  # Where it has been.
        self.error = 0.0  # Added to the positions that it reports.
        self.answers: list[str] = []  # Given to the next splices, in place of running them.
        self.grasp_width = None  # Where closing fingers stop, if not at the commanded width.
        self.seen = None  # Its camera's `object_poses`.
        connections = "/v1/drivers/arm/connections"
        self.url = f"{connections}/{api.call('POST', connections, {'lead_time': LEAD_TIME})['id']}"
        self.report()

    def sent(self, kind: str) -> list[Json]:
        return [command for command in self.received if command["type"] == kind]

    def is_moving(self) -> bool:
        return bool(self.points) and self.clock < self.points[-1]["time"]

    def report(self) -> None:
        state = {"time": self.time, "positions": (self.positions + self.error).tolist(), "gripper_width": self.width,
                 "object_poses": self.seen, "command": self.command,
                 "trajectory": self.trajectory and {"id": self.trajectory, "time": self.clock}}
        self.api.call("POST", f"{self.url}/states", {key: value for key, value in state.items() if value is not None})

    def joined(self, new: list[Json]) -> list[Json]:
        at = np.array([new[0]["time"]])
        for order, field in enumerate(FIELDS):
            np.testing.assert_allclose(new[0][field], quintics_at(self.points, at, order)[0], atol=1e-6, err_msg=field)
        assert not any(new[-1]["velocities"] + new[-1]["accelerations"]), "it does not end at rest"
        return [point for point in self.points if point["time"] < at[0] - 1e-6] + new

    def follow(self, command: Json) -> str:
        if "replaces" not in command:
            assert not self.is_moving() and not any(command["points"][0]["velocities"])
            np.testing.assert_allclose(command["points"][0]["positions"], self.positions, atol=1e-6)
            self.points, self.clock = command["points"], 0.0
        elif self.answers:
            return self.answers.pop(0)
        elif command["replaces"] != self.trajectory or command["points"][0]["time"] < self.clock:
            return "late"
        else:
            self.points = self.joined(command["points"])
        self.trajectory, self.brake = command["id"], command.get("brake")
        return "running"

    def take(self, command: Json) -> None:
        self.received.append(command)
        if command["type"] == "trajectory":
            self.command = {"id": command["id"], "status": self.follow(command), "detail": "as the test wants"}
        elif command["type"] == "brake":
            self.brake = command if command["points"] else None
        else:
            self.command = {"id": command["id"], "status": "done"}
        if command["type"] == "halt":
            self.points, self.trajectory, self.brake = [], None, None
        if command["type"] == "gripper":
            assert not self.is_moving()
            is_grasp = command["state"] == "closed" and self.grasp_width is not None
            self.width = self.grasp_width if is_grasp else command.get("width")

    def step(self, seconds: float = STEP, listens: bool = True) -> None:
        """With no seconds, the arm is held where it is on its trajectory, while its time goes on."""
        after = self.received[-1]["id"] if self.received else 0
        for command in self.api.call("GET", f"{self.url}/commands?after={after}")["items"] if listens else []:
            self.take(command)
        self.time += seconds or 1e-4
        self.clock += seconds
        if self.brake and self.clock + LEAD_TIME >= self.brake["points"][0]["time"]:
            self.points, self.trajectory, self.brake = self.joined(self.brake["points"]), self.brake["id"], None
        if self.points:
            self.positions = quintics_at(self.points, np.array([self.clock]))[0]
        if self.command and self.command["status"] == "running" and not self.is_moving():
            self.command["status"] = "done"
        self.path.append(self.positions)
        self.report()

    def run_until(self, is_done, seconds: float = STEP) -> None:
        deadline = time.monotonic() + PATIENCE
        while not is_done():
            assert time.monotonic() < deadline, "it never happened"
            self.step(seconds)

    def hold_until(self, is_done) -> None:
        self.run_until(is_done, 0)

    def hold_for_splice(self) -> None:
        count, trajectory = len(self.sent("trajectory")), self.trajectory
        self.hold_until(lambda: len(self.sent("trajectory")) > count and self.trajectory != trajectory)
