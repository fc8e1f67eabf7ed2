"""Objects as named frames, on the gantry: constraints relative to them, and plans that follow them."""

import json

import numpy as np
from cluster import Broker, Worker
from gantry import ACROSS, ROBOT, GantryTest, Json, lamp
from test_resume import PICK, ResumeTest, box_at, demonstration, duration, path_of

UNDER = {"id": "under", "type": "height", "direction": "below", "height": -0.3, "relative_to": "lamp"}
SLOT = {axis: {"min": -0.05, "max": 0.05} for axis in "xyz"}
GUIDE = {"id": "slot", "type": "guide", "relative_to": "lamp", "origin": {"position": [0, 0, -0.4]}, "bounds": SLOT}
HUMP = {"name": "hump", "shape": "box", "size": [0.2, 1, 2], "pose": {"position": [0, 0, -1]}}
TO_LAMP = "\n".join(["time,x,z", *(f"{i / 20},{-1.5 + 1.5 * i / 80},0" for i in range(81))])


def lamp_at(x: float, z: float) -> list[Json]:
    return [{"name": "lamp", "pose": lamp(x, z)["pose"]}]


def position_of(thing: Json) -> list[float]:
    return [thing["pose"]["position"][axis] for axis in "xyz"]


class RelativeConstraints(GantryTest):
    def setUp(self) -> None:
        super().setUp()
        self.furnish(lamp(0, 0.5), HUMP)
        self.api.call("PUT", "/v1/skills/s", {"robot": "gantry", "scene": "room"})

    def test_plans_checks_and_proofs_take_the_obstacle_where_the_request_has_it(self) -> None:
        plan = self.api.solve(**ACROSS, constraints=[UNDER, GUIDE])
        self.assertTrue(0.1 < path_of(plan)[:, 1].max() <= 0.2 + 1e-9)
        verdict = self.api.call("POST", "/v1/checks", {"plan": plan["id"], "object_poses": lamp_at(0, 0.39)})
        self.assertEqual((verdict["failure"]["code"], verdict["failure"]["constraints"]),
                         ("constraint_violated", ["under"]))

        self.furnish(lamp(0, 0.35), HUMP)
        plan = self.api.plan(**ACROSS, constraints=[UNDER], prove_infeasible=True)
        self.assertEqual((plan["status"], plan["barrier"]["constraints"]), ("infeasible", ["under"]))
        path = self.folder / "proof.json"
        path.write_text(json.dumps(self.api.call("GET", f"/v1/plans/{plan['id']}/certificate")))
        self.kfctl("verify", path)

    def test_a_link_wins_over_an_obstacle_of_its_name(self) -> None:
        self.furnish(lamp(0, 0.5) | {"name": "rail"})
        low = UNDER | {"relative_to": "rail", "height": 0.01}
        np.testing.assert_allclose(self.api.solve(**ACROSS, constraints=[low])["margins"][0]["values"], 0.01, atol=1e-6)

    def test_a_name_must_be_in_the_scene_or_in_a_demo(self) -> None:
        for constraint in UNDER, GUIDE:
            url, body = f"/v1/skills/s/constraints/{constraint['id']}", constraint | {"relative_to": "bulb"}
            self.assert_refused(self.api.send("PUT", url, body), 422, "unknown_link", "/relative_to", "'bulb'")
        self.furnish(lamp(0, 0.5) | {"name": "bulb"}, scene="then")
        self.api.call("POST", "/v1/skills/s/demos?scene=then", TO_LAMP.encode())
        self.api.call("PUT", "/v1/skills/s/constraints/under", UNDER | {"relative_to": "bulb"})
        self.api.call("PUT", "/v1/skills/s/constraints/all", {"type": "all_of", "constraints": ["under"]})
        self.api.rebuild("/v1/skills/s")
        self.api.edit("/v1/skills/s", "all", 0, 2)
        self.api.rebuild("/v1/skills/s")
        self.api.solve(skill="s", scene="then")
        self.assert_refused(self.api.send("POST", "/v1/plans", {"skill": "s"}), 422, "unknown_object", words="'bulb'")

    def test_its_shape_is_drawn_once_where_the_obstacle_is(self) -> None:
        self.api.call("POST", "/v1/skills/s/demos", TO_LAMP.encode())
        for constraint in UNDER, GUIDE:
            self.api.call("PUT", f"/v1/skills/s/constraints/{constraint['id']}", constraint)
        self.api.rebuild("/v1/skills/s")
        shapes = self.api.call("GET", "/v1/skills/s/models/latest/keyframes")["shapes"]
        self.assertEqual([(shape["constraint"], shape["keyframe"]) for shape in shapes], [("under", -1), ("slot", -1)])
        np.testing.assert_allclose([position_of(shape) for shape in shapes], [[0, 0, 0.2], [0, 0, 0.1]], atol=1e-9)

    def test_teleoperation_follows_the_obstacle_as_it_moves(self) -> None:
        self.api.call("PUT", "/v1/skills/s/constraints/under", UNDER)
        opening = {"skill": "s", "start": {"positions": [-1, 0]}, "constraints": ["under"]}
        url = f"/v1/teleop/{self.api.call('POST', '/v1/teleop', opening)['id']}/targets"
        for turn, height in enumerate((0.5, 0.7)):
            for step in range(25):
                target = {"time": 2.5 * turn + step / 10, "pose": {"position": [-1, 0, 1]},
                          "obstacles": lamp_at(0, height)}
                reached = self.api.call("POST", url, target)["positions"][1]
            self.assertTrue(height - 0.32 < reached <= height - 0.3, reached)

    def test_a_constraint_on_an_object_that_is_never_held_warns(self) -> None:
        idle = {"id": "level", "type": "upright", "frame": "lamp", "axis": [0, 0, 1], "max_angle": 0.1}
        self.assert_warns(self.api.solve(**ACROSS, constraints=[idle]), "'level' is on 'lamp', which the robot does")


