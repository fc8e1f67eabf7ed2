"""Waiting for a plan or a batch, which the daemon is told to cancel if the wait is interrupted."""

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from ._errors import Error
from ._progress import Progress
from ._session import Session, retry_while_busy, route
from ._types import Json

WAIT = 0.25  # Of each request, s. Most plans finish within the first.


@contextmanager
def deferring_interrupt() -> Iterator[None]:
    """Ctrl-C takes effect at the end of the block. A second one does so at once."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    deferred: list[int] = []

    def defer(number: int, frame: FrameType | None) -> None:
        deferred.append(number)
        signal.signal(signal.SIGINT, handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if deferred:
            signal.raise_signal(signal.SIGINT)


def await_job(session: Session, path: str, job: Json, progress: Progress) -> Json:
    while job["status"] in ("queued", "running"):
        progress.update(job.get("finished", 0), job.get("total", 0))
        job = session.call("GET", path, wait=WAIT)
    return job


def run_job(session: Session, collection: str, request: Mapping[str, Any], label: str) -> Json:
    """Posts to "plans" or "batches", and returns the finished job."""
    job: Json = {}

    def submit() -> None:
        # Without the id in this reply, there would be no way to cancel the job.
        with deferring_interrupt():
            job.update(session.parse(session.send_once("POST", route(collection), request, {"wait": WAIT})))

    try:
        with session.progress(label) as progress:
            retry_while_busy(submit)
            return await_job(session, route(collection, job["id"]), job, progress)
    except BaseException:
        if job:
            with suppress(Error):
                session.send_once("POST", route(collection, job["id"], "cancel"), None, {})
        raise
