"""The life of a driver: it connects, serves the daemon until one of the two ends, and connects again once at rest."""

import logging
import queue
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from types import FrameType
from typing import Any

import numpy as np

from .._client import Client
from .._errors import Error, RefusedError, warn
from .._pose import Pose
from .._robot import Robot
from .._scene import Scene
from .._session import Session, route
from .._types import Json
from .._values import name_of
from ._arm import Arm, ArmError, State
from ._follower import Follower, is_finite
from ._link import POLL_TIME, Link

LOOP_PERIOD = 0.005  # s
STATE_PERIOD = 0.02  # s
RETRY_TIME = 0.1  # Between two attempts to connect. It is also the time over which rest is judged, s.
REST_SPEED = 0.05  # rad/s or m/s. It is well above an encoder's noise.
PATIENCE = 2.0  # Before the log says what a driver waits for, s.
STORED_FIELDS = "robot", "scene", "max_tracking_error", "start_tolerance", "timeout"

log = logging.getLogger(__package__)


def serve(
    arm: Arm,
    name: str,
    client: Client | None = None,
    *,
    robot: Robot | str | None = None,
    scene: Scene | str | None = None,
    max_tracking_error: float | None = None,
    start_tolerance: float | None = None,
    timeout: float | None = None,
    stop: threading.Event | None = None,
) -> None:
    """Drives the arm for the daemon of `client`, as the external driver `name`, which is created if it has a `robot`.

    The settings that are given are stored, and the others kept. A lost connection brakes the arm, and is made again.
    It returns, with the arm braked along its path, once `stop` is set; in the main thread, also on SIGINT or SIGTERM.
    A second signal halts the arm at once.
    """
    shared = (client or Client())._session
    values = name_of(robot), name_of(scene), max_tracking_error, start_tolerance, timeout
    settings = {key: value for key, value in zip(STORED_FIELDS, values) if value is not None}
    stop = stop or threading.Event()
    with closing(arm):
        driver = store_driver(shared, name, settings)
        arm.open(driver["joint_names"])
        # A request that hangs ends after the daemon's own timeout, so that the driver can connect anew.
        session = Session(shared.url, shared.token, shared.ca_file, False, driver["timeout"] + 2 * POLL_TIME)
        with closing(session), stopping_on_signals(stop):
            while connected := connect(arm, session, driver, stop):
                link, state = connected
                with closing(link):
                    drive(Follower(arm, state, link.timeout), link, stop)


def store_driver(session: Session, name: str, settings: Json) -> Json:
    try:
        driver = session.get("drivers", name)
    except RefusedError as refusal:
        if refusal.status != 404:
            raise
        if "robot" not in settings:
            raise RefusedError(refusal.code, f"there is no driver {name}; give its robot to create it") from None
        driver = {"kind": "external"}
    # Programs that were tried on a simulated arm must not find a real one under its name.
    if driver["kind"] != "external":
        raise RefusedError("in_use", f"the driver {name} is {driver['kind']}; choose another name, or delete it")
    if settings.items() <= {key: driver.get(key) for key in settings}.items():
        return driver
    kept = {key: driver.get(key) for key in ("kind", *STORED_FIELDS)}
    driver = session.call("PUT", route("drivers", name), kept | settings)
    warn(driver.get("warnings", ()))
    return driver


@contextmanager
def stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    # SIGHUP is a terminal that was closed. Under nohup it stays ignored.
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    handlers: dict[int, Any] = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def is_final(error: Exception) -> bool:
    """Whether a new connection would end in the same way."""
    return not isinstance(error, Error) or error.json.get("status") in (400, 401, 403, 413, 422)


def why_not_ready(before: State | None, state: State | None) -> str | None:
    if not before or not state or not is_finite(state) or state.time <= before.time:
        return "no joint states are coming from the robot"
    travel = np.abs(np.asarray(state.positions, dtype=float) - np.asarray(before.positions, dtype=float)).max()
    if state.is_following or state.is_gripping or not travel <= REST_SPEED * (state.time - before.time):
        return "the arm is moving"
    return None


def connect(arm: Arm, session: Session, driver: Json, stop: threading.Event) -> tuple[Link, State] | None:
    """Waits for an arm at rest and a daemon that takes it. None if it is stopped first."""
    began, logged, state = time.monotonic(), None, arm.state()
    while not stop.is_set():
        time.sleep(RETRY_TIME)  # Event.wait holds a lock that a signal's handler would wait for.
        before, state = state, arm.state()
        obstacle = why_not_ready(before, state)
        if state and not obstacle:
            try:
                return open_link(arm, session, driver), state
            except Error as error:
                if is_final(error) or error.code == "not_found":
                    raise
                obstacle = error.detail
        if obstacle != logged and time.monotonic() - began > PATIENCE:
            log.warning("waiting to connect: %s", obstacle)
            logged = obstacle
    return None


def open_link(arm: Arm, session: Session, driver: Json) -> Link:
    link = Link(session, driver["name"], arm.description, arm.lead_time)
    if link.joint_names != driver["joint_names"]:
        link.close()
        raise ArmError(f"the joints of the driver {driver['name']} have changed in the daemon; start the driver again")
    log.info("connected to %s as %s", session.url, driver["name"])
    return link


class Reporter:
    """Sends a state at a steady rate, and at once when a command's outcome has changed."""

    def __init__(self, follower: Follower, link: Link) -> None:
        self._follower, self._link = follower, link
        self._due, self._outcome = 0.0, follower.outcome
        self._poses: Mapping[str, Pose] = {}

    def update(self) -> None:
        follower, now = self._follower, time.monotonic()
        if now < self._due and follower.outcome == self._outcome:
            return
        # A sighting is sent once, since the daemon averages them.
        poses = dict(follower.state.object_poses)
        fresh = {name: pose for name, pose in poses.items() if pose is not self._poses.get(name)}
        self._link.report(follower.report(), fresh)
        self._due, self._outcome, self._poses = now + STATE_PERIOD - LOOP_PERIOD / 2, follower.outcome, poses


def drive(follower: Follower, link: Link, stop: threading.Event) -> None:
    """Returns with the arm at rest, once the link has failed or `stop` is set."""
    reporter = Reporter(follower, link)
    stopper = threading.Thread(target=link.stop_execution, daemon=True)
    try:
        while follower.is_busy or not (link.failure or (stopper.ident and not stopper.is_alive())):
            if stop.is_set() and not stopper.ident:
                if follower.is_busy:
                    log.info("stopping the arm on its path; a second signal halts it at once")
                follower.refusal = "the driver is shutting down"
                stopper.start()
            step(follower, link)
            if not link.failure:
                reporter.update()
    except BaseException:
        follower.arm.halt()
        raise
    if link.failure and is_final(link.failure):
        raise link.failure
    if link.failure:
        log.warning("the connection has ended, and the arm is at rest: %s", link.failure)


def step(follower: Follower, link: Link) -> None:
    commands = []
    with suppress(queue.Empty):
        commands.append(link.commands.get(timeout=LOOP_PERIOD))
        while True:
            commands.append(link.commands.get_nowait())
    follower.observe()
    for command in commands:
        # Of a connection that is over, only what stops the arm still counts.
        if not link.failure or command["type"] == "halt":
            follower.take(command)
    follower.watch_brake(is_cut_off=link.failure is not None)
    if follower.has_own_brake:
        link.fail(Error("connection_lost", "the driver stood still for too long"))
    follower.observe()
