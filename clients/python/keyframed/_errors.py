"""The exceptions, and the daemon's warnings as Python's."""

import inspect
import warnings
from collections.abc import Iterable

from ._types import Json


class Error(Exception):
    """`code` is stable, `detail` says what to change, and `json` is the daemon's whole reply."""

    def __init__(self, code: str, detail: str, json: Json | None = None) -> None:
        super().__init__(code, detail, json)
        self.code, self.detail, self.json = code, detail, json or {}

    def __str__(self) -> str:
        return f"{self.detail} ({self.code})"


class UnreachableError(Error):
    """No daemon answered, or none could be started."""


class RefusedError(Error):
    """The request was refused. `json` may offer a way out, such as the `candidates` for a tip."""

    @property
    def status(self) -> int | None:
        """The HTTP status. None if the files were refused before any request."""
        return self.json.get("status")

    @property
    def pointer(self) -> str:
        """The JSON Pointer of the field at fault, or empty."""
        return str(self.json.get("pointer", ""))

    def __str__(self) -> str:
        return f"{self.detail} ({self.code} at {self.pointer})" if self.pointer else super().__str__()


class FailedError(Error):
    """The work was done, and there is no plan, posture or proof of a checked motion, or the arm did not finish."""

    @property
    def failure(self) -> Json:
        """What is at fault: `bodies`, `keyframe`, `joint`, `constraints` and so on, as they apply."""
        return dict(self.json.get("failure", {}))


class KeyframedWarning(UserWarning):
    """Something was assumed, repaired or left out."""


def warn(messages: Iterable[str], about: str | None = None) -> None:
    """Each warning points at the caller's own line, however deep in the package it is raised."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(f"{about}: {message}" if about else message, KeyframedWarning, stacklevel=level)


def unless_failed(reply: Json) -> Json:
    """Passes on a reply's warnings, and raises its failure."""
    warn(reply.get("warnings", ()))
    if "failure" in reply:
        raise FailedError(reply["failure"]["code"], reply["failure"]["detail"], reply)
    return reply
