"""Writes five tasks for `kfctl push`: nut-off, nut-on, tyre-off, tyre-on and cup.

They are our own models of the tasks of Li and Berenson. Each has one generated demonstration, as the arm's joints in
demos/ and as the object's poses in poses.csv. Its error often pushes the object into what it slides on.
Usage: generate_workshop.py FOLDER [SEED]
"""

import json
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from generate_demos import JOINT_NAMES, Array, cup_pose, motion, reach
from generate_handover import sway, through

Json = dict[str, object]

NUT_CLEARANCE, TYRE_CLEARANCE = 0.002, 0.003  # Radial, m.
STUD, HUB = 0.008, 0.05  # Radii.
WALL = 0.92  # From the arm.
RATE = 50  # Frames a second.
TRACKING_ERROR = [0.002] * 3 + [0.02] * 3  # Smooth, in m and rad. White noise adds a quarter of it.

FINGERS = """<link name="cup">
  <collision><origin xyz="-0.005 0.021 0"/><geometry><box size="0.07 0.008 0.014"/></geometry></collision>
  <collision><origin xyz="-0.005 -0.021 0"/><geometry><box size="0.07 0.008 0.014"/></geometry></collision></link>"""


def place(x: float, y: float, z: float, roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> Array:
    pose = motion(2, np.array(yaw)) @ motion(1, np.array(pitch)) @ motion(0, np.array(roll))
    pose[:3, 3] = x, y, z
    return pose


def quaternion(pose: Array) -> list[float]:
    """As x, y, z, w: the longest row of its outer product, which is linear in the matrix."""
    turn, skew = pose[:3, :3], np.array([[pose[i, j] - pose[j, i] for i, j in ((2, 1), (0, 2), (1, 0))]])
    outer = np.block([[turn + turn.T + (1 - np.trace(turn)) * np.eye(3), skew.T], [skew, 1 + np.trace(turn)]])
    row = outer[np.argmax(np.diag(outer))]
    return [float(value) for value in row / np.copysign(np.linalg.norm(row), row[3])]


def pose_json(pose: Array) -> Json:
    return {"position": pose[:3, 3].tolist(), "orientation": dict(zip("xyzw", quaternion(pose)))}


def box(name: str, size: list[float], x: float, y: float, z: float) -> Json:
    return {"name": name, "shape": "box", "size": size, "pose": {"position": [x, y, z]}}


def peg_pose(length: float, y: float, z: float) -> Array:
    return place(WALL - length / 2, y, z, pitch=np.pi / 2)


def peg(name: str, radius: float, length: float, y: float, z: float) -> Json:
    pose = pose_json(peg_pose(length, y, z))
    return {"name": name, "shape": "cylinder", "radius": radius, "length": length, "pose": pose}


def ring(name: str, sides: int, bore: float, radius: float, width: float) -> Json:
    """A concave mesh round the x axis. `bore` is to the flats of its hole."""
    inner = bore / np.cos(np.pi / sides)
    section = [(-width / 2, inner), (-width / 2, radius), (width / 2, radius), (width / 2, inner)]
    angles = 2 * np.pi * np.arange(sides) / sides
    vertices = [[x, r * np.cos(angle), r * np.sin(angle)] for angle in angles for x, r in section]
    triangles: list[int] = []
    for side, corner in np.ndindex(sides, 4):
        a, b, c, d = (4 * ((side + i) % sides) + (corner + j) % 4 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))
        triangles += a, b, c, a, c, d
    return {"name": name, "shape": "mesh", "vertices": vertices, "triangles": triangles}


class Task(NamedTuple):
    obstacles: list[Json]
    held: Json
    grasp: Array  # The object in the hand's frame.
    reference: str
    origin: Array  # The reference's pose.
    way: list[tuple[float, ...]]  # The time, and then the object's pose as `place` takes it.

    def reversed(self) -> "Task":
        return self._replace(way=[(self.way[-1][0] - time, *pose) for time, *pose in self.way[::-1]])


ROOM = [box("bench", [1.6, 1.6, 0.04], 0.4, 0, -0.02), box("wall", [0.04, 1.2, 1.0], WALL + 0.02, 0, 0.5)]
STUDS = {"top stud": (0.0, 0.56), "left stud": (0.052, 0.47), "right stud": (-0.052, 0.47)}
SEATED_NUT, SEATED_TYRE = WALL - 0.011, WALL - 0.035

