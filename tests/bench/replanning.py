"""How long a running arm waits for a new trajectory after its scene has changed, seen from outside the daemon.

The arm is an external driver of the Python package that follows its trajectories exactly. The time runs from sending
the PUT of the scene until the driver has decoded the new plan's trajectory. It includes the scene's sync to the disk.
A change that makes the arm brake first, or that gets no plan, counts as infinitely slow.

Changes come early in the motion, when the most is left to plan. An anchor moves several times in one run.
"""

import json
import math
import queue
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
from suite import Suite, option

from harness import BUILD, EXAMPLE, Daemon, until

sys.path.insert(0, str(Path(__file__).parents[2] / "clients/python"))
from keyframed import Client  # noqa: E402
from keyframed.drivers import Arm, State, serve  # noqa: E402

FRAME = 1 / 60
TRIALS = int(option("TRIALS", 40))
MOVES_A_RUN = 4
PATIENCE = 1.5  # For the answer to a change, s.
TOKEN = "replanning-benchmark-token"


class ExactArm(Arm):
    def __init__(self):
        self.trajectory, self.began, self.positions, self.splices = None, 0, None, queue.Queue()

    def open(self, joint_names):
        pass

    def state(self):
        now, trajectory = time.monotonic(), self.trajectory
        if not trajectory:
            return State(time=now, positions=self.positions, velocities=np.zeros(len(self.positions)))
        clock = now - self.began
        at, is_following = trajectory.sample(clock), clock < trajectory.duration
        return State(time=now, positions=at.positions, velocities=at.velocities, clock=clock, is_following=is_following)

    def follow(self, trajectory):
        self.began, self.trajectory = time.monotonic(), trajectory

    def splice(self, trajectory, at):
        self.splices.put(time.perf_counter())
        self.trajectory = trajectory

    def halt(self):
        self.put_at(self.state().positions)

    def grip(self, command):
        pass

    def put_at(self, positions):
        self.positions, self.trajectory = positions, None


def position_of(obstacle):
    position = obstacle["pose"]["position"]
    return np.array([position[axis] for axis in "xyz"] if isinstance(position, dict) else position, float)


