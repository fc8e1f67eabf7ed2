"""A skill in 3D: the robot in its scene, the demonstrations, the keyframes and a plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import require
from .._kinematics import Kinematics, carried_poses, resting_poses
from .._model import Model, bring_model_up_to_date
from .._plan import Plan
from .._robot import fetch_robot
from .._session import Session
from .._types import Array, Json
from .shapes import cropped, transformed
from .world import RobotShapes, obstacle_triangles

if TYPE_CHECKING:
    from .._skill import Skill

_ROBOT, _OBSTACLE, _OBJECT = (0.72, 0.75, 0.8, 1.0), (0.8, 0.68, 0.5, 0.3), (0.2, 0.72, 0.78, 0.7)  # RGBA
_GHOST = (*_ROBOT[:3], 0.12)
_LIGHT = np.array([0.36, -0.48, 0.8])  # Towards it, of length 1.
_MOST_DEMOS = 50
_MOST_FRAMES = 1000  # Of each path.
_MARGIN = 0.12  # Round the robot and the paths, as a share of their extent.


def plot_skill(session: Session, skill: Skill, plan: Plan | None, time: float, axes: Any) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    model = _model(session, skill, plan)
    own_robot = skill.robot
    robot = fetch_robot(session, plan.json["robot"]) if plan else own_robot
    shapes = RobotShapes(robot)
    if plan:
        postures = [plan.sample(time).positions, plan.positions[-1]]
    elif model:
        postures = [model.keyframes[0].positions, model.keyframes[-1].positions]
    else:
        postures = [np.array([(joint.get("lower", 0) + joint.get("upper", 0)) / 2 for joint in robot.joints])]

    if axes is None:
        axes = pyplot.figure(figsize=(9, 7), constrained_layout=True).add_subplot(projection="3d")
        axes.view_init(elev=24, azim=-50)
    axes.computed_zorder = False  # The paths are drawn over the solids.
    paths = _draw_demos(axes, skill, Kinematics(own_robot.appearance()), own_robot.tip)
    if plan:
        positions = plan.sample(np.linspace(0, plan.duration, _MOST_FRAMES)).positions
        paths.append(_tip_path(shapes.kinematics, robot.tip, positions))
        axes.plot(*paths[-1].T, color="tab:red", linewidth=2.2, label="plan", zorder=3)
    if model:
        paths.append(_draw_keyframes(axes, model))

    solids = [(shapes.triangles(posture), colour) for posture, colour in zip(postures, (_ROBOT, _GHOST))]
    skeleton = shapes.skeleton(postures[0])
    if not shapes.is_whole:
        for line in skeleton:
            axes.plot(*line.T, color="0.4", linewidth=4, zorder=1)
    scene = _scene(session, skill, plan, time, shapes.kinematics)
    of_interest = paths + [skeleton] + [triangles for triangles, colour in solids + scene if colour != _OBSTACLE]
    low, high = _set_view(axes, np.concatenate([points.reshape(-1, 3) for points in of_interest]))
    _draw_solids(axes, solids + [(cropped(triangles, low, high), colour) for triangles, colour in scene])
    axes.set_title(skill.name if plan is None else f"{skill.name} at {time:g} s", parse_math=False)
    if len(postures) > 1:
        axes.plot([], [], [], color=_GHOST[:3], alpha=0.4, linewidth=8, label="robot at the end")
    if paths:
        axes.legend(loc="upper left")
    return axes


def _model(session: Session, skill: Skill, plan: Plan | None) -> Model | None:
    """The plan's. A pick-and-place has none."""
    if plan and "demo" in plan.json:
        return None
    if plan and plan.json.get("skill") == skill.name and plan.json.get("model"):
        return skill.model(plan.json["model"])
    if skill.demos():
        bring_model_up_to_date(session, skill.name)
    return skill.model() if skill.models() else None


def _tip_path(kinematics: Kinematics, tip: str, positions: Array) -> Array:
    return kinematics.link_poses(tip, kinematics.body_poses(positions))[:, :3, 3]


