"""Several robots in one problem, and an object that changes carrier."""

import json

import numpy as np
from harness import EXAMPLE, URDF, DaemonTest, arm, dense, generate_handover

SPAN, REACH, CUP = generate_handover.SPAN, generate_handover.REACH, generate_handover.CUP


def shift(x, y, z):
    result = np.tile(np.eye(4), (*np.shape(x), 1, 1))
    result[..., 0, 3], result[..., 1, 3], result[..., 2, 3] = x, y, z
    return result


def cup_with(link, q):
    """By the example's own kinematics."""
    grip, turn = shift(generate_handover.GRIP, 0, 0), arm.motion(2, np.array(np.pi / 2))
    if link == "left.cup":
        return shift(-SPAN, 0, 0) @ arm.cup_pose(q[:, :7]) @ grip
    if link == "right.cup":
        return shift(SPAN, 0, 0) @ turn @ turn @ arm.cup_pose(q[:, 7:14]) @ grip
    return shift(q[:, 14], q[:, 15], CUP) @ turn


class Handover(DaemonTest):
    def setUp(self):
        super().setUp()
        generate_handover.write(self.folder / "handover", 1)
        self.kfctl("push", self.folder / "handover")

    def follow_cup(self, plan):
        """Its poses from the first grasp to the last release, checked at each handover."""
        links = [held["link"] for held in plan["carried"]]
        self.assertEqual(links, ["world", "left.cup", "cart.tray", "right.cup", "world"])
        ways = []
        for held in plan["carried"][1:-1]:
            ways.append(cup_with(held["link"], dense(plan["points"][held["first"]:held["last"] + 1])))
            self.assertEqual(plan["points"][held["last"]]["velocities"], [0] * 16, "it stops to hand over")
        for before, after in zip(ways, ways[1:]):
            np.testing.assert_allclose(before[-1, :3, 3], after[0, :3, 3], atol=2e-4)
            np.testing.assert_allclose(before[-1, :3, :3], after[0, :3, :3], atol=2e-3)
        return np.vstack(ways)

    def test_two_arms_and_a_cart_pass_an_upright_cup_round_a_wall(self):
        for seed in range(3):
            poses = self.follow_cup(self.api.solve(skill="handover", seed=seed))
            np.testing.assert_allclose(poses[[0, -1], :3, 3], [[-SPAN, -REACH, CUP], [SPAN, -REACH, CUP]], atol=2e-4)
            self.assertGreaterEqual(poses[:, 2, 2].min(), np.cos(np.radians(5)))
            self.assertGreater(poses[abs(poses[:, 0, 3]) < 0.3, 1, 3].min(), 1.3 + 0.14)

    def test_the_cup_is_taken_from_where_the_scene_has_it(self):
        scene = self.api.call("GET", "/v1/scenes/t-wall")
        scene["obstacles"][-1]["pose"]["position"]["x"] += 0.08
        self.api.call("PUT", "/v1/scenes/t-wall", scene)
        poses = self.follow_cup(self.api.solve(skill="handover"))
        np.testing.assert_allclose(poses[0, :3, 3], [-SPAN + 0.08, -REACH, CUP], atol=2e-4)

        self.api.call("PUT", "/v1/scenes/t-wall", {"obstacles": scene["obstacles"][:-1]})
        self.assert_refused(self.api.send("POST", "/v1/plans", {"skill": "handover"}), 422, "unknown_object")

    def test_it_survives_export_and_a_start_and_goal_of_ones_own(self):
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", "/v1/skills/handover/export"))
        plan = self.api.solve(skill="handover")
        self.assertEqual(self.api.solve(skill="copy")["points"], plan["points"])
        start, goal = (plan["points"][end]["positions"][:14] + [x, 2] for end, x in [(0, -2), (-1, 2)])
        moved = self.api.solve(skill="handover", start={"positions": start}, goal={"positions": goal})
        self.follow_cup(moved)
        self.assertEqual(moved["points"][-1]["positions"], goal)


class Groups(DaemonTest):
    def group(self, distance, second="b"):
        pose = {"position": [distance, 0, 0]}
        return {"parts": [{"name": "a", "robot": "arm"}, {"name": second, "robot": "arm", "pose": pose}]}

    def test_robots_of_a_group_are_checked_against_each_other(self):
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF})
        kinematics = self.api.call("PUT", "/v1/robots/pair", self.group(1))["kinematics"]
        self.assertEqual((kinematics["tip"], kinematics["joints"][7]["name"]), ("a.cup", "b.a1"))
        upright, leaning = {"positions": [0] * 14}, {"positions": [0, 1.2] + [0] * 12}
        failure = self.api.plan(robot="pair", start=upright, goal=leaning)["failure"]
        self.assertEqual(sorted(body[0] for body in failure["bodies"]), ["a", "b"])
        links = self.api.call("GET", "/v1/robots/pair/appearance")["links"]
        self.assertEqual([(link["name"], link.get("part")) for link in links[:2]], [("world", None), ("a.base", "a")])

    def test_a_cart_on_one_joint_is_checked_against_another_robots_pedestal(self):
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF})
        self.api.endless_request()
        parts = [{"name": name, "robot": name} for name in ("slider", "arm")]
        self.api.call("PUT", "/v1/robots/pair", {"parts": parts})
        plan = self.api.plan(robot="pair", start={"positions": [1] + [0] * 7}, goal={"positions": [0.18] + [0] * 7})
        self.assertEqual(sorted(plan["failure"]["bodies"]), ["arm.base", "slider.ball"])

    def test_faults_are_pointed_at_and_kfctl_reads_parts_from_folders(self):
        reply = self.api.send("PUT", "/v1/robots/pair", self.group(1))
        self.assert_refused(reply, 422, "unknown_robot", "/parts/0/robot")
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF})
        reply = self.api.send("PUT", "/v1/robots/pair", self.group(1, "a"))
        self.assert_refused(reply, 422, "invalid_value", "/parts/1/name")
        reply = self.api.send("PUT", "/v1/robots/pair", {"parts": [{"name": "a", "robot": {"urdf": "<robot"}}]})
        self.assert_refused(reply, 422, "invalid_urdf", "/parts/0/robot/urdf")

        cell = self.folder / "cell"
        cell.mkdir()
        (cell / "robot.json").write_text(json.dumps({"parts": [{"name": "a", "robot_folder": str(EXAMPLE)}]}))
        (cell / "task.json").write_text("{}")
        self.assertIn("robot 'cell', 7 joints", self.kfctl("push", cell, code=5).stdout)
