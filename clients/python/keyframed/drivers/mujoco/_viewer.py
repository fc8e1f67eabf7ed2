"""MuJoCo's interactive window on a simulation."""

import copy
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

from ..._extras import require
from ._mjcf import load_mujoco
from ._simulation import Simulation

FRAME = 1 / 30  # s


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def show(current: Callable[[], Simulation], lock: threading.Lock, is_closed: threading.Event) -> None:
    """Returns once `is_closed` is set, or the user has closed the window. `lock` guards the simulation.

    The window has a copy of the state, so that slow drawing never holds the physics up. It can show only one model,
    and so opens anew when obstacles come or go.
    """
    mujoco, viewer = load_mujoco(), require("mujoco.viewer", "mujoco")
    view: dict[str, Any] = {"azimuth": 160, "elevation": -25}  # From the front.
    while not is_closed.is_set():
        simulation = current()
        with lock:
            model, data = copy.copy(simulation.model), copy.copy(simulation.data)
        threads = set(threading.enumerate())
        with viewer.launch_passive(model, data, show_left_ui=False, show_right_ui=False) as window:
            threads = {thread for thread in set(threading.enumerate()) - threads if "_launch" in thread.name}
            for key, value in view.items():
                setattr(window.cam, key, value)
            while window.is_running() and current() is simulation and not is_closed.wait(FRAME):
                with lock:
                    for key in ("qpos", "mocap_pos", "mocap_quat"):
                        getattr(data, key)[:] = getattr(simulation.data, key)
                    simulation.data.xfrc_applied[:] = data.xfrc_applied  # The mouse's pull.
                mujoco.mj_forward(model, data)
                window.sync()
            view = {key: copy.copy(getattr(window.cam, key)) for key in ("lookat", "distance", "azimuth", "elevation")}
        # Closing only asks the window's thread to end, and GLFW must not be used by two threads or outlive Python.
        for thread in threads:
            thread.join()
        if current() is simulation:
            return
