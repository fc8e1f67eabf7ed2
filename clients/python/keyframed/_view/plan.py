"""A plan against its limits, over time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import require
from .._types import Array, Json

if TYPE_CHECKING:
    from .._plan import Plan

_SAMPLES = 400
_LIMIT = {"color": "black", "linestyle": "--", "linewidth": 1}


@dataclass
class _Panel:
    title: str
    unit: str
    curves: dict[str, tuple[Array, Array]]  # The times and the values, by name. NaN leaves a gap.
    limits: list[Any] = field(default_factory=list)  # Each a number, or a value at each of the profile's times.
    is_of_joints: bool = False


def plot_plan(plan: Plan, joints: list[Json]) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    profile = plan.profile(_SAMPLES)
    times = np.array(profile["times"])
    panels = [panel for panel in _joint_panels(plan, joints, profile) + _task_panels(plan, profile) if panel.curves]
    rows = (len(panels) + 1) // 2
    figure, grid = pyplot.subplots(rows, 2, figsize=(11, 2.3 * rows + 0.5), squeeze=False, constrained_layout=True)
    palette = pyplot.get_cmap("tab10" if len(joints) <= 10 else "tab20")
    colours = {name: palette(index % palette.N) for index, name in enumerate(plan.joint_names)}
    legend = {}
    for axes, panel in zip(grid.flat, panels):
        lines = {name: axes.plot(*curve, linewidth=1.2, color=colours[name] if panel.is_of_joints else None)[0]
                 for name, curve in panel.curves.items()}
        for limit in panel.limits:
            legend["limit"], = axes.plot(times, np.broadcast_to(limit, times.shape), **_LIMIT)
        for command in plan.gripper_commands:
            legend["gripper moves"] = axes.axvspan(command["time"], command["time"] + command["duration"], color="0.9")
        axes.set(title=panel.title, ylabel=panel.unit, xlabel="time (s)", xlim=(0, max(plan.duration, 1e-3)))
        if panel.is_of_joints:
            legend = lines | legend
        elif "" not in lines:
            axes.legend(lines.values(), map(_plain, lines), fontsize="small")
    for axes in grid.flat[len(panels):]:
        axes.remove()
    # A blank title keeps room for the legend, which the layout ignores.
    columns = min(len(legend), 9)
    figure.suptitle("\n" * ((len(legend) - 1) // columns) + " ", fontsize=18)
    figure.legend(legend.values(), map(_plain, legend), loc="upper center", ncol=columns, frameon=False)
    return grid.ravel()[: len(panels)]


def _plain(name: str) -> str:
    """Matplotlib takes dollars as mathematics, and hides a label that begins with an underscore."""
    return " " + name.replace("$", r"\$")


def _joint_panels(plan: Plan, joints: list[Json], profile: Json) -> list[_Panel]:
    """As shares of the limits, so that all joints fit one scale."""
    times = np.array(profile["times"])
    positions = {}
    for joint, values in zip(joints, plan.sample(times).positions.T):
        lower, upper = (joint.get(f"soft_{end}", joint.get(end)) for end in ("lower", "upper"))
        if lower is not None and lower < upper:
            positions[joint["name"]] = times, 100 * (values - lower) / (upper - lower)
    panels = [_Panel("Position", "% of range", positions, [0, 100], True)]
    torque = "Torque" if "effort_scale" in profile else "Torque (not checked without effort_scale)"
    for title, key, limit in (("Velocity", "velocities", "max_velocity"), ("Acceleration", "accelerations",
                              "max_acceleration"), ("Jerk", "jerks", "max_jerk"), (torque, "efforts", "max_effort")):
        curves = {joint["name"]: (times, 100 * np.array(joint[key]) / joint[limit])
                  for joint in profile["joints"] if key in joint and joint.get(limit)}
        panels.append(_Panel(title, "% of limit", curves, [-100, 100], True))
    return panels


def _task_panels(plan: Plan, profile: Json) -> list[_Panel]:
    times = np.array(profile["times"])
    speed_limits = [profile["max_tip_speed"]] if "max_tip_speed" in profile else []
    panels = [_Panel("Speed of the tip", "m/s", {"": (times, np.array(profile["tip_speeds"]))}, speed_limits)]
    if "clearances" in profile:
        panels.append(_Panel("Distance to obstacles", "m", {"": (times, np.array(profile["clearances"]))},
                             [profile["required_clearances"]]))
    margins = {}
    for margin in plan.json.get("margins", []):
        values = np.full(len(plan.times), np.nan)
        for segment in plan.json["segments"]:
            if margin["constraint"] in segment["constraints"]:
                span = slice(segment["first"], segment["last"] + 1)
                values[span] = margin["values"][span]
        margins[f"{margin['constraint']} ({margin['unit']})"] = plan.times, values
    return panels + [_Panel("Margins of the constraints, where they hold", "m or rad", margins, [0])]
