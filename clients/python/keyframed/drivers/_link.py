"""One connection of a driver to the daemon. Its threads wait for the network, so that the arm's thread never does."""

import queue
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from .._errors import Error, RefusedError
from .._pose import Pose
from .._session import Session, route
from .._types import Json

POLL_TIME = 1.0  # Of each request for commands, s.
RETRY_TIME = 0.02  # s
LONGEST_DESCRIPTION = 200


def is_passing(error: Error) -> bool:
    """Whether the daemon may still know the connection."""
    if isinstance(error, RefusedError):
        return error.status == 429 or (error.status or 0) >= 500
    return error.code == "connection_lost"


class Link:
    def __init__(self, session: Session, name: str, description: str, lead_time: float) -> None:
        self._session, self._name = session, name
        body = {"description": description[:LONGEST_DESCRIPTION] or None, "lead_time": lead_time}
        connection = self._call("POST", route("drivers", name, "connections"), body)
        self.joint_names: list[str] = connection["joint_names"]
        self.timeout: float = connection["timeout"]
        # Not a SimpleQueue, whose timed get may wait for ever in CPython 3.11 if the thread is late.
        self.commands: queue.Queue[Json] = queue.Queue()
        self.failure: Exception | None = None  # Once it is set, the connection is over.
        self._path = route("drivers", name, "connections", connection["id"])
        self._last_command = 0
        self._changed = threading.Condition()  # Guards the two below, which are what has not been sent yet.
        self._state: Json | None = None
        self._object_poses: dict[str, Pose] = {}
        for exchange in self._send_state, self._poll_commands:
            threading.Thread(target=self._repeat, args=[exchange], daemon=True).start()

    def report(self, state: Json, object_poses: Mapping[str, Pose]) -> None:
        """Takes the place of a state that is still waiting."""
        with self._changed:
            self._state = state
            self._object_poses.update(object_poses)
            self._changed.notify()

    def fail(self, failure: Exception) -> None:
        with self._changed:
            self.failure = self.failure or failure
            self._changed.notify()

    def stop_execution(self) -> None:
        """Has the daemon brake the arm, and waits until it has recorded the end."""
        try:
            if execution := self._call("GET", route("drivers", self._name)).get("execution"):
                status = self._call("POST", route("executions", execution, "stop"))["status"]
                while status in ("running", "waiting") and not self.failure:
                    status = self._call("GET", route("executions", execution), wait=POLL_TIME)["status"]
        except Error as error:
            self.fail(error)

    def close(self) -> None:
        """Frees the driver's name at once. If the daemon does not hear this, its timeout does the same."""
        self.fail(Error("closed", "the driver has closed the connection"))
        with suppress(Error):
            self._call("DELETE", self._path)

    def _call(self, method: str, path: str, body: Json | None = None, **query: Any) -> Json:
        return self._session.parse(self._session.send_once(method, path, body, query))

    def _repeat(self, exchange: Callable[[], None]) -> None:
        last_success = time.monotonic()
        while not self.failure:
            try:
                exchange()
                last_success = time.monotonic()
            except Error as error:
                if not is_passing(error) or time.monotonic() - last_success > POLL_TIME + self.timeout:
                    self.fail(error)
                time.sleep(RETRY_TIME)
            except Exception as error:
                self.fail(error)

    def _send_state(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._state or self.failure)
            state, object_poses = self._state, self._object_poses
            self._state, self._object_poses = None, {}
        if state and not self.failure:
            self._call("POST", f"{self._path}/states", state | {"object_poses": object_poses or None})

    def _poll_commands(self) -> None:
        for command in self._call("GET", f"{self._path}/commands", after=self._last_command, wait=POLL_TIME)["items"]:
            self._last_command = command["id"]
            self.commands.put(command)
