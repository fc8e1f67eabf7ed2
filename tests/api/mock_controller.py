"""A joint trajectory controller that tracks perfectly, and logs what it is told. It shares no code with the drivers.

As a program, it serves a Unix socket, and so outlives its driver as a robot's controller does. Its clock is
time.monotonic(), which all processes of a machine share.
"""

import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Client, Listener
from typing import NamedTuple

import numpy as np
from controller import Spline

START_DELAY, GRIP_TIME = 0.02, 0.4  # s
WIDTHS = {"open": 0.08, "closed": 0.03}  # The fingers always close on something, m.


class Entry(NamedTuple):
    """From `time` until the next entry with points, the arm is at the `points` of the clock that was 0 at `zero`."""

    time: float
    kind: str
    zero: float = 0.0
    points: tuple = ()  # Times, positions, velocities and accelerations.


def standing(positions):
    rows = np.array([positions, positions], float)
    return np.array([-1.0, 0.0]), rows, 0 * rows, 0 * rows


def derivative(spline, clocks, order):
    """Outside its times, the arm stands at that end."""
    inside = np.clip(clocks, spline.times[0], spline.times[-1])
    values = spline.at(*spline.place_of(inside), order)
    return values * (inside == clocks)[:, None] if order else values


class Controller:
    def __init__(self, positions):
        self.place(positions)

    def place(self, positions):
        """Puts the arm there, and begins a new log."""
        self.entries, self.grip_end, self.width = [], 0.0, WIDTHS["open"]
        self._switch("place", time.monotonic(), standing(positions))

    def log(self):
        return list(self.entries)

    def count(self, *kinds):
        return sum(entry.kind in kinds for entry in self.entries)

    def state(self):
        now = time.monotonic()
        clock = np.array([now - self.zero])
        return {
            "time": now,
            "positions": derivative(self.spline, clock, 0)[0].tolist(),
            "velocities": derivative(self.spline, clock, 1)[0].tolist(),
            "clock": now - self.zero,
            "is_following": bool(now - self.zero < self.spline.times[-1]),
            "gripper_width": self.width,
            "is_gripping": now < self.grip_end,
        }

    def follow(self, points):
        self._switch("follow", time.monotonic() + START_DELAY, points)

    def splice(self, points, start):
        """False if the arm is past `start`. Otherwise all of the points take over at once, whatever they are."""
        is_in_time = time.monotonic() - self.zero < start
        if is_in_time:
            self._switch("splice", self.zero, points)
        return is_in_time

    def halt(self):
        state = self.state()
        self._switch("halt", state["time"], standing(state["positions"]))

    def grip(self, state):
        self.entries.append(Entry(time.monotonic(), "grip"))
        self.grip_end, self.width = time.monotonic() + GRIP_TIME, WIDTHS[state]

    def _switch(self, kind, zero, points):
        self.entries.append(Entry(time.monotonic(), kind, zero, points))
        self.zero, self.spline = zero, Spline(*points)


class Remote:
    """The methods of the Controller that serves that socket."""

    def __init__(self, path):
        self.connection = Client(str(path))

    def __getattr__(self, method):
        def call(*arguments):
            self.connection.send((method, arguments))
            return self.connection.recv()

        return call


def answer(connection, controller, lock):
    with suppress(EOFError, OSError), connection:
        while True:
            method, arguments = connection.recv()
            with lock:
                reply = getattr(controller, method)(*arguments)
            connection.send(reply)


def serve(path):
    controller, lock = Controller([0.0]), threading.Lock()
    with Listener(path) as listener:
        print("listening", flush=True)
        while True:
            threading.Thread(target=answer, args=(listener.accept(), controller, lock), daemon=True).start()


if __name__ == "__main__":
    # Through the module, so that its entries unpickle elsewhere.
    import mock_controller

    mock_controller.serve(sys.argv[1])
