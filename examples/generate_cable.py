"""Writes a task for `kfctl push`: an arm takes the end of a cable, and draws it through three clips on a board.

The task is that of Figure 1 in Crockett, Mueller and Hayes: the hand keeps its orientation so as not to twist the
cable, and is centred on each clip in turn. The layout is ours, and the cable itself is not modelled. The
demonstrations are generated, with a smooth random error that is centimetres between the clips and less within them.
Usage: generate_cable.py FOLDER
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
from generate_demos import JOINT_NAMES, Array, motion, reach
from generate_handover import sway, through

CLIPS = [(0.52, 0.18), (0.64, 0.0), (0.52, -0.18)]  # Each is two posts with a slot along y between them.
SLOT, POST = 0.024, (0.01, 0.02, 0.028)  # The slot's width, and a post's size, m.
LOW, HIGH = 0.016, 0.14  # Of the fingertips over the board, m.
RUN_UP = 0.04  # The hand goes straight for this far on either side of a clip, m.
FIRST, LAST = (0.6, 0.34), (0.6, -0.34)  # Where the cable's end lies, and where it is left.
OPEN, CLOSED = 0.03, 0.006  # Between the fingers, m.
RATE = 10  # Frames a second.
HOME = [0.0, 0.6, 0.0, -1.4, 0.0, 1.14, 0.0]

# The time at which the hand is in each clip, and for which it rests to grasp and to release, s.
IN_CLIP, GRASP, RELEASE = [5.0, 8.0, 11.0], (1.5, 3.0), (13.0, 14.5)

FINGER = """<link name="{name}"><collision><origin xyz="0 {face} 0.022"/>
    <geometry><box size="0.008 0.005 0.044"/></geometry></collision></link>
  <joint name="{name}" type="prismatic"><parent link="gripper"/><child link="{name}"/>
    <origin xyz="0 0 0.07"/><axis xyz="0 {side} 0"/><limit lower="0" upper="0.02" velocity="0.05" effort="20"/>{mimic}
  </joint>
  """
HAND = (
    FINGER.format(name="left_finger", face=0.0025, side=1, mimic="")
    + FINGER.format(name="right_finger", face=-0.0025, side=-1, mimic='<mimic joint="left_finger"/>')
    + """<link name="fingertips"/>
  <joint name="grasp" type="fixed"><parent link="gripper"/><child link="fingertips"/><origin xyz="0 0 0.11"/></joint>
</robot>
"""
)


def robot() -> dict[str, object]:
    """The pouring example's arm, with two slim fingers in place of its cup."""
    urdf = (Path(__file__).parent / "pour/arm.urdf").read_text()
    urdf = re.sub(r'  <link name="cup">.*?</link>\n', "", urdf, flags=re.S)
    return {"urdf": urdf[:urdf.index("<!-- The cup's z axis")] + HAND, "tip": "fingertips", "home": {"positions": HOME}}


def task() -> dict[str, object]:
    def box(name: str, size: tuple[float, ...], *position: float) -> dict[str, object]:
        return {"name": name, "shape": "box", "size": size, "pose": {"position": np.round(position, 4).tolist()}}

    obstacles = [box("board", (0.5, 0.9, 0.02), 0.58, 0, -0.01)]
    down = {"x": 0, "y": 1, "z": 0, "w": 0}
    constraints: list[dict[str, object]] = [
        {"id": "untwisted", "type": "orientation", "orientation": down, "max_angles": [0.08, 0.08, 0.08]}
    ]
    for number, (x, y) in enumerate(CLIPS, 1):
        for side, sign in ("near", -1), ("far", 1):
            obstacles.append(box(f"clip {number} {side}", POST, x + sign * (SLOT + POST[0]) / 2, y, POST[2] / 2))
        start, end = [[x, round(y + sign * 2 * RUN_UP, 4), LOW] for sign in (1, -1)]
        constraints.append({"id": f"clip-{number}", "type": "line", "start": start, "end": end, "max_distance": 0.003})
    return {"scenes": [{"name": "clips", "obstacles": obstacles}], "constraints": constraints}


def route() -> Array:
    """Rows of the time, the fingertips' position, and the share of the error that is made there."""
    rows = [(0.0, *FIRST, HIGH, 1.0), *[(time, *FIRST, LOW, 0.0) for time in GRASP]]
    for time, (x, y) in zip(IN_CLIP, CLIPS):
        rows.append((time - 1.4, (rows[-1][1] + x) / 2, (rows[-1][2] + y + RUN_UP) / 2, 0.04, 1.0))
        rows += [(time - 0.6, x, y + RUN_UP, LOW, 0.25), (time + 0.6, x, y - RUN_UP, LOW, 0.25)]
    return np.array(rows + [*[(time, *LAST, LOW, 0.0) for time in RELEASE], (RELEASE[1] + 1.5, *LAST, HIGH, 1.0)])


def demonstrate(random: np.random.Generator) -> str:
    pace, course = random.uniform(0.85, 1.15), route()
    times = np.arange(0, course[-1, 0], pace / RATE, dtype=np.float64)
    wanted = through(course, times)
    errors = sway(random, times, [0.016, 0.016, 0.012, 0.15, 0.15, 0.2]) * wanted[:, 3:]
    finger_times = [rest[0] + delay for rest in (GRASP, RELEASE) for delay in (0.5, 1.0)]
    widths = np.interp(times, finger_times, [OPEN, CLOSED, CLOSED, OPEN])
    widths += random.normal(0, 1e-4, len(times))
    q, rows = np.array(HOME), [",".join(["time", *JOINT_NAMES, "gripper", "constraints"])]
    for time, position, error, width in zip(times, wanted[:, :3], errors, widths):
        # `reach` places the cup's frame, which is at the fingertips with its x axis along the fingers.
        target = motion(2, error[5]) @ motion(0, error[3]) @ motion(1, error[4] + np.pi / 2)
        target[:3, 3] = position + error[:3]
        q = reach(target, q, 4 if time else 40)
        named = ["untwisted"] * bool(GRASP[0] + 1 <= time <= RELEASE[0] + 0.5)
        named += [f"clip-{number}" for number, at in enumerate(IN_CLIP, 1) if abs(time - at) <= 0.6]
        rows.append(",".join([f"{time / pace:.2f}", *(f"{value:.4f}" for value in (*q, width)), " ".join(named)]))
    return "\n".join(rows) + "\n"


def write(folder: Path) -> None:
    (folder / "demos").mkdir(parents=True, exist_ok=True)
    (folder / "robot.json").write_text(json.dumps(robot(), indent=1))
    (folder / "task.json").write_text(json.dumps(task(), indent=1))
    random = np.random.default_rng(1)
    for number in range(1, 4):
        (folder / f"demos/generated-{number}.csv").write_text(demonstrate(random))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]))
