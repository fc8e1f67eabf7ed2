"""Writes a task for `kfctl push`: two arms and a cart pass an upright cup round a T-shaped wall.

The layout is ours, after Domain IV of Crockett, Mueller and Hayes. The demonstrations are generated, with a smooth
random error, so they miss each handover by centimetres.
Usage: generate_handover.py FOLDER [SEED]
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from generate_demos import JOINT_NAMES, RATE, Array, motion, reach

SPAN = 1.3  # From the wall to each arm, m.
REACH = 0.78  # From an arm to its table, and to where the cart docks.
TOP = 0.3  # Of the tables and the cart.
CUP = TOP + 0.052  # Its middle, 2 mm clear of what it stands on.
GRIP = 0.003  # Between a gripper and the cup.

CART = f"""<robot name="cart"><link name="floor"/><link name="carriage"/>
  <link name="tray"><collision><origin xyz="0 0 {TOP / 2 + 0.005}"/>
    <geometry><cylinder radius="0.14" length="{TOP - 0.01}"/></geometry></collision></link>
  <joint name="x" type="prismatic"><parent link="floor"/><child link="carriage"/><axis xyz="1 0 0"/>
    <limit lower="-2.4" upper="2.4" velocity="0.8"/></joint>
  <joint name="y" type="prismatic"><parent link="carriage"/><child link="tray"/><axis xyz="0 1 0"/>
    <limit lower="-1" upper="2.4" velocity="0.8"/></joint>
</robot>"""

# Time from its first grasp, then the hand's bearing, reach and height. Both arms turn the same way.
ARM = np.array([
    (-2.0, -np.pi / 2, REACH - 0.1, 0.5),
    (-1.0, -np.pi / 2, REACH - 0.1, CUP + 0.02),
    (0.0, -np.pi / 2, REACH, CUP),
    (1.0, -np.pi / 2, REACH, 0.5),
    (4.0, np.pi / 2, REACH, 0.5),
    (5.0, np.pi / 2, REACH, CUP),
    (6.0, np.pi / 2, REACH - 0.1, CUP + 0.02),
    (7.0, np.pi / 2, REACH - 0.1, 0.5),
])
GRASPS = {"left": 2.0, "right": 16.0}
ROUTE = np.array([(0, -SPAN, 1.5), (3, -SPAN, 1.5), (6, -SPAN, REACH), (8, -SPAN, REACH), (10, -SPAN, 1.7),
                  (13, SPAN, 1.7), (15, SPAN, REACH), (17, SPAN, REACH), (19, SPAN, 1.5)])
ANNOTATIONS = {"upright": (2, 21), "in-left": (2, 7), "left-dock": (6.5, 7.5), "on-cart": (7, 16),
               "right-dock": (15.5, 16.5), "in-right": (16, 21), "put-down": (21, 23.1)}


def pose(x: float, y: float, z: float, yaw: float = 0.0) -> dict[str, object]:
    return {"position": [x, y, z], "orientation": {"x": 0, "y": 0, "z": np.sin(yaw / 2), "w": np.cos(yaw / 2)}}


def box(name: str, size: list[float], x: float, y: float) -> dict[str, object]:
    return {"name": name, "shape": "box", "size": size, "pose": pose(x, y, size[2] / 2)}


def robot() -> dict[str, object]:
    """The pouring example's arm, whose link `cup` is left only as the place of the grasp."""
    urdf = (Path(__file__).parent / "pour/arm.urdf").read_text()
    arm = {"urdf": re.sub(r'<link name="cup">.*?</link>', '<link name="cup"/>', urdf, flags=re.S), "tip": "cup"}
    return {"parts": [{"name": "left", "robot": arm, "pose": pose(-SPAN, 0, 0)},
                      {"name": "right", "robot": arm, "pose": pose(SPAN, 0, 0, np.pi)},
                      {"name": "cart", "robot": {"urdf": CART}}]}


