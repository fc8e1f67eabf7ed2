"""Meshes and point clouds as obstacles."""

import base64
import json
import shutil
import struct

import numpy as np
from harness import EXAMPLE, TASK, DaemonTest, dense

PUCK = """<robot name="puck"><link name="floor"/><link name="carriage"/>
    <link name="ball"><collision><geometry><sphere radius="0.05"/></geometry></collision></link>
    <joint name="x" type="prismatic"><parent link="floor"/><child link="carriage"/><limit lower="-2" upper="2"/></joint>
    <joint name="y" type="prismatic"><parent link="carriage"/><child link="ball"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2"/></joint></robot>"""

# A pocket that is open towards +x: three walls, in millimetres.
OUTLINE = [(500, 500), (-500, 500), (-500, -500), (500, -500)]
VERTICES = [[x, y, z] for x, y in OUTLINE for z in (-200, 200)]
TRIANGLES = [2 * wall + corner for wall in range(3) for corner in (0, 1, 2, 1, 3, 2)]
CORNERS = np.array(VERTICES)[TRIANGLES].reshape(-1, 9)
POINTS = np.vstack([np.linspace([*a, 0], [*b, 0], 51) for a, b in zip(OUTLINE, OUTLINE[1:])])
PLY = "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n"


def file(name, content):
    return {"file": {"name": name, "base64": base64.b64encode(content).decode()}}


STL = bytes(80) + struct.pack("<I", 6) + b"".join(struct.pack("<12fH", 0, 0, 0, *row, 0) for row in CORNERS)
OBJ = "".join(f"v {x} {y} {z}\r\n" for x, y, z in VERTICES)
OBJ += "".join(f"f {a} {b} {c}\r\n" for a, b, c in np.reshape(TRIANGLES, (-1, 3)) + 1)
FORMS = [
    {"shape": "mesh", "vertices": VERTICES, "triangles": TRIANGLES},
    {"shape": "mesh", "vertices": np.ravel(VERTICES).tolist(), "triangles": TRIANGLES},
    {"shape": "mesh", **file("pocket.STL", STL)},
    *({"shape": "mesh", **file("pocket.obj", OBJ.encode(marked))} for marked in ("utf-8-sig", "utf-16")),
    {"shape": "points", "radius": 0.01, "vertices": POINTS.tolist()},
    {"shape": "points", "radius": 0.01}
    | file("a.ply", PLY.format("binary_little_endian", len(POINTS)).encode() + POINTS.astype("<f4").tobytes()),
    {"shape": "points", "radius": 0.01}
    | file("a.ply", (PLY.format("ascii", len(POINTS)) + "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)).encode()),
]


class Scans(DaemonTest):
    def test_a_concave_obstacle_is_entered_by_its_opening_in_every_form(self):
        self.api.call("PUT", "/v1/robots/puck", {"urdf": PUCK})
        for form in FORMS:
            pocket = {"name": "pocket", "scale": [0.001] * 3, "pose": {"position": [0, 0.25, 0]}, **form}
            self.api.call("PUT", "/v1/scenes/s", {"obstacles": [pocket]})
            request = {"robot": "puck", "scene": "s", "start": {"positions": [-1, 0.25]}}
            way = dense(self.api.solve(goal={"positions": [-0.3, 0.25]}, **request)["points"]) - [0, 0.25]
            self.assertGreater(way[:, 0].max(), 0.55)
            self.assertGreater(np.linalg.norm(way[:, None] - POINTS[:, :2] / 1000, axis=2).min(), 0.05)
            failure = self.api.plan(goal={"positions": [-0.46, 0.25]}, **request)["failure"]
            self.assertEqual(failure["bodies"], ["ball", "pocket"])

    def test_faults_are_pointed_at(self):
        for form, code, pointer in [
            (FORMS[0] | {"triangles": [0, 1, 8]}, "invalid_value", "triangles/2"),
            (FORMS[0] | {"triangles": [0, 1]}, "invalid_value", "triangles"),
            (FORMS[0] | {"vertices": []}, "invalid_value", "vertices"),
            (FORMS[1] | {"vertices": [0, 1, 2, 3]}, "invalid_value", "vertices"),
            (FORMS[0] | FORMS[2], "invalid_value", "file"),
            ({"shape": "mesh", **file("a.stl", STL[:100])}, "invalid_mesh", "file"),
            ({"shape": "mesh", "file": FORMS[-1]["file"]}, "invalid_mesh", "file"),
            ({"shape": "points", "vertices": [0, 0, 0]}, "missing_field", "radius"),
        ]:
            reply = self.api.send("PUT", "/v1/scenes/s", {"obstacles": [{"name": "o", **form}]})
            self.assert_refused(reply, 422, code, f"/obstacles/0/{pointer}")

    def test_kfctl_sends_the_file_that_a_task_names(self):
        folder = shutil.copytree(EXAMPLE, self.folder / "pour")
        scene = {"name": "scan", "obstacles": [{"name": "pocket", "shape": "mesh", "file": "pocket.stl"}]}
        (folder / "task.json").write_text(json.dumps(TASK | {"scenes": [scene]}))
        self.assertIn("pocket.stl", self.kfctl("push", folder, code=5).stderr)
        (folder / "pocket.stl").write_bytes(STL)
        self.kfctl("push", folder)
        stored = self.api.call("GET", "/v1/scenes/scan")["obstacles"][0]
        self.assertEqual(stored["file"], file("pocket.stl", STL)["file"])
