"""What the figures hold. test_notebook.py has them drawn."""

import base64
import struct
import unittest
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose
from support import ClientTest, import_or_skip

from keyframed._view import shapes, skill as skill_view

pyplot = import_or_skip("matplotlib.pyplot")


def area(triangles):
    return np.linalg.norm(np.cross(*(triangles[:, 1:] - triangles[:, :1]).transpose(1, 0, 2)), axis=1).sum() / 2


class Figures(ClientTest):
    def test_a_skill_and_its_plan(self):
        pyplot.switch_backend("agg")
        self.addCleanup(pyplot.close, "all")
        skill = self.pour()
        with mock.patch.object(skill_view, "_draw_solids") as draw:
            plan = skill.plan(object_poses={"bowl": [0.6, -0.4, 0.04]}, velocity_scale=0.2)
            axes = skill.plot(plan)
        *demos, path, _ = (np.transpose(line.get_data_3d()) for line in axes.lines)
        self.assertEqual(len(demos), 3)
        start = skill.model().keyframes[0].pose.position
        assert_allclose(np.mean([demo[0] for demo in demos], axis=0), start, atol=0.01)
        assert_allclose(path[0], start, atol=2e-3)
        assert_allclose(path[-1, :2], [0.6, -0.4], atol=0.02)
        bowl = draw.call_args.args[1][-1][0].reshape(-1, 3)
        assert_allclose([bowl.min(axis=0), bowl.max(axis=0)], [[0.5, -0.5, 0], [0.7, -0.3, 0.08]], atol=1e-9)

        # The first joint's limit is 1.7104 rad/s, of which the plan may use a fifth.
        panels = {axes.get_title(): axes for axes in plan.plot()}
        fastest = abs(plan.sample(rate=500).velocities[:, 0]).max()
        assert_allclose(abs(panels["Velocity"].lines[0].get_ydata()).max(), 100 * fastest / (0.2 * 1.7104), rtol=0.01)
        for margin in panels["Margins of the constraints, where they hold"].lines[:3]:
            self.assertTrue(np.nanmin(margin.get_ydata()) >= 0 and np.isnan(margin.get_ydata()).any())


class Shapes(unittest.TestCase):
    def test_primitives_have_their_areas(self):
        for shape, expected in [({"shape": "box", "size": [1, 2, 3]}, 22), ({"shape": "sphere"}, 4 * np.pi),
                                ({"shape": "cylinder"}, 8 * np.pi), ({"shape": "capsule"}, 10 * np.pi)]:
            assert_allclose(area(shapes.primitive({"radius": 1, "length": 3, **shape})), expected, rtol=0.04)

    def test_a_floor_is_cut_to_the_view(self):
        floor = shapes.primitive({"shape": "box", "size": [1000, 1000, 0.1]})
        assert_allclose(area(shapes.cropped(floor, np.array([0, 0, 0]), np.array([1, 2, 1]))), 2)

    def test_stl_and_obj_files(self):
        corners = [[0, 0, 0], [1, 0, 0], [0, 2, 0.5]]
        vertices = [" ".join(map(str, corner)) for corner in corners]
        for content in [b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, *np.ravel(corners), 0),
                        "".join(["solid\r\n"] + [f" vertex {vertex}\r\n" for vertex in vertices]).encode(),
                        "".join([f"v {vertex}\n" for vertex in vertices] + ["vn 0 0 1\nf 1//1 2//1 -1//1"]).encode()]:
            assert_allclose(shapes.read_mesh({"base64": base64.b64encode(content)}), [corners])
        self.assertIsNone(shapes.read_mesh({"base64": base64.b64encode(b"<COLLADA/>")}))

    def test_a_fine_mesh_is_simplified_and_keeps_its_shape(self):
        with mock.patch.object(shapes, "_SIDES", 120):
            ball = shapes.simplified(shapes.primitive({"shape": "sphere", "radius": 1}))
        self.assertLessEqual(len(ball), 3000)
        assert_allclose(area(ball), 4 * np.pi, rtol=0.05)