def task() -> dict[str, object]:
    def carry(name: str, link: str, offset: dict[str, object]) -> dict[str, object]:
        return {"id": name, "type": "carry", "object": "cup", "frame": link, "offset": offset}

    def dock(name: str, x: float) -> dict[str, object]:
        spot = {"direction": "over", "position": [x, REACH, -1], "radius": 0.05}
        return {"id": name, "type": "over_under", "frame": "cart.tray", **spot}

    standing = pose(-SPAN, -REACH, CUP, -np.pi / 2)
    obstacles = [
        box("wall stem", [0.1, 2.4, 1.2], 0, 0),
        box("wall top", [1.4, 0.1, 1.2], 0, 1.25),
        box("left table", [0.24, 0.24, TOP], -SPAN, -REACH),
        box("right table", [0.24, 0.24, TOP], SPAN, -REACH),
        {"name": "cup", "shape": "cylinder", "radius": 0.04, "length": 0.1, "pose": standing},
    ]
    constraints = [
        carry("in-left", "left.cup", pose(GRIP, 0, 0)),
        carry("on-cart", "cart.tray", pose(0, 0, CUP, np.pi / 2)),
        carry("in-right", "right.cup", pose(GRIP, 0, 0)),
        carry("put-down", "world", pose(SPAN, -REACH, CUP, -np.pi / 2)),
        {"id": "upright", "type": "upright", "frame": "cup", "axis": [0, 0, 1], "max_angle": np.radians(5)},
        dock("left-dock", -SPAN),
        dock("right-dock", SPAN),
    ]
    return {"scenes": [{"name": "t-wall", "obstacles": obstacles}], "constraints": constraints}


def sway(random: np.random.Generator, times: Array, sizes: list[float]) -> Array:
    rates, phases = random.uniform(0.5, 1.5, len(sizes)), random.uniform(0, 2 * np.pi, len(sizes))
    error: Array = np.sin(np.outer(times, rates) + phases) * sizes
    return error


def through(waypoints: Array, times: Array) -> Array:
    return np.column_stack([np.interp(times, waypoints[:, 0], column) for column in waypoints.T[1:]])


def arm_motion(random: np.random.Generator, times: Array) -> Array:
    rows: list[Array] = [np.array([-np.pi / 2, 0.3, 0.0, -1.9, 0.0, -0.6, 0.0])]
    hands = np.pad(through(ARM, times), ((0, 0), (0, 2))) + sway(random, times, [0.04, 0.025, 0.025, 0.15, 0.15])
    for bearing, distance, height, pitch, roll in hands:
        target = motion(2, bearing) @ motion(1, pitch) @ motion(0, roll)
        target[:3, 3] = distance * np.cos(bearing), distance * np.sin(bearing), height
        rows.append(reach(target, rows[-1], 2 if len(rows) > 1 else 40))
    return np.array(rows[1:])


def demonstrate(random: np.random.Generator) -> str:
    pace = random.uniform(0.85, 1.15)
    times = np.arange(0, 23, 2 * pace / RATE, dtype=np.float64)
    arms = [arm_motion(random, times - grasp) for grasp in GRASPS.values()]
    positions = np.hstack([*arms, through(ROUTE, times) + sway(random, times, [0.04, 0.04])])
    names = [f"{arm}.{joint}" for arm in GRASPS for joint in JOINT_NAMES] + ["cart.x", "cart.y"]
    late = dict(zip(ANNOTATIONS, random.uniform(-0.15, 0.15, len(ANNOTATIONS))))
    rows = [",".join(["time", *names, "constraints"])]
    for time, row in zip(times, positions):
        named = [name for name, (first, last) in ANNOTATIONS.items() if first <= time - late[name] < last]
        rows.append(",".join([f"{time / pace:.2f}", *(f"{value:.4f}" for value in row), " ".join(named)]))
    return "\n".join(rows) + "\n"


def write(folder: Path, seed: int) -> None:
    (folder / "demos").mkdir(parents=True, exist_ok=True)
    (folder / "robot.json").write_text(json.dumps(robot(), indent=1))
    (folder / "task.json").write_text(json.dumps(task(), indent=1))
    random = np.random.default_rng(seed)
    for number in range(1, 4):
        (folder / f"demos/generated-{number}.csv").write_text(demonstrate(random))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    write(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 1)
