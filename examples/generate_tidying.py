"""Writes a pick-and-place for `kfctl push`: a bottle and a box go from a table onto a shelf.

Its demonstration is generated, with the faults of poses from video: they float, jitter and now and then flip.
Usage: generate_tidying.py FOLDER
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from generate_handover import sway, through
from generate_workshop import Json, box, place, pose_json, quaternion

FINGERS = """<link name="cup">
  <collision><origin xyz="-0.005 0.04 0"/><geometry><box size="0.07 0.008 0.02"/></geometry></collision>
  <collision><origin xyz="-0.005 -0.04 0"/><geometry><box size="0.07 0.008 0.02"/></geometry></collision></link>"""
HOME = [0.0, 0.2, 0.0, -1.5, 0.0, 0.6, 0.0]
SHELF, RATE = 0.4, 10  # Its top, m; frames a second.

# Time, x, y, z, roll, pitch, yaw. Each is grasped from its second row to its last but one.
WAYS = {
    "bottle": [[0, 0.6, 0.3, 0.09, 0, 0, 0.4], [1, 0.6, 0.3, 0.09, 0, 0, 0.4], [2, 0.55, 0.1, 0.55, 0, 0, 0],
               [3, 0.78, -0.12, SHELF + 0.09, 0, 0, 0], [8, 0.78, -0.12, SHELF + 0.09, 0, 0, 0]],
    "tea": [[0, 0.45, 0.45, 0.05, 0, 0, 0.8], [4, 0.45, 0.45, 0.05, 0, 0, 0.8], [5, 0.55, 0.3, 0.5, 0, 0, 0.4],
            [6, 0.78, 0.12, SHELF + 0.05, 0, 0, 0], [8, 0.78, 0.12, SHELF + 0.05, 0, 0, 0]],
}


def rectangle(length: float, width: float, z: float) -> Json:
    """Of a top, or with a negative z of a foot."""
    corners = [[x * length / 2, y * width / 2, z] for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    return {"polygon": corners, "normal": [0, 0, 1 if z > 0 else -1]}


def board(name: str, size: list[float], x: float, y: float, top: float) -> Json:
    return box(name, size, x, y, top - size[2] / 2) | {"contact_surfaces": [rectangle(size[0], size[1], size[2] / 2)]}


def movable(name: str, shape: Json, foot: Json, height: float) -> Json:
    """It can be taken from the front and from above."""
    handles = [{"name": "front", "pose": pose_json(place(0, 0, height / 2 - 0.02))},
               {"name": "top", "pose": pose_json(place(0, 0, height / 2 - 0.02, pitch=np.pi / 2))}]
    return {"name": name, **shape, "pose": pose_json(place(*WAYS[name][0][1:])), "handles": handles,
            "contact_surfaces": [foot]}


def obstacles() -> list[Json]:
    return [
        board("table", [0.8, 1.4, 0.04], 0.65, 0, 0),
        board("shelf", [0.24, 0.6, 0.02], 0.82, 0, SHELF),
        box("top board", [0.24, 0.6, 0.02], 0.82, 0, SHELF + 0.3),
        box("wall", [0.02, 0.6, SHELF + 0.31], 0.95, 0, (SHELF + 0.31) / 2),
        movable("bottle", {"shape": "cylinder", "radius": 0.03, "length": 0.18}, rectangle(0.04, 0.04, -0.09), 0.18),
        movable("tea", {"shape": "box", "size": [0.06, 0.06, 0.1]}, rectangle(0.06, 0.06, -0.05), 0.1),
    ]


def robot() -> Json:
    urdf = (Path(__file__).parent / "pour/arm.urdf").read_text()
    return {"urdf": re.sub(r'<link name="cup">.*?</link>', FINGERS, urdf, flags=re.S), "tip": "cup",
            "home": {"positions": HOME}, "grippers": [{"link": "cup"}]}


def demonstration() -> str:
    random, times = np.random.default_rng(1), np.arange(8 * RATE, dtype=np.float64) / RATE
    rows = []
    for name, way in WAYS.items():
        error = sway(random, times, [0.004] * 3 + [0.06] * 3) + random.normal(size=(len(times), 6)) * 0.002
        for frame, (time, row) in enumerate(zip(times, through(np.array(way), times) + error)):
            pose = place(*row) @ place(0, 0, 0.02, roll=2.5 * (frame % 11 == 7))
            cells = ",".join(f"{number:.5f}" for number in (*pose[:3, 3], *quaternion(pose)))
            rows.append(f"{time:.1f},{name},{cells},{int(way[1][0] <= time <= way[-2][0])}\n")
    return "time,object,x,y,z,qx,qy,qz,qw,grasped\n" + "".join(sorted(rows))


def write(folder: Path) -> None:
    upright = {"id": "upright", "type": "upright", "frame": "bottle", "axis": [0, 0, 1], "max_angle": 0.15}
    task = {"scenes": [{"name": "pantry", "obstacles": obstacles()}], "constraints": [upright]}
    (folder / "demos").mkdir(parents=True, exist_ok=True)
    (folder / "robot.json").write_text(json.dumps(robot(), indent=1))
    (folder / "task.json").write_text(json.dumps(task, indent=1))
    (folder / "demos/generated.csv").write_text(demonstration())


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]))
