"""Compares the library's inverse dynamics with Pinocchio's. Usage: compare.py build/torques

Pinocchio reads the same URDF, with every joint free. The mimic and resting joints are applied here, as a matrix
from the planned joints to all of them."""

import json
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

try:
    import numpy as np
    import pinocchio as pin
except ImportError:
    print("Skipped: this Python has no Pinocchio. docs/robots.md says how to get one.")
    sys.exit(0)

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared/data"
STATES, TREES = 200, 200
TOLERANCE = 1e-9  # In SI units.
RANDOM = np.random.default_rng(1)
Json = dict[str, Any]


def numbers(values: np.ndarray) -> str:
    return " ".join(repr(float(value)) for value in values)


def random_origin() -> str:
    return f'<origin xyz="{numbers(RANDOM.uniform(-0.4, 0.4, 3))}" rpy="{numbers(RANDOM.uniform(-3, 3, 3))}"/>'


def random_link(name: str) -> str:
    root = RANDOM.normal(size=(3, 3)) * 0.1
    tensor = root @ root.T
    entries = " ".join(f'i{"xyz"[i]}{"xyz"[k]}="{float(tensor[i, k])!r}"' for i in range(3) for k in range(i, 3))
    inertial = f'<inertial>{random_origin()}<mass value="{RANDOM.uniform(0.1, 5)}"/><inertia {entries}/></inertial>'
    return f'<link name="{name}">{inertial if RANDOM.random() < 0.9 else ""}</link>'


def random_tree() -> str:
    parts, leaders = [random_link("l0")], []
    for i in range(1, RANDOM.integers(2, 16)):
        kind = RANDOM.choice(["revolute", "continuous", "prismatic", "fixed"][:4 if leaders else 3])
        mimic = ""
        if kind != "fixed" and leaders and RANDOM.random() < 0.2:
            factor, offset = RANDOM.uniform(-1.5, 1.5, 2)
            mimic = f'<mimic joint="{RANDOM.choice(leaders)}" multiplier="{factor}" offset="{offset}"/>'
        elif kind != "fixed":
            leaders.append(f"j{i}")
        axis = RANDOM.normal(size=3)
        parts += [
            random_link(f"l{i}"),
            f'<joint name="j{i}" type="{kind}"><parent link="l{RANDOM.integers(max(i - 3, 0), i)}"/>'
            f'<child link="l{i}"/>{random_origin()}<axis xyz="{numbers(axis / np.linalg.norm(axis))}"/>'
            f'<limit lower="-9" upper="9" velocity="1" effort="1"/>{mimic}</joint>',
        ]
    return f'<robot name="generated">{"".join(parts)}</robot>'


def random_pose() -> tuple[Json, "pin.SE3"]:
    position, turn = RANDOM.uniform(-0.3, 0.3, 3), pin.exp3(RANDOM.normal(size=3))
    orientation = dict(zip("xyzw", pin.Quaternion(turn).coeffs().tolist()))
    return {"position": position.tolist(), "orientation": orientation}, pin.SE3(turn, position)