def _draw_demos(axes: Any, skill: Skill, kinematics: Kinematics, tip: str) -> list[Array]:
    demos = [demo for demo in skill.demos() if "kind" not in demo]
    label = "demonstrations" if len(demos) <= _MOST_DEMOS else f"the first {_MOST_DEMOS} demonstrations"
    paths = []
    for demo in demos[:_MOST_DEMOS]:
        positions = np.asarray(skill.recording(demo["id"]).positions)
        paths.append(_tip_path(kinematics, tip, positions[:: len(positions) // _MOST_FRAMES + 1]))
        axes.plot(*paths[-1].T, color="tab:blue", linewidth=0.9, alpha=0.8, label=label, zorder=2)
        label = "_"
    return paths


def _draw_keyframes(axes: Any, model: Model) -> Array:
    """Pins and transitions are numbered, as edits need them. Where several are at one place, so is one label."""
    points = np.array([keyframe.pose.matrix[:3, 3] for keyframe in model.keyframes])
    axes.scatter(*points.T, color="tab:green", edgecolors="white", s=36, depthshade=False, label="keyframes", zorder=4)
    near = 0.1 * np.ptp(points, axis=0).max()
    labels: dict[int, list[str]] = {}
    for index, keyframe in enumerate(model.keyframes):
        if keyframe.kind != "intermediate" or keyframe.json.get("pinned"):
            place = next((other for other in labels if np.linalg.norm(points[other] - points[index]) <= near), index)
            labels.setdefault(place, []).append(str(keyframe.index))
    for place, numbers in labels.items():
        text = ", ".join(numbers) if len(numbers) <= 3 else f"{numbers[0]}, …, {numbers[-1]}"
        axes.text(*points[place], f"  {text}", color="darkgreen", va="bottom", zorder=5)
    return points


def _scene(session: Session, skill: Skill, plan: Plan | None, time: float,
           kinematics: Kinematics) -> list[tuple[Array, Any]]:
    """Each obstacle's triangles and colour. Those that the plan follows or moves stand out."""
    json: Json = plan.json if plan else skill.definition()
    obstacles = session.get("scenes", json["scene"])["obstacles"] if "scene" in json else []
    # A preview has no request, but says where it takes its anchored objects to be.
    poses = resting_poses(obstacles, json.get("request", {"object_poses": json.get("anchored_objects", [])}))
    objects = {entry["name"] for entry in json.get("anchored_objects", [])}
    if plan:
        times, positions, _, _ = plan.sample([time])
        for name, motion in carried_poses(json, times, kinematics, kinematics.body_poses(positions), poses).items():
            poses[name] = motion[0]
            objects.add(name)
    return [(transformed(pose, obstacle_triangles(obstacle)), _OBJECT if name in objects else _OBSTACLE)
            for obstacle, (name, pose) in zip(obstacles, poses.items())]


def _set_view(axes: Any, points: Array) -> tuple[Array, Array]:
    """With one scale on all axes. Returns the corners of what is shown."""
    margin = max(_MARGIN * float(np.ptp(points, axis=0).max()), 0.01)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    for name, least, most in zip("xyz", low, high):
        axes.set(**{f"{name}lim": (least, most), f"{name}label": f"{name} (m)"})
    axes.set_box_aspect(high - low)
    axes.locator_params(nbins=5)
    return low, high


def _draw_solids(axes: Any, solids: list[tuple[Array, Any]]) -> None:
    """As one collection, since Matplotlib sorts by depth only within each."""
    triangles = np.concatenate([part for part, _ in solids])
    if not len(triangles):
        return
    colours = np.concatenate([np.tile(colour, (len(part), 1)) for part, colour in solids])
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facing = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)
    colours[:, :3] *= (0.55 + 0.45 * facing)[:, None]
    art = require("mpl_toolkits.mplot3d.art3d", "plot")
    # Thin edges close the seams between opaque triangles, and would show between the others.
    edges = colours * (colours[:, 3:] == 1)
    axes.add_collection3d(art.Poly3DCollection(triangles, facecolors=colours, edgecolors=edges, linewidths=0.4,
                                               zorder=1))
