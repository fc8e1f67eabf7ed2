"""Writes four motions in confined spaces: view, plane, shelves and cabinet. The last has no plan.

They are our own models of the scenes of Li, Schack, Upadhyay and Dantam, for the arm of the pouring example.
Usage: generate_confined.py FOLDER
"""

import json
import sys
from pathlib import Path

import numpy as np
from generate_demos import cup_pose, reach
from generate_workshop import Json, box, place

URDF = (Path(__file__).parent / "pour/arm.urdf").read_text()
LIFT = """<link name="floor"/><joint name="lift" type="prismatic"><parent link="floor"/><child link="base"/>
  <axis xyz="0 0 1"/><limit lower="0" upper="0.4" velocity="0.2" effort="500"/></joint><link name="base">"""
TABLE = box("table", [2.4, 2.4, 0.04], 0, 0, -0.03)
BOTTLE, SLOT = 0.24, 0.17  # Their heights, m.


def holding(x: float, y: float, z: float) -> list[float]:
    """The joints that hold the cup upright there, pointing away from the arm. Only a1, a2, a4 and a6 turn."""
    bearing = np.arctan2(y, x)
    target = place(x, y, z, yaw=bearing)
    q = reach(target, np.array([bearing, 0.6, 0.0, -1.5, 0.0, -0.5, 0.0]), 300)
    assert np.allclose(cup_pose(q), target, atol=1e-4) and abs(q[1::2]).max() < 2.09, "the arm cannot reach it"
    return [float(angle) for angle in q]


def upright(max_angle: float) -> Json:
    return {"id": "upright", "type": "upright", "axis": [0, 0, 1], "max_angle": max_angle}


def cupboard(front: float, depth: float, width: float, boards: dict[str, float]) -> list[Json]:
    """Open towards the arm, with 2 cm boards at these heights."""
    low, high, x = min(boards.values()), max(boards.values()), front + depth / 2
    z = (low + high) / 2
    return [
        *(box(name, [depth, width, 0.02], x, 0, height) for name, height in boards.items()),
        box("left side", [depth, 0.02, high - low], x, width / 2, z),
        box("right side", [depth, 0.02, high - low], x, -width / 2, z),
        box("back", [0.02, width, high - low], front + depth, 0, z),
    ]


def motion(name: str, obstacles: list[Json], constraint: Json, start: list[float], goal: list[float]) -> Json:
    return {"scenes": [{"name": name, "obstacles": [TABLE, *obstacles]}], "constraints": [constraint],
            "start": {"positions": start}, "goal": {"positions": goal}}


def view() -> Json:
    """An arm on a lift takes the cup from a counter, past a kettle, to a shelf. A camera must see it throughout."""
    kitchen = [box("counter", [0.5, 1.6, 0.3], 0.8, 0, 0.15), box("kettle", [0.2, 0.2, 0.35], 0.7, 0, 0.475),
               box("shelf", [0.3, 0.6, 0.02], 0.85, -0.45, 0.7), box("hood", [0.4, 0.5, 0.2], 0.85, 0.1, 1.05)]
    seen: Json = {"id": "seen", "type": "in_view", "position": [0, 0, 1.5], "axis": [0.6, 0, -0.8], "max_angle": 0.5}
    return motion("kitchen", kitchen, seen, [0.0, *holding(0.72, 0.42, 0.39)], [0.3, *holding(0.8, -0.36, 0.49)])


def plane() -> Json:
    """The cup stays within 5 mm of one height, on its way round three boxes that it cannot go over."""
    boxes = [box("carton", [0.4, 0.08, 0.3], 0.8, 0.16, 0.15), box("crate", [0.3, 0.08, 0.3], 0.45, -0.12, 0.15),
             box("tin", [0.12, 0.12, 0.3], 0.5, 0.55, 0.15)]
    level: Json = {"id": "level", "type": "plane", "position": [0, 0, 0.12], "normal": [0, 0, 1], "max_distance": 0.005}
    return motion("table", boxes, level, holding(0.72, 0.36, 0.12), holding(0.7, -0.4, 0.12))


def shelves() -> Json:
    """The cup goes from deep in one shelf to the one above, upright within 0.1 rad."""
    rack = cupboard(0.68, 0.3, 0.7, {"bottom": 0.18, "middle": 0.43, "top": 0.68})
    return motion("rack", rack, upright(0.1), holding(0.85, 0.15, 0.26), holding(0.85, -0.15, 0.51))


def cabinet() -> Json:
    """A bottle must go through a slot that is lower than it is tall."""
    front, low, high = 0.78, 0.12, 0.62
    strip = (high - low - SLOT) / 2
    walls = [*cupboard(front, 0.36, 0.6, {"bottom": low, "top": high}),
             box("sill", [0.02, 0.6, strip], front, 0, low + strip / 2),
             box("lintel", [0.02, 0.6, strip], front, 0, high - strip / 2)]
    start, goal = ([q[j] for j in (0, 1, 2, 3, 5)] for q in (holding(0.45, 0.6, 0.3), holding(1.02, 0, 0.37)))
    return motion("cabinet", walls, upright(0.2), start, goal)


def write_all(folder: Path) -> None:
    arm: Json = {"urdf": URDF, "tip": "cup"}
    lifted: Json = {**arm, "urdf": URDF.replace('<link name="base">', LIFT)}
    stiff: Json = {**arm, "urdf": URDF.replace('radius="0.04" length="0.1"', f'radius="0.04" length="{BOTTLE}"'),
                   "fixed_joints": [{"name": name, "position": 0} for name in ("a5", "a7")]}
    for task, robot in ((view, lifted), (plane, arm), (shelves, arm), (cabinet, stiff)):
        (folder / task.__name__).mkdir(parents=True, exist_ok=True)
        (folder / task.__name__ / "robot.json").write_text(json.dumps(robot, indent=1))
        (folder / task.__name__ / "task.json").write_text(json.dumps(task(), indent=1))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
