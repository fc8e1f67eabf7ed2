"""A plan as it runs on an arm, and the record of it afterwards."""

from __future__ import annotations

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ._demos import save_demo
from ._errors import Error, FailedError, UnreachableError, warn
from ._jobs import WAIT, deferring_interrupt
from ._plan import Plan, fetch_plan
from ._recording import Recording, recording_from_json
from ._session import Session, retry_while_busy, route
from ._types import Json
from ._values import Named

ACTIVE = "running", "waiting"


class Execution:
    """`json` is the daemon's last word on it, with its `log`, `progress`, `max_tracking_error` and `warnings`.

    As a context manager, it waits for the end, or stops the arm if the block raises.
    """

    def __init__(self, session: Session, json: Json) -> None:
        self._session, self.json = session, json
        self.id: str = json["id"]
        self._warned: set[str] = set()

    def __repr__(self) -> str:
        return f"<Execution {self.id} on {self.json['driver']!r}: {self.json['status']}>"

    def status(self) -> str:
        """Asks the daemon: "running", "waiting", "succeeded", "stopped" or "failed". It also renews `json`."""
        self._renew()
        return str(self.json["status"])

    def wait(self) -> None:
        """Until the end. Raises FailedError unless it has succeeded: also if it was stopped. Ctrl-C stops the arm."""
        with self._stopping_on_error(), self._session.progress("running") as progress:
            self._warn()
            while self.json["status"] in ACTIVE:
                reason = self.json.get("reason")
                progress.begin(f"waiting: {reason}" if reason else self.json["status"])
                progress.update(self.json["progress"], 1)
                self._renew(WAIT)
                self._warn()
        if self.json["status"] != "succeeded":
            failure = self.json.get("failure", {"code": "stopped", "detail": "the arm was stopped before the end"})
            raise FailedError(failure["code"], failure["detail"], self.json)

    def stop(self) -> None:
        """Brakes the arm along its path, and returns once it is at rest. One that has ended stays as it is."""
        # People press Ctrl-C twice when they are alarmed.
        with deferring_interrupt():
            self.json = self._session.call("POST", route("executions", self.id, "stop"))
        while self.json["status"] in ACTIVE:
            self._renew(WAIT)

    def plans(self) -> list[Plan]:
        """Those that the arm has followed, in order. There are several if it was planned again on the way."""
        self._renew()
        return [fetch_plan(self._session, route("plans", plan)) for plan in self.json["plans"]]

    def recording(self) -> Recording:
        """What the arm did, as it was measured."""
        return recording_from_json(self._session.get("executions", self.id, "recording"))

    def save(self, skill: Named | str | None = None, name: str | None = None) -> Json:
        """Saves what the arm did as a demo, by default of the skill that it ran."""
        return save_demo(self._session, route("executions", self.id), skill or self.json.get("skill"), name)

    def delete(self) -> None:
        self._session.call("DELETE", route("executions", self.id))

    def __enter__(self) -> Execution:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self.wait()
        else:
            self._stop_in_haste()

    def _renew(self, wait: float | None = None) -> None:
        self.json = self._session.get("executions", self.id, wait=wait)

    def _warn(self) -> None:
        fresh = [text for text in self.json["warnings"] if text not in self._warned]
        self._warned.update(fresh)
        warn(fresh)

    @contextmanager
    def _stopping_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self._stop_in_haste()
            raise

    def _stop_in_haste(self) -> None:
        """While another exception is on its way. A stop that did not arrive is the more urgent news."""
        try:
            self.stop()
        except Error as error:
            detail = f"execution {self.id} could not be stopped, and the arm may still be moving: {error.detail}"
            raise type(error)(error.code, detail, error.json) from error


def run_execution(session: Session, request: Mapping[str, Any], wait: bool) -> Execution:
    started: list[Execution] = []
    key = secrets.token_hex(16)

    def post() -> Execution:
        reply = session.send_once("POST", route("executions"), request, {}, idempotency_key=key)
        return Execution(session, session.parse(reply))

    def submit() -> None:
        # Without the id in this reply, there would be no way to stop the arm.
        with deferring_interrupt():
            try:
                started.append(post())
            except UnreachableError as error:
                if error.code != "connection_lost":
                    raise
                # With the same key, the daemon answers with the execution that it may have begun.
                try:
                    started.append(post())
                except UnreachableError:
                    raise error from None

    try:
        retry_while_busy(submit)
        started[0]._warn()
    except BaseException:
        if started:
            started[0]._stop_in_haste()
        raise
    if wait:
        started[0].wait()
    return started[0]