NUT_OFF = Task(
    ROOM + [peg(name, STUD, 0.05, *at) for name, at in STUDS.items()],
    ring("nut", 12, STUD + NUT_CLEARANCE, 0.0165, 0.016),
    place(0.026, 0, 0),
    "top stud",
    peg_pose(0.05, *STUDS["top stud"]),
    [(0, SEATED_NUT, 0, 0.56, 0, 0, 0), (2, WALL - 0.065, 0, 0.56, 0.1, 0, 0), (3, 0.78, 0.04, 0.55, 0.1, 0.05, 0.1),
     (5, 0.62, 0.46, 0.3, 0, 0.1, 0.6)],
)
TYRE_OFF = Task(
    ROOM + [peg("hub", HUB, 0.12, 0, 0.4)],
    ring("tyre", 24, HUB + TYRE_CLEARANCE, 0.2, 0.06),
    place(0.061, 0, -0.15),
    "hub",
    peg_pose(0.12, 0, 0.4),
    [(0, SEATED_TYRE, 0, 0.4, 0, 0, 0), (3, WALL - 0.165, 0, 0.4, 0, 0, 0), (4, 0.71, 0.12, 0.4, 0.05, -0.05, 0.15),
     (5.5, 0.48, 0.62, 0.36, 0.05, 0.05, 0.9), (7, 0.0, 0.78, 0.23, 0, 0, 1.5)],
)
CUP = Task(
    ROOM + [box("board", [0.25, 0.5, 0.02], WALL - 0.125, 0, 0.39), box("top", [0.25, 0.5, 0.02], WALL - 0.125, 0, 0.6),
            box("left side", [0.25, 0.02, 0.19], WALL - 0.125, 0.24, 0.495),
            box("right side", [0.25, 0.02, 0.19], WALL - 0.125, -0.24, 0.495)],
    {"name": "mug", "shape": "cylinder", "radius": 0.04, "length": 0.1},
    place(0.071, 0, -0.025),
    "board",
    place(WALL - 0.125, 0, 0.39),
    [(0, 0.86, 0, 0.453, 0, 0, 0), (0.5, 0.855, 0, 0.47, 0, 0, 0), (2, 0.72, 0.13, 0.47, 0.04, -0.04, 0.1),
     (3, 0.61, 0.25, 0.47, 0.03, 0.03, 0.0), (4, 0.54, 0.55, 0.42, -0.05, 0.04, 0.7), (6, 0.42, 0.66, 0.1, 0, 0, 1.0)],
)
TASKS = {"nut-off": NUT_OFF, "nut-on": NUT_OFF.reversed(), "tyre-off": TYRE_OFF, "tyre-on": TYRE_OFF.reversed(),
         "cup": CUP}


def joints_for(task: Task, poses: list[Array]) -> Array:
    bearing = np.arctan2(poses[0][1, 3], poses[0][0, 3])
    rows: list[Array] = [np.array([bearing, 0.3, 0.0, -1.9, 0.0, -0.6, 0.0])]
    for pose in poses:
        rows.append(reach(pose @ np.linalg.inv(task.grasp), rows[-1], 3 if len(rows) > 1 else 200))
        assert np.allclose(cup_pose(rows[-1]) @ task.grasp, pose, atol=0.003), "the arm cannot reach it"
    assert abs(np.array(rows)[:, 1::2]).max() < 2.09, "the arm would pass its limits"
    return np.array(rows[1:])


def table(titles: list[str], times: Array, rows: Array) -> str:
    lines = [",".join([f"{time:.2f}", *(f"{value:.6f}" for value in row)]) for time, row in zip(times, rows)]
    return "\n".join([",".join(["time", *titles]), *lines]) + "\n"


def specification(task: Task) -> Json:
    """The object starts where the demonstration does."""
    ends = [place(*task.way[end][1:]) for end in (0, -1)]
    start, goal = ({"positions": joints_for(task, [end])[0].tolist()} for end in ends)
    carry = {"id": "held", "type": "carry", "object": task.held["name"], "offset": pose_json(task.grasp)}
    held: Json = {**task.held, "pose": pose_json(ends[0])}
    scene = {"name": task.reference, "obstacles": [*task.obstacles, held]}
    return {"scenes": [scene], "constraints": [carry], "start": start, "goal": goal}


def write(folder: Path, task: Task, seed: int) -> None:
    (folder / "demos").mkdir(parents=True, exist_ok=True)
    urdf = (Path(__file__).parent / "pour/arm.urdf").read_text()
    robot = {"urdf": re.sub(r'<link name="cup">.*?</link>', FINGERS, urdf, flags=re.S), "tip": "cup"}
    (folder / "robot.json").write_text(json.dumps(robot, indent=1))
    (folder / "task.json").write_text(json.dumps(specification(task), indent=1))

    random = np.random.default_rng(seed)
    times = np.arange(0, task.way[-1][0] + 0.3, 1 / RATE, dtype=np.float64)
    error = sway(random, times, TRACKING_ERROR) + random.normal(size=(len(times), 6)) * TRACKING_ERROR / 4
    poses = [place(*row) for row in through(np.array(task.way), times) + error]
    joints = table(JOINT_NAMES, times, joints_for(task, poses)).splitlines()
    annotated = [f"{line},{'held' if number else 'constraints'}\n" for number, line in enumerate(joints)]
    (folder / "demos/generated.csv").write_text("".join(annotated))
    seen = np.array([[*pose[:3, 3], *quaternion(pose)] for pose in np.linalg.inv(task.origin) @ poses])
    (folder / "poses.csv").write_text(table(["x", "y", "z", "qx", "qy", "qz", "qw"], times, seen))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    for name, each in TASKS.items():
        write(Path(sys.argv[1]) / name, each, int(sys.argv[2]) if len(sys.argv) == 3 else 1)
