"""Writes the task and the demonstrations of examples/panda: a Panda picks up a cube and sets it on a target.

Nobody recorded the demonstrations. Each has the two objects elsewhere, so the daemon learns what the motion follows.
Like a person's, they wander by centimetres on the way, and miss the cube's middle and the target's by millimetres.
Usage: generate_panda.py FOLDER
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from generate_demos import RATE, Array, motion, reach
from generate_handover import pose, sway

JOINT_NAMES = [f"panda_joint{number}" for number in range(1, 8)]
# Each joint's a (m), d (m) and alpha (quarter turns), in Craig's convention, as in panda/panda.urdf.
DENAVIT_HARTENBERG = [(0, 0.333, 0), (0, 0, -1), (0, 0.316, 1), (0.0825, 0, 1), (-0.0825, 0.384, -1), (0, 0, 1),
                      (0.088, 0, 1)]
TIP_REACH = 0.107 + 0.1034  # From the last joint, m.
HOME = np.array([0, -0.7854, 0, -2.3562, 0, 1.5708, 0.7854])
CUBE, OPEN = 0.04, 0.08  # The cube's edge, and the width of the open fingers, m.
TARGET = [0.08, 0.08, 0.006]  # A coaster's edges, m.


class Spot(NamedTuple):
    """On the table."""

    x: float
    y: float
    yaw: float


# Of the cube and of the target, in each demonstration.
PLACEMENTS = [(Spot(0.50, -0.22, 0.0), Spot(0.50, 0.22, 0.0)),
              (Spot(0.40, -0.14, 0.45), Spot(0.58, 0.30, -0.4)),
              (Spot(0.59, -0.29, -0.4), Spot(0.41, 0.16, 0.35))]


def tip_pose(q: Array) -> Array:
    """The 4x4 pose of panda_hand_tcp for each row of joint positions."""
    tip = np.eye(4)
    for joint, (a, d, alpha) in enumerate(DENAVIT_HARTENBERG):
        twist = motion(0, np.array(alpha * np.pi / 2))
        twist[0, 3] = a
        tip = tip @ twist @ motion(2, q[..., joint], d)
    return tip @ motion(2, np.array(-np.pi / 4), TIP_REACH)


def obstacles(cube: Spot, target: Spot) -> list[dict[str, object]]:
    return [
        {"name": "table", "shape": "box", "size": [1.2, 1.4, 0.04], "pose": pose(0.4, 0, -0.02)},
        {"name": "cube", "shape": "box", "size": [CUBE] * 3, "mass": 0.1,
         "pose": pose(cube.x, cube.y, CUBE / 2, cube.yaw)},
        {"name": "target", "shape": "box", "size": TARGET, "mass": 0.1,
         "pose": pose(target.x, target.y, TARGET[2] / 2, target.yaw)},
    ]


def hand_at(spot: Spot, offset: Array) -> Array:
    """The tip's x, y, z and yaw, for an offset of those four in the spot's frame."""
    place: Array = np.array([spot.x, spot.y, 0, spot.yaw]) + motion(2, np.array(spot.yaw)) @ offset
    return place


def waypoints(random: np.random.Generator, cube: Spot, target: Spot) -> Array:
    """Rows of time, the tip's x, y, z and yaw, the fingers' width, and how freely the hand wanders (0 to 1)."""
    grip = random.uniform(-1, 1, 4) * [0.004, 0.002, 0.003, 0.04] + [0, 0, CUBE / 2, 0]
    # Closing centres the cube between the fingers and squares it. It is then the cube that is aimed at the target.
    aim = grip * [1, 0, 1, 0] + random.uniform(-1, 1, 4) * [0.002, 0.002, 0, 0.04] + [0, 0, TARGET[2], 0]
    grasp, release, up = hand_at(cube, grip), hand_at(target, aim), np.array([0, 0, 1, 0])
    return np.array([
        (0.0, *tip_pose(HOME)[:3, 3], 0, OPEN, 0),
        (1.8, *(grasp + 0.12 * up), OPEN, 0.3),
        (2.8, *grasp, OPEN, 0),
        (3.1, *grasp, OPEN, 0),
        (3.6, *grasp, CUBE, 0),
        (3.9, *grasp, CUBE, 0),
        (4.7, *(grasp + 0.13 * up), CUBE, 0.4),
        (5.6, *((grasp + release) / 2 + 0.19 * up), CUBE, 1),
        (6.5, *(release + 0.12 * up), CUBE, 0.3),
        (7.5, *release, CUBE, 0),
        (7.8, *release, CUBE, 0),
        (8.3, *release, OPEN, 0),
        (8.6, *release, OPEN, 0),
        (9.6, *(release + 0.16 * up), OPEN, 0.4),
        (9.9, *(release + 0.16 * up), OPEN, 0.4),
    ])


def demonstrate(random: np.random.Generator, cube: Spot, target: Spot) -> str:
    knots, pace = waypoints(random, cube, target), random.uniform(0.85, 1.15)
    times = np.arange(-0.2, knots[-1, 0], pace / RATE, dtype=np.float64)
    # A moving average over 0.25 s rounds the corners.
    course = np.mean([[np.interp(times + lag, knots[:, 0], column) for column in knots.T[1:]]
                      for lag in np.linspace(-0.125, 0.125, 5)], axis=0).T
    errors = sway(random, times, [0.025, 0.025, 0.025, 0.1, 0.12, 0.12]) * course[:, 5:]
    q, rows = HOME, [",".join(["time", *JOINT_NAMES, "gripper_width"])]
    for frame, (hand, error) in enumerate(zip(course, errors)):
        tip = motion(2, hand[3] + error[3]) @ motion(1, error[4]) @ motion(0, np.pi + error[5])
        tip[:3, 3] = hand[:3] + error[:3]
        q = reach(tip, q, 3, tip_pose)
        measured = q + random.normal(0, 2e-4, len(q))
        rows.append(",".join([f"{frame / RATE:.2f}", *(f"{value:.4f}" for value in (*measured, hand[4]))]))
    return "\n".join(rows) + "\n"


def write(folder: Path) -> None:
    (folder / "demos").mkdir(parents=True, exist_ok=True)
    random, scenes, demos = np.random.default_rng(1), [], []
    for number, (cube, target) in enumerate(PLACEMENTS, 1):
        scenes.append({"name": f"placement-{number}", "obstacles": obstacles(cube, target)})
        demos.append({"file": f"demos/generated-{number}.csv", "scene": f"placement-{number}"})
        (folder / demos[-1]["file"]).write_text(demonstrate(random, cube, target))
    (folder / "task.json").write_text(json.dumps({"scenes": scenes, "demos": demos}, indent=1))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]))