class AnchoredObjects(ResumeTest):
    def teach(self, recording: str, *constraints: Json) -> int:
        """Returns the number of keyframes."""
        self.api.call("PUT", "/v1/robots/gantry", ROBOT | {"tip": "ball"})
        self.api.call("PUT", "/v1/skills/s", {"robot": "gantry", "scene": "room"})
        for constraint in constraints:
            self.api.call("PUT", f"/v1/skills/s/constraints/{constraint['id']}", constraint)
        self.api.call("POST", "/v1/skills/s/demos", recording.encode())
        self.api.rebuild("/v1/skills/s")
        return len(self.api.call("GET", "/v1/skills/s/models/latest/keyframes")["keyframes"])

    def plan_to_lamp(self) -> Json:
        last = self.teach(TO_LAMP) - 1
        self.api.call("POST", "/v1/skills/s/edits",
                      {"action": "anchor", "object": "lamp", "first_keyframe": last, "last_keyframe": last})
        self.api.rebuild("/v1/skills/s")
        return self.api.solve(skill="s")

    def test_a_check_says_that_one_has_moved(self) -> None:
        plan = self.plan_to_lamp()
        self.assertEqual([(each["name"], position_of(each)) for each in plan["anchored_objects"]],
                         [("lamp", [0, 0, 0.5])])
        self.assertTrue(self.api.call("POST", "/v1/checks", {"plan": plan["id"]})["valid"])
        for obstacles, words in ([lamp(0.02, 0.5)], "by 20.0 mm"), ([], "no longer in the scene"):
            self.furnish(*obstacles)
            failure = self.api.call("POST", "/v1/checks", {"plan": plan["id"]})["failure"]
            self.assertEqual((failure["code"], failure["object"]), ("object_moved", "lamp"))
            self.assertIn(words, failure["detail"])

    def test_a_resume_follows_one_that_has_moved_here_and_on_a_worker(self) -> None:
        plan = self.plan_to_lamp()
        self.assertEqual(self.resume(plan, 0.5)["anchored_objects"], plan["anchored_objects"])
        for time in 0, duration(plan) - 0.05, 0.5:
            rest = self.resume(plan, time, object_poses=lamp_at(0.2, 0.6))
            np.testing.assert_allclose(rest["points"][-1]["positions"], [0.2, 0.1], atol=1e-3)
            self.assertEqual(position_of(rest["anchored_objects"][0]), [0.2, 0, 0.6])
        for poses in [], [{"name": "lamp", "pose": {"orientation": {"x": 0, "y": 0, "z": 0, "w": 1}}}]:
            self.assertEqual(self.resume(rest, 0.1, object_poses=poses)["anchored_objects"], rest["anchored_objects"])
        late = self.api.solve(resume={"plan": plan["id"], "time": duration(plan)}, object_poses=lamp_at(0.2, 0.6))
        self.assert_warns(late, "'lamp' has moved")

        broker = Broker(self.folder)
        self.addCleanup(broker.kill)
        self.restart("--queue", broker.url)
        self.addCleanup(Worker(self.folder / "worker.log", broker.url).stop)
        remote = self.resume(plan, 0.5, object_poses=lamp_at(0.2, 0.6))
        self.assertIn("worker", remote)
        self.assertEqual((remote["points"], remote["anchored_objects"]), (rest["points"], rest["anchored_objects"]))

    def test_one_that_has_been_taken_may_be_anywhere_in_the_scene(self) -> None:
        self.furnish(box_at(*PICK))
        carry = {"type": "carry", "object": "box"}
        self.teach(demonstration(), {"id": "low", "type": "height", "direction": "below", "height": 0.7},
                   carry | {"id": "held", "offset": {"position": [0, 0, -0.16]}},
                   carry | {"id": "placed", "frame": "rail", "offset": box_at(1, 0)["pose"]})
        plan = self.api.solve(skill="s")
        self.assertEqual([each["name"] for each in plan["anchored_objects"]], ["box"])
        time = plan["gripper_commands"][0]["time"] + 1.5
        self.furnish(box_at(-0.8, 0.4))
        self.assertAlmostEqual(duration(self.resume(plan, time)), duration(plan) - time, delta=0.011)