class Cell:
    """A skill of the examples, with a driver of its own."""

    def __init__(self, api, skill, anchors):
        folder = EXAMPLE.parent / skill
        subprocess.run([BUILD / "kfctl", "push", folder, "--url", api.url], check=True, capture_output=True)
        self.api, self.skill, self.anchors, self.arm = api, skill, anchors, ExactArm()
        self.obstacles = json.loads((folder / "task.json").read_text())["scenes"][0]["obstacles"]
        self.scene = f"{skill}-cell"
        api.call("PUT", f"/v1/scenes/{self.scene}", {"obstacles": self.obstacles})
        plan = api.solve(skill=skill, scene=self.scene)
        self.start = plan["points"][0]["positions"]
        self.arm.put_at(self.start)
        self.stop = threading.Event()
        self.thread = threading.Thread(
            target=serve,
            args=(self.arm, skill, Client(api.url, token=TOKEN)),
            kwargs={"robot": plan["robot"], "scene": self.scene, "timeout": 2, "stop": self.stop},
        )
        self.thread.start()

    def close(self):
        self.stop.set()
        self.thread.join()

    def call(self, method, url, body=None):
        """Without the harness's validation, whose time the driver's threads would have to wait for."""
        reply = self.api.send_unchecked(method, url, body)
        assert reply.status < 300 or method == "GET", reply.body
        return reply.json

    def with_anchor_moved(self, draw):
        """Up to 6 cm from its usual place."""
        name, angle, distance = draw.choice(self.anchors), draw.uniform(0, math.tau), draw.uniform(0.02, 0.06)
        shift = distance * np.array([math.cos(angle), math.sin(angle), 0])
        anchor = next(each for each in self.obstacles if each["name"] == name)
        moved = anchor | {"pose": anchor["pose"] | {"position": list(position_of(anchor) + shift)}}
        return [moved if each is anchor else each for each in self.obstacles]

    def with_obstacle(self, draw):
        """A post in the way of the carry. The pour's stands on its crate."""
        x, y, top = {"pour": (0.7, 0, 0.47), "panda": (0.49, 0, 0.24)}[self.skill]
        x, y, top = x + draw.uniform(-0.02, 0.02), y + draw.uniform(-0.02, 0.02), top + draw.uniform(-0.02, 0.02)
        post = {"name": "post", "shape": "box", "size": [0.05, 0.04, top], "pose": {"position": [x, y, top / 2]}}
        return [*self.obstacles, post]

    def begin(self, options):
        self.arm.put_at(self.start)
        self.call("PUT", f"/v1/scenes/{self.scene}", {"obstacles": self.obstacles})
        until(lambda: self.call("GET", f"/v1/drivers/{self.skill}").get("positions") == self.start)
        body = {"driver": self.skill, "request": {"skill": self.skill} | options, "time_scale": 1}
        url = f"/v1/executions/{self.call('POST', '/v1/executions', body)['id']}"
        until(lambda: self.arm.trajectory)
        return url

    def change(self, url, obstacles):
        """Returns what came of it, the time that the arm waited, and the part of that which the daemon logged."""
        known, body = len(self.call("GET", url)["log"]), json.dumps({"obstacles": obstacles})
        self.arm.splices = queue.Queue()
        with closing(self.api.connect()) as connection:
            connection.connect()
            sent = time.perf_counter()
            connection.request("PUT", f"/v1/scenes/{self.scene}", body, {"Authorization": f"Bearer {TOKEN}"})
            assert connection.getresponse().status == 200
        try:
            waited = self.arm.splices.get(timeout=PATIENCE) - sent
        except queue.Empty:
            return "unanswered", math.inf, math.inf
        while time.perf_counter() < sent + PATIENCE:
            news = self.call("GET", url)["log"][known:]
            for entry in news:
                if entry["type"] == "replanned":
                    is_spliced = entry["spliced"] and not any(each["type"] == "braking" for each in news)
                    return ("spliced", waited, entry["latency"]) if is_spliced else ("braked", math.inf, math.inf)
            time.sleep(0.01)
        return "unanswered", math.inf, math.inf

    def measure(self, options, make_scene, changes_a_run):
        draw, results = random.Random(1), []
        while len(results) < TRIALS:
            url = self.begin(options)
            for _ in range(min(changes_a_run, TRIALS - len(results))):
                time.sleep(draw.uniform(0.02, 0.15))
                results.append(self.change(url, make_scene(draw)))
                if results[-1][0] != "spliced":
                    break
            self.call("POST", f"{url}/stop")
            ended = self.call("GET", f"{url}?wait=30")
            if ended["status"] != "stopped":
                print(f"  a run ended as {ended['status']}: {ended.get('failure', {}).get('detail')}")
                results[-1] = "unanswered", math.inf, math.inf
        return results


def percentile(values, share):
    return sorted(values)[math.ceil(share * len(values)) - 1]


def report(suite, title, results):
    outcomes, waits, logged = zip(*results)
    counts = Counter(outcomes)
    figures = percentile(waits, 0.5), percentile(waits, 0.95), percentile(logged, 0.95)
    print(f"{title:44}{counts['spliced']:8}{counts['braked']:7}{counts['unanswered']:11}", end="")
    print("".join(f"{1e3 * figure:11.1f}" for figure in figures))
    suite.judge(percentile(waits, 0.95) < FRAME, "under a 60 Hz frame at the 95th percentile")


def main():
    suite, careful = Suite("replanning"), {"clearance": 0.01, "max_tip_speed": 0.5}
    print('The demonstrations are generated. "Careful" is a clearance of 1 cm and a tip speed of 0.5 m/s.')
    print("The last column is by the daemon's own log, which ends as the trajectory is queued for the driver.")
    print(f"{'':44}{'spliced':>8}{'braked':>7}{'unanswered':>11}{'median ms':>11}{'p95 ms':>11}{'own p95':>11}")
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        api = Daemon(Path(folder) / "bench.db", "--allow-drivers", environment={"KEYFRAMED_EXECUTE_TOKEN": TOKEN})
        api.token = TOKEN
        try:
            for skill, anchors, requests in ("pour", ["bowl"], [{}]), ("panda", ["cube", "target"], [{}, careful]):
                if not suite.wants(skill):
                    continue
                with closing(Cell(api, skill, anchors)) as cell:
                    for options in requests:
                        title = f"{skill}{', careful' if options else ''}: "
                        moves = cell.measure(options, cell.with_anchor_moved, MOVES_A_RUN)
                        report(suite, title + "an anchor moves", moves)
                        report(suite, title + "an obstacle appears", cell.measure(options, cell.with_obstacle, 1))
        finally:
            api.stop()
    suite.finish()


if __name__ == "__main__":
    main()
