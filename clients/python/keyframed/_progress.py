"""A line on standard error that shows how long work is going, in a terminal or a notebook."""

from __future__ import annotations

import shutil
import sys
import threading
import time

PATIENCE = 0.5  # Before anything is shown, s.
PERIOD = 0.2  # Between two drawings, s.

_line = threading.Lock()  # There is one line, which the outermost work gets.


def is_watched() -> bool:
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    return sys.stderr is not None and sys.stderr.isatty()


class Progress:
    """A context manager. A thread draws the line, since the work itself is mostly blocked on a reply."""

    def __init__(self, label: str, is_shown: bool | None = None) -> None:
        self.begin(label)
        self._is_shown = is_watched() if is_shown is None else is_shown
        self._ended = threading.Event()
        self._drawer: threading.Thread | None = None

    def begin(self, label: str) -> None:
        """The next stage of the work."""
        self._label = "".join(letter if letter.isprintable() else " " for letter in label)
        self._share = ""

    def update(self, done: float, total: float) -> None:
        self._share = f"{int(100 * done / total)}%, " if total > 0 else ""

    def __enter__(self) -> Progress:
        if self._is_shown and _line.acquire(blocking=False):
            self._drawer = threading.Thread(target=self._draw, daemon=True)
            self._drawer.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        if self._drawer:
            self._drawer.join()

    def _draw(self) -> None:
        began, width = time.monotonic(), 0
        try:
            while not self._ended.wait(PERIOD if width else PATIENCE):
                line = f"{self._label}: {self._share}{time.monotonic() - began:.0f} s"
                # A line that wraps cannot be drawn over.
                line = line[1 - shutil.get_terminal_size().columns:]
                width = max(width, len(line))
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            if width:
                print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
        finally:
            _line.release()
