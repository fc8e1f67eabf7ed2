"""A daemon, a link, a driver and a controller, each of which can be made to fail during an execution."""

import http.client
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from controller import Spline
from harness import ENVIRONMENT, PATIENCE, URDF, Daemon, arm, until
from mock_controller import GRIP_TIME, Remote
from motion_log import MotionLog
from relay import Relay

TOKEN = "the-cells-own-execute-token"
JOINTS = [f"a{joint}" for joint in range(1, 8)]
LIMITS = {"max_velocity": 0.8, "max_acceleration": 4.0, "max_jerk": 60.0}
START = np.array([-0.8, 0.5, 0, -1.3, 0, 0.4, 0])
GOAL = np.array([0.8, 0.6, 0.2, -1.1, 0.3, 0.2, 0.5])
FAULTS = (
    "daemon killed", "driver killed", "link cut", "daemon paused", "driver paused", "link frozen", "link delayed",
)
# Plain motion comes twice, since it is there that the held brake has to work.
MOMENTS = "motion", "start", "splice", "motion", "gripper", "stop"


@dataclass
class Trial:
    """Its times are those of time.monotonic()."""

    fault: str
    moment: str
    struck: float = 0.0
    mended: float = 0.0
    ended: float = 0.0  # The daemon had no execution any more, and the driver was connected.
    was_active: bool = False  # The execution had not ended when it was last seen before the fault.
    execution: dict | None = None  # None if the daemon died before it stored one.
    repeated: dict | None = None  # The reply to the same request, sent again at the end.
    plans: list = field(default_factory=list)
    # A plan is stored just after it is sent, so a daemon that is killed between the two never lists it. This has the
    # points of the controller's first splice, if the new daemon proves them in the changed scene.
    last_sent: list = field(default_factory=list)
    frames: list = field(default_factory=list)
    motion: MotionLog | None = None


def generated_demo():
    """A short move, a closing of the gripper, and another."""
    times = np.arange(0, 2.6, 0.04)
    first, second = (np.clip((times - begin) / 0.9, 0, 1) for begin in (0, 1.6))
    shares = sum(u**3 * (10 - 15 * u + 6 * u**2) for u in (first, second)) / 5
    frames = [
        {"time": t, "positions": (START + share * (GOAL - START)).tolist(), "gripper": "closed" if t > 1.2 else "open"}
        for t, share in zip(times.tolist(), shares)
    ]
    return {"frames": frames}


def ball_at(position):
    return {"obstacles": [{"name": "ball", "shape": "sphere", "radius": 0.04, "pose": {"position": list(position)}}]}


