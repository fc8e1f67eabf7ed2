"""A whole external driver, as docs/drivers.md describes one, for an arm that follows its points exactly."""

import threading
import time
from http.client import HTTPException

import numpy as np
from controller import Spline

PERIOD = 0.02  # s


class SmallDriver:
    def __init__(self, api, name, positions, lead_time=0.05):
        self.api, self.lead_time = api, lead_time
        self.positions = list(positions)
        self.points, self.began = [], 0  # The trajectory with its splices, and when its clock was 0.
        self.trajectory, self.brake, self.command, self.width = None, None, None, None
        self.received = []
        self.lock, self.has_ended = threading.Lock(), threading.Event()
        connections = f"/v1/drivers/{name}/connections"
        self.url = f"{connections}/{api.call('POST', connections, {'lead_time': lead_time})['id']}"
        self.report()
        self.threads = [threading.Thread(target=self.repeat, args=[step]) for step in (self.report, self.poll)]
        self.threads.append(threading.Thread(target=self.watch_brake))
        for thread in self.threads:
            thread.start()

    def close(self):
        self.has_ended.set()
        self.call("DELETE", self.url)
        for thread in self.threads:
            thread.join()

    def call(self, method, url, body=None):
        try:
            reply = self.api.send(method, url, body)
            if reply.status == 200:
                return reply.json
        except (OSError, HTTPException):
            pass
        self.has_ended.set()
        return {}

    def repeat(self, step):
        while not self.has_ended.is_set():
            step()

    def state(self):
        with self.lock:
            now = time.monotonic()
            clock = now - self.began
            if len(self.points) > 1:
                spline = Spline.through(self.points)
                self.positions = spline.at(*spline.place_of(np.clip([clock], 0, spline.times[-1])))[0].tolist()
            if self.command and self.command["status"] == "running" and clock >= self.points[-1]["time"]:
                self.command = self.command | {"status": "done"}
            state = {"time": now, "positions": self.positions, "gripper_width": self.width, "command": self.command,
                     "trajectory": self.trajectory and {"id": self.trajectory, "time": clock}}
            return {key: value for key, value in state.items() if value is not None}

    def report(self):
        self.call("POST", f"{self.url}/states", self.state())
        time.sleep(PERIOD)

    def poll(self):
        after = self.received[-1]["id"] if self.received else 0
        for command in self.call("GET", f"{self.url}/commands?after={after}&wait=1").get("items", []):
            with self.lock:
                self.received.append(command)
                if command["type"] != "brake":
                    self.command = {"id": command["id"], "status": self.take(command)}
                elif command["replaces"] == self.trajectory:
                    self.brake = command if command["points"] else None

    def take(self, command):
        if time.monotonic() > command.get("expires", np.inf):
            return "late"
        if command["type"] == "gripper":
            self.width = command.get("width")
            return "done"
        if command["type"] == "halt":
            self.points, self.trajectory, self.brake = [], None, None
            return "done"
        if "replaces" not in command:
            self.points, self.began = [], time.monotonic()
        elif command["replaces"] != self.trajectory or self.is_near(command):
            return "late"
        self.splice(command)
        return "running"

    def is_near(self, splice):
        return time.monotonic() - self.began + self.lead_time > splice["points"][0]["time"]

    def splice(self, new):
        self.points = [point for point in self.points if point["time"] < new["points"][0]["time"]] + new["points"]
        self.trajectory, self.brake = new["id"], new.get("brake")

    def watch_brake(self):
        has_ended = False
        while not has_ended:
            has_ended = self.has_ended.wait(PERIOD / 4)
            with self.lock:
                if self.brake and (has_ended or self.is_near(self.brake)):
                    self.splice(self.brake)
