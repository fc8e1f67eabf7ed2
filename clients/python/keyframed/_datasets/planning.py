"""Runs many requests through the daemon's queue, and deletes each plan once it has been fetched.

A batch would not do: it keeps every trial until its end, and has at most 256 variations. Previews store nothing, but
never go to remote workers.
"""

from collections import deque
from contextlib import suppress
from typing import Any

from .._errors import Error
from .._jobs import WAIT, deferring_interrupt
from .._session import Session, retry_while_busy, route
from .._types import Json


class PlanQueue:
    """Gives the plans back in the order of their requests. On leaving it, whatever is left is cancelled and deleted."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._paths: deque[str] = deque()

    def __len__(self) -> int:
        return len(self._paths)

    def put(self, request: Json) -> None:
        def submit() -> None:
            # Without the id in this reply, the plan could not be deleted.
            with deferring_interrupt():
                plan = self._session.parse(self._session.send_once("POST", route("plans"), request, {}))
                self._paths.append(route("plans", plan["id"]))

        retry_while_busy(submit)

    def take(self) -> Json:
        """Waits for the oldest."""
        while (plan := self._session.call("GET", self._paths[0], wait=WAIT))["status"] in ("queued", "running"):
            pass
        with deferring_interrupt():
            self._session.call("DELETE", self._paths[0])
            self._paths.popleft()
        return plan

    def __enter__(self) -> "PlanQueue":
        return self

    def __exit__(self, *exception: Any) -> None:
        # The newest first, or each would start as the one before it is cancelled.
        for path in reversed(self._paths):
            with suppress(Error):
                self._session.call("POST", f"{path}/cancel")
        for path in self._paths:
            with suppress(Error):
                self._session.call("GET", path, wait=10)
                self._session.call("DELETE", path)
