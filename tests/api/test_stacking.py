"""Cubes that stand on each other in a pick-and-place, on the gantry with a hand. The judge is box arithmetic."""

import numpy as np
from gantry import Json
from harness import tidying
from test_gripper import ROBOT, TABLE, TURN_DOWN, box, overlaps
from test_workers import ClusterTest, essence

EDGE, HOVER = 0.04, 0.0006


def cube(name: str, x: float, level: int) -> Json:
    return box(name, [EDGE] * 3, [x, 0, (level + 0.5) * EDGE]) | {
        "handles": [{"pose": {"orientation": TURN_DOWN}}],
        "contact_surfaces": [tidying.rectangle(EDGE, EDGE, side * EDGE / 2) for side in (-1, 1)],
    }


def goal(name: str, x: float, level: int) -> Json:
    return {"object": name, "pose": cube(name, x, level)["pose"]}


def final_place(plan: Json, name: str) -> list[float]:
    place = next(track for track in plan["objects"] if track["name"] == name)["poses"][-1]["position"]
    return [place[axis] for axis in "xyz"]


class Stacks(ClusterTest):
    def setUp(self) -> None:
        super().setUp()
        table = TABLE | {"contact_surfaces": [tidying.rectangle(2, 2, 0.05)]}
        self.obstacles = [table, cube("low", 0, 0), cube("top", 0, 1), cube("base", 0.3, 0)]
        self.api.call("PUT", "/v1/robots/gantry", ROBOT | {"home": {"positions": [0, 0, 0.4]}})
        self.api.call("PUT", "/v1/scenes/room", {"obstacles": self.obstacles})

    def plan(self, *goals: Json) -> Json:
        return self.api.plan(robot="gantry", scene="room", object_goals=list(goals))

    def check(self, plan: Json, **changes: object) -> Json:
        return self.api.call("POST", "/v1/checks", {"plan": plan["id"], **changes})

    def test_a_stack_is_moved_onto_another_cube_and_checked_resumed_and_made_remotely(self) -> None:
        goals = goal("top", 0.3, 1), goal("low", 0.3, 2)
        plan = self.plan(*goals)
        self.assertEqual([event["support"] for event in plan["events"]], ["low", "base", "table", "top"])
        self.assertEqual((overlaps(plan, self.obstacles), plan["warnings"]), (set(), []))
        np.testing.assert_allclose(final_place(plan, "low"), [0.3, 0, 2.5 * EDGE + 2 * HOVER], atol=1e-9)

        self.assertTrue(self.check(plan)["valid"])
        failure = self.check(plan, object_poses=[{"name": "base", "pose": cube("base", 0.6, 0)["pose"]}])["failure"]
        self.assertEqual((failure["object"], failure["time"]), ("top", plan["events"][1]["time"]))
        self.assertIn("no support", failure["detail"])
        rest = self.api.solve(resume={"plan": plan["id"], "time": plan["events"][2]["time"] + 0.1})
        self.assertEqual([event["support"] for event in rest["events"]], ["top"])

        self.go_remote()
        self.hire()
        self.assertEqual(essence(self.plan(*goals)), essence(plan))

    def test_nothing_is_taken_from_under_another_cube(self) -> None:
        for goals, bodies in ([goal("low", -0.3, 0)], ["low", "top"]), \
                             ([goal("top", 0.3, 1), goal("base", -0.3, 0)], ["base", "top"]):
            failure = self.plan(*goals)["failure"]
            self.assertEqual((failure["code"], failure["object"], failure["bodies"]),
                             ("object_unreachable", bodies[0], bodies))

    def test_a_demonstration_stacks_too(self) -> None:
        places = [[0, 0, 0.07]] * 4 + [[0.1, 0, 0.2], [0.2, 0, 0.2]] * 2 + [[0.305, 0.004, 0.075]] * 4
        frames = [{"object": "top", "pose": {"position": place, "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}},
                   "grasped": 3 <= frame < 9} for frame, place in enumerate(places)]
        self.api.call("PUT", "/v1/skills/stack", {"robot": "gantry", "scene": "room"})
        self.api.call("POST", "/v1/skills/stack/demos", {"frames": frames})
        plan = self.api.solve(skill="stack")
        np.testing.assert_allclose(final_place(plan, "top"), [0.305, 0.004, 1.5 * EDGE + HOVER], atol=1e-9)