class Cell(ExitStack):
    def __init__(self, folder, timeout):
        super().__init__()
        self.folder, self.timeout, self.count = Path(folder), timeout, 0

    def __enter__(self):
        try:
            self._start_daemon()
            self._furnish()
            self.relay = Relay(self.api.port)
            self.callback(self.relay.close)
            self._run("mock_controller.py", self.folder / "controller", stdout=subprocess.PIPE).stdout.readline()
            self.controller = Remote(self.folder / "controller")
            self.callback(self.controller.connection.close)
            self.controller.place(START)
            self._start_driver()
        except BaseException:
            self.close()
            raise
        return self

    def try_fault(self, fault, moment, random):
        """Runs one execution, with that fault at a random time near that moment, until all is well again."""
        trial = Trial(fault, moment)
        self.count += 1
        self._reset()
        before = self._newest_execution()
        has_gripper = moment == "gripper" or (moment in ("motion", "start") and random.random() < 0.4)
        request = {"skill": "grip"} if has_gripper else {"robot": "arm", "goal": {"positions": GOAL.tolist()}}
        post = "POST", "/v1/executions", {"driver": "arm", "request": request, "time_scale": 1}
        post += ({"Idempotency-Key": f"trial-{self.count}"},)
        with ThreadPoolExecutor() as pool:
            posted = pool.submit(self._send_in_doubt, *post)
            sent = [posted]
            if moment == "start":
                self._await_start(posted, random)
            elif posted.result().status < 300:
                sent += self._await_moment(trial, posted.result().json["id"], random, pool)
            trial.struck = time.monotonic()
            self._strike(trial, random)
            replies = [reply.result() for reply in sent]
        # An overloaded machine may silence the driver by itself, and a fault at the start may come first.
        assert all(not reply or reply.status < 300 or reply.json["code"] == "not_connected" for reply in replies), [
            reply and reply.body for reply in replies]
        self._collect(trial, before, post)
        return trial

    def _run(self, script, *arguments, **options):
        command = [sys.executable, Path(__file__).with_name(script), *arguments]
        environment = ENVIRONMENT | {"KEYFRAMED_TOKEN": TOKEN, "OPENBLAS_NUM_THREADS": "1"}
        process = self.enter_context(subprocess.Popen(command, env=environment, **options))
        self.callback(process.kill)
        return process

    def _start_daemon(self):
        flags = "--allow-drivers", "--workers", "1"
        self.api = Daemon(self.folder / "cell.db", *flags, environment={"KEYFRAMED_EXECUTE_TOKEN": TOKEN})
        self.api.token = TOKEN
        self.callback(self.api.kill)

    def _start_driver(self):
        with (self.folder / "driver.log").open("a") as log:
            self.driver = self._run("mock_driver.py", self.folder / "controller", self.relay.url, "arm", stderr=log)

    def _furnish(self):
        limits = [{"name": name} | LIMITS for name in JOINTS]
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF, "tip": "cup", "joint_limits": limits})
        self.api.call("PUT", "/v1/scenes/cell", ball_at([3, 0, 0]))
        self.api.call("PUT", "/v1/skills/grip", {"robot": "arm", "scene": "cell"})
        self.api.call("POST", "/v1/skills/grip/demos", generated_demo())
        self.api.call("POST", "/v1/skills/grip/models", {})
        driver = {"robot": "arm", "kind": "external", "scene": "cell", "timeout": self.timeout}
        self.api.call("PUT", "/v1/drivers/arm", driver)

    def _until(self, is_done):
        """Asks less often than `until`, and notices a driver that has crashed."""

        def check():
            assert self.driver.poll() in (None, -signal.SIGKILL), (self.folder / "driver.log").read_text()[-3000:]
            return is_done() or time.sleep(0.02)

        return until(check)

    def _is_ready(self):
        driver, state = self.api.send_unchecked("GET", "/v1/drivers/arm").json, self.controller.state()
        is_seen = driver["connected"] and np.allclose(driver["positions"], state["positions"], rtol=0, atol=1e-9)
        return is_seen and "execution" not in driver and self._is_at_rest()

    def _is_at_rest(self):
        state = self.controller.state()
        return not state["is_following"] and not state["is_gripping"]

    def _reset(self):
        self.api.call("PUT", "/v1/scenes/cell", ball_at([3, 0, 0]))
        self.controller.place(START)
        self._until(self._is_ready)

    def _newest_execution(self):
        return next(iter(self.api.call("GET", "/v1/executions?order=newest&limit=1")["items"]), None)

    def _send_in_doubt(self, *request):
        """The daemon may be killed meanwhile."""
        with suppress(OSError, http.client.HTTPException):
            return self.api.send_unchecked(*request)

    def _await_start(self, posted, random):
        """A third come while the request is planned and stored, and the rest with the controller's first command."""
        if random.random() < 1 / 3:
            time.sleep(random.uniform(0, 0.03))
        elif posted.result().status < 300:
            deadline = time.monotonic() + self.timeout
            until(lambda: self.controller.count("follow", "grip") or time.monotonic() > deadline)

    def _await_moment(self, trial, execution, random, pool):
        """Returns the requests that it has sent."""
        url = f"/v1/executions/{execution}"

        def is_active():
            return self.api.send_unchecked("GET", url).json["status"] in ("running", "waiting")

        self._until(lambda: self.controller.count("follow") or not is_active())
        if trial.moment == "gripper":
            grips = self.controller.count("grip")
            self._until(lambda: self.controller.count("grip") > grips or not is_active())
        time.sleep(random.uniform(0, {"motion": 2.1, "gripper": GRIP_TIME}.get(trial.moment, 0.6)))
        trial.was_active = is_active()
        if trial.moment not in ("splice", "stop"):
            return []
        if trial.moment == "splice":
            in_the_way = arm.cup_pose((START + 0.75 * (GOAL - START))[None])[0, :3, 3]
            sent = pool.submit(self._send_in_doubt, "PUT", "/v1/scenes/cell", ball_at(in_the_way.tolist()))
        else:
            sent = pool.submit(self._send_in_doubt, "POST", f"{url}/stop")
        # A third come while the splice is made and sent, and the rest once the controller has it.
        if random.random() < 1 / 3:
            time.sleep(random.uniform(0, 0.03))
        else:
            until(lambda: self.controller.count("splice") or self._is_at_rest())
            time.sleep(10 ** random.uniform(-4, -0.3))
        return [sent]

    def _strike(self, trial, random):
        """What is killed or cut stays so until the arm is at rest. A pause ends at a random time."""
        paused = {"daemon paused": self.api.process, "driver paused": self.driver}.get(trial.fault)
        if paused:
            paused.send_signal(signal.SIGSTOP)
        elif trial.fault == "daemon killed":
            self.api.process.kill()
            self.relay.cut()  # So that nothing is sent to a port that is no longer the daemon's.
            self.api.kill()
        elif trial.fault == "driver killed":
            self.driver.kill()
            self.driver.wait()
        elif trial.fault == "link cut":
            self.relay.cut()
        else:
            self.relay.freeze()

        if paused or trial.fault == "link delayed":
            time.sleep(self.timeout * random.uniform(0.5, 2.5))
        elif trial.fault != "driver killed":
            time.sleep(self.timeout * 1.2)
            self._until(self._is_at_rest)

        trial.mended = time.monotonic()
        if paused:
            paused.send_signal(signal.SIGCONT)
        elif trial.fault == "daemon killed":
            self._start_daemon()
        elif trial.fault == "driver killed":
            self._start_driver()  # At once, as a supervisor would, while the arm may still be moving.
        elif trial.fault == "link frozen":
            self.relay.cut()
        self.relay.mend(self.api.port)

    def _collect(self, trial, before, post):
        self._until(self._is_ready)
        trial.ended = time.monotonic()
        execution = self._newest_execution()
        if execution and execution["id"] != (before or {}).get("id"):
            url = f"/v1/executions/{execution['id']}"
            trial.execution = self.api.call("GET", f"{url}?wait={PATIENCE}")
            trial.was_active |= trial.moment == "start"
            trial.repeated = self.api.send(*post).json
            trial.plans = [self.api.call("GET", f"/v1/plans/{plan}") for plan in trial.execution["plans"]]
            trial.frames = self.api.send("GET", f"{url}/recording").json.get("frames", [])
        # Time for anything that was left in a queue to reach the arm.
        time.sleep(0.2)
        self._until(self._is_at_rest)
        trial.motion = MotionLog(self.controller.log())
        if (trial.fault, trial.moment) == ("daemon killed", "splice") and len(trial.plans) == 1:
            splices = [Spline(*entry.points).points() for entry in trial.motion.entries if entry.kind == "splice"]
            trial.last_sent = [{"points": points} for points in splices[:1] if self._is_proved(points)]

    def _is_proved(self, points):
        request = {"robot": "arm", "scene": "cell", "joint_names": JOINTS, "points": points}
        return self.api.call("POST", "/v1/checks", request)["valid"]
