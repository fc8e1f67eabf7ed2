"""What the daemon gives a client to draw with."""

import base64
import re

import numpy as np
from contract import ROOT
from harness import URDF, DaemonTest, arm

TRIANGLE = base64.b64encode(b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").decode()


def matrix(pose):
    x, y, z, w = (pose["orientation"][key] for key in "xyzw")
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    result = np.eye(4)
    result[:3, :3] += 2 * w * cross + 2 * cross @ cross
    result[:3, 3] = [pose["position"][key] for key in "xyz"]
    return result


def link_pose(appearance, name, q):
    frames = [np.eye(4)]
    for body in appearance["bodies"]:
        amount, motion = body["multiplier"] * q[body["joint"]] + body["offset"], np.eye(4)
        if body["motion"] == "slide":
            motion[2, 3] = amount
        else:
            motion[:2, :2] = [[np.cos(amount), -np.sin(amount)], [np.sin(amount), np.cos(amount)]]
        frames.append(frames[body["parent"]] @ matrix(body["origin"]) @ motion)
    link = next(link for link in appearance["links"] if link["name"] == name)
    return frames[link["body"]] @ matrix(link["pose"])


class Appearance(DaemonTest):
    def appearance(self, **robot):
        self.api.call("PUT", "/v1/robots/r", robot)
        return self.api.call("GET", "/v1/robots/r/appearance")

    def test_the_bodies_move_as_other_kinematics_do(self):
        appearance = self.appearance(urdf=URDF, tip="cup")
        q = np.random.default_rng(1).uniform(-2, 2, (5, 7))
        np.testing.assert_allclose([link_pose(appearance, "cup", row) for row in q], arm.cup_pose(q), atol=1e-12)

    def test_mimic_and_resting_joints_are_worked_in(self):
        def slide(name, parent, child, more=""):
            return f"""<link name="{child}"/><joint name="{name}" type="prismatic"><parent link="{parent}"/>
                <child link="{child}"/><axis xyz=" 0 1 0"/><limit lower="-9" upper="9"/>{more}</joint>"""

        mimic = '<mimic joint="lead" multiplier="2" offset="0.1"/>'
        chain = slide("lead", "a", "b") + slide("follow", "b", "c", mimic) + slide("rest", "c", "d")
        appearance = self.appearance(
            urdf=f'<robot name="r"><link name="a"/>{chain}</robot>',
            joints=["lead"],
            fixed_joints=[{"name": "rest", "position": 4}],
        )
        np.testing.assert_allclose(link_pose(appearance, "d", [0.5])[:3, 3], [0, 0.5 + 1.1 + 4, 0], atol=1e-12)

    def test_visuals_have_their_meshes_and_colours_and_unusable_ones_are_left_out(self):
        visuals = """<link name="cup">
            <visual><geometry><mesh filename="package://p/meshes/cup.obj" scale="2 2 2"/></geometry>
                <material name="red"/></visual>
            <visual><geometry><mesh filename="absent.dae"/></geometry></visual>
            <visual><geometry><box size="wide"/></geometry></visual>
            <visual/>
            <visual><geometry><capsule radius="0.1" length="0.2"/></geometry>
                <material><color rgba="blue"/></material></visual>"""
        red = '<material name="red"><color rgba="1 0 0 0.5"/></material></robot>'
        appearance = self.appearance(
            urdf=URDF.replace('<link name="cup">', visuals).replace("</robot>", red),
            meshes=[{"name": "meshes/cup.obj", "base64": TRIANGLE}],
        )
        cup = appearance["links"][-1]
        mesh, capsule = cup["visuals"]
        self.assertEqual((mesh["mesh"], mesh["size"]["x"], mesh["color"]), ("meshes/cup.obj", 2, [1, 0, 0, 0.5]))
        self.assertEqual((capsule["shape"], capsule["length"], capsule.get("color")), ("capsule", 0.2, None))
        self.assertEqual([shape["shape"] for shape in cup["collisions"]], ["cylinder"])


class Page(DaemonTest):
    def test_the_root_is_a_page_whose_files_are_served_and_no_others(self):
        page = self.api.send("GET", "/")
        self.assertIn("default-src 'none'", page.headers["Content-Security-Policy"])
        assets = re.findall(r'"\.(/assets/.*?)"', page.body.decode())
        self.assertTrue(assets or b"make web" in page.body)
        for url in assets:
            self.assertEqual(self.api.send("GET", url).body, (ROOT / f"build/web{url}").read_bytes())
        for name in "absent.js", "index":
            self.assert_refused(self.api.send("GET", f"/assets/{name}"), 404, "not_found")


class Margins(DaemonTest):
    def test_a_plan_tells_how_far_inside_each_constraint_its_points_are(self):
        self.api.teach("pour")
        plan = self.api.solve(skill="pour")
        poses = arm.cup_pose(np.array([point["positions"] for point in plan["points"]]))
        margins = {item["constraint"]: item for item in plan["margins"]}
        self.assertEqual([item["unit"] for item in margins.values()], ["rad", "m", "m"])
        np.testing.assert_allclose(margins["high"]["values"], poses[:, 2, 3] - 0.36, atol=1e-5)
        np.testing.assert_allclose(margins["upright"]["values"], 0.1 - np.arccos(poses[:, 2, 2]), atol=1e-5)
        self.assertEqual(self.api.call("GET", "/v1/plans")["items"][0]["margins"][0]["values"], [])

    def test_a_start_on_a_bound_has_no_negative_margin(self):
        self.api.teach("pour")
        start, goal = [1, 0.8, 0, -1.5, 0, -0.73, 0], [1, 0.6, 0, -1.5, 0, -0.73, 0]
        for nudge in np.linspace(0, 0.01, 8):
            start[1] += nudge
            floor = {"id": "floor", "type": "tsr", "bounds": {"z": {"min": arm.cup_pose(np.array([start]))[0, 2, 3]}}}
            plan = self.api.solve(
                robot="pour", start={"positions": start}, goal={"positions": goal}, constraints=[floor]
            )
            self.assertEqual(plan["margins"][0]["unit"], "m")
            self.assertAlmostEqual(min(plan["margins"][0]["values"]), 0, delta=1e-9)