def random_load() -> tuple[Json, "pin.Inertia"]:
    """An obstacle, and its inertia by Pinocchio's own formulas."""
    mass, size = RANDOM.uniform(0.1, 3), RANDOM.uniform(0.05, 0.3, 3)
    corners = [(size * [x, y, z] / 2).tolist() for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
    two_faces = [0, 1, 2, 1, 3, 2, 4, 6, 5, 5, 6, 7]
    shapes = [
        ({"shape": "box", "size": size.tolist()}, pin.Inertia.FromBox(mass, *size)),
        ({"shape": "mesh", "vertices": corners, "triangles": two_faces}, pin.Inertia.FromBox(mass, *size)),
        ({"shape": "sphere", "radius": size[0]}, pin.Inertia.FromSphere(mass, size[0])),
        ({"shape": "cylinder", "radius": size[0], "length": size[1]}, pin.Inertia.FromCylinder(mass, *size[:2])),
        ({"shape": "capsule", "radius": size[0], "length": size[1]}, pin.Inertia.FromCapsule(mass, *size[:2])),
    ]
    shape, inertia = shapes[RANDOM.integers(len(shapes))]
    (pose, placement), (offset, shift) = random_pose(), random_pose()
    return shape | {"name": "load", "mass": mass, "pose": pose, "offset": offset}, (placement * shift).act(inertia)


def coupling(model: "pin.Model", joints: dict[str, ET.Element], planned: list[str],
             rests: dict[str, float]) -> tuple[np.ndarray, np.ndarray]:
    """Pinocchio's joint positions are gains @ q + offsets."""
    gains, offsets = np.zeros((model.nv, len(planned))), np.zeros(model.nv)
    for name, joint in zip(model.names[1:], model.joints[1:]):
        gain = 1.0
        while (mimic := joints[name].find("mimic")) is not None:
            offsets[joint.idx_v] += gain * float(mimic.get("offset", 0))
            gain, name = gain * float(mimic.get("multiplier", 1)), mimic.attrib["joint"]
        if name in planned:
            gains[joint.idx_v, planned.index(name)] = gain
        else:
            offsets[joint.idx_v] += gain * rests[name]
    return gains, offsets


def compare(program: str, urdf: str) -> np.ndarray:
    """The greatest effort, and the greatest differences of effort and of a link's velocity or acceleration."""
    root = ET.fromstring(urdf[urdf.index("<robot"):])  # Some files have a malformed declaration.
    for link in root.findall("link"):
        link[:] = link.findall("inertial")
    urdf, joints = ET.tostring(root, "unicode"), {joint.attrib["name"]: joint for joint in root.findall("joint")}
    model = pin.buildModelFromXML(urdf)
    free = [name for name in model.names[1:] if joints[name].find("mimic") is None]
    planned = [name for i, name in enumerate(free) if i == 0 or RANDOM.random() < 0.9]
    rests = {name: RANDOM.uniform(-0.03, 0.03) for name in free if name not in planned}
    gains, offsets = coupling(model, joints, planned, rests)

    carrier = joints[planned[-1]].findall("child")[0].attrib["link"]
    frame = model.getFrameId(carrier, pin.FrameType.BODY)
    (obstacle, load), (base_pose, base) = random_load(), random_pose()
    model.appendBodyToJoint(model.frames[frame].parentJoint, load, model.frames[frame].placement)
    model.gravity.linear = base.rotation.T @ [0, 0, -9.81]

    states = RANDOM.uniform(-1, 1, (STATES, 3, len(planned))) * [[3], [2], [10]]
    robot = {"urdf": urdf, "joints": planned, "tip": carrier, "base_pose": base_pose,
             "fixed_joints": [{"name": name, "position": position} for name, position in rests.items()]}
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump({"robot": robot, "scene": {"obstacles": [obstacle]}, "link": carrier,
                   "states": [dict(zip(("q", "qd", "qdd"), state.tolist())) for state in states]}, file)
        file.flush()
        ours = np.loadtxt(subprocess.check_output([program, file.name], text=True).splitlines())

    data, theirs = model.createData(), []
    for q, qd, qdd in states:
        state = pin.integrate(model, pin.neutral(model), gains @ q + offsets), gains @ qd, gains @ qdd
        efforts = gains.T @ pin.rnea(model, data, *state)
        pin.forwardKinematics(model, data, *state)
        motions = [get(model, data, frame, pin.LOCAL_WORLD_ALIGNED)
                   for get in (pin.getFrameVelocity, pin.getFrameClassicalAcceleration)]
        theirs.append(np.hstack([efforts, *(base.rotation @ v for m in motions for v in (m.linear, m.angular))]))
    errors, dof = abs(ours - theirs), len(planned)
    return np.array([abs(ours[:, :dof]).max(), errors[:, :dof].max(), errors[:, dof:].max()])


def main(program: str) -> bool:
    if not SHARED.is_dir():
        print("../shared, which has the real robots, is absent.")
    files = [ROOT / "examples/pour/arm.urdf", *sorted(SHARED.rglob("*.urdf"))]
    results = {path.name: compare(program, path.read_text()) for path in files}
    results[f"{TREES} generated trees"] = np.max([compare(program, random_tree()) for _ in range(TREES)], axis=0)
    print(f"Against Pinocchio {pin.__version__}, in {STATES} states of each robot, tilted and with a load:")
    print(f"{'robot':28}{'greatest effort':>18}{'its difference':>18}{'of link motion':>18}")
    for name, row in results.items():
        print(f"{name:28}{row[0]:18.0f}{row[1]:18.1e}{row[2]:18.1e}")
    return all((row[1:] <= TOLERANCE).all() for row in results.values())


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1]) else f"A difference is over {TOLERANCE}.")
