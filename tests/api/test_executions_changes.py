"""Executions in a scene that changes, and on an arm or a link that fails."""

import math
import time

import numpy as np
from cluster import Broker
from execution_support import ENDED, HOME, ExecutionTest, distances_to_path, entries, to
from gantry import Json, lamp, quintics_at
from harness import tidying, until
from stepped_arm import SteppedArm
from test_gripper import CUBE, ROBOT, TABLE, box, demonstration, through
from test_stacking import cube, goal

EXECUTE = "a-token-that-executes"
WALL = {"name": "wall", "shape": "box", "size": [0.1, 1, 9], "pose": {"position": [0.8, 0, 0]}}
ABOVE = [-0.2, 0, 0.2]


class SteppedTest(ExecutionTest):
    def start(self, name: str, *flags: str, **options: object):
        daemon = super().start(name, *flags, "--allow-drivers", environment={"KEYFRAMED_EXECUTE_TOKEN": EXECUTE})
        daemon.token = EXECUTE
        return daemon

    def connect(self, positions: list[float] = HOME, **settings: object) -> None:
        self.api.call("PUT", "/v1/drivers/arm", {"robot": "gantry", "kind": "external", "timeout": 60} | settings)
        self.arm = SteppedArm(self.api, positions)

    def set_off(self, request: Json = to(1.5), past: float = -1.2, time_scale: float = 1) -> None:
        self.url = self.begin(request=request, time_scale=time_scale)
        self.arm.run_until(lambda: self.arm.positions[0] > past)

    def now(self) -> Json:
        return self.api.call("GET", self.url)

    def finish(self, status: str = "succeeded", code: str | None = None, step: float = 0.04) -> Json:
        self.arm.run_until(lambda: self.now()["status"] in ENDED, step)
        return self.end_of(self.url, status, code)

    def await_waiting(self, words: str) -> None:
        self.arm.run_until(lambda: words in self.now().get("reason", "") or self.now()["status"] in ENDED, 0.04)
        self.assertEqual((self.now()["status"], self.arm.is_moving()), ("waiting", False), self.now())

    def see(self, name: str, position: list[float]) -> None:
        self.arm.seen = [{"name": name, "pose": {"position": position}}]
        for _ in range(12):
            self.arm.step(0)
        self.arm.seen = None

    def assert_on_plans(self, positions: np.ndarray) -> None:
        plans = [self.api.call("GET", f"/v1/plans/{name}") for name in self.now()["plans"]]
        self.assertLess(distances_to_path(positions, [p for p in plans if len(p["points"]) > 1]).max(), 2e-4)


class Changes(SteppedTest):
    def setUp(self) -> None:
        super().setUp()
        self.connect()

    def test_a_new_obstacle_is_passed_by_a_plan_that_is_spliced_in(self) -> None:
        self.set_off(time_scale=2)
        self.furnish(lamp(0.8, 0))
        self.arm.hold_for_splice()
        done = self.finish()
        self.assert_avoids(np.array(self.arm.path), 0.8, 0)
        self.assert_on_plans(np.array(self.arm.path))
        (entry,) = entries(done, "replanned")
        self.assertEqual((entry["plan"], entry["detail"]), (done["plans"][1], "'ball' touches 'lamp'"))
        self.assertGreater(entry["latency"], 0)
        second = self.api.call("GET", f"/v1/plans/{entry['plan']}")
        self.assertEqual((second["request"]["resume"]["plan"], second["changed"]), (done["plans"][0], []))
        np.testing.assert_allclose(self.arm.positions, [1.5, 0], atol=1e-9)

    def test_a_change_that_does_not_matter_changes_nothing(self) -> None:
        self.set_off()
        self.furnish(lamp(0, 0.6), lamp(-1.5, 0) | {"name": "behind"})
        self.see("lamp", [0, 0, 0.9])
        self.see("ghost", [0, 0, 0])
        done = self.finish()
        self.assertEqual((len(done["plans"]), len(self.arm.sent("trajectory"))), (1, 1))
        self.assert_warns(done, "ghost")

    def test_it_brakes_waits_and_goes_on_when_the_way_clears(self) -> None:
        """The search that the wall causes would go on for an hour."""
        self.set_off(to(1.5, time_limit=3600), time_scale=3)
        self.furnish(WALL)
        self.arm.hold_until(lambda: entries(self.now(), "changed"))
        self.arm.run_until(lambda: len(self.arm.sent("trajectory")) > 1, 0.005)
        self.furnish(WALL, lamp(0, 1))
        self.await_waiting("wall")
        self.assertLess(self.arm.positions[0], 0.65)
        self.furnish(lamp(1.5, 0))
        self.await_waiting("no other plan")
        self.furnish(lamp(*self.arm.positions))
        self.await_waiting("where it rests")
        self.furnish()
        done = self.finish()
        self.assertEqual(len(done["plans"]), 2)
        self.assert_warns(done, "'ball' touching 'lamp'")
        self.assert_on_plans(np.array(self.arm.path))

    def test_one_that_waits_can_be_stopped_and_needs_no_remote_worker(self) -> None:
        broker = Broker(self.folder)
        self.addCleanup(broker.kill)
        self.restart("--queue", broker.url)
        self.connect()
        self.set_off()
        self.see("lamp", [1.5, 0, 0])
        self.arm.hold_until(lambda: len(self.arm.sent("trajectory")) > 1)
        self.await_waiting("lamp")
        self.stop(self.url)

    def test_the_scene_outranks_the_requests_pose_once_it_moves_that_object(self) -> None:
        self.set_off(to(1.5, object_poses=[{"name": "lamp", "pose": {"position": [0, 0, 1]}}]))
        self.furnish(lamp(0.8, 0))
        self.arm.hold_for_splice()
        self.finish()
        self.assert_avoids(np.array(self.arm.path), 0.8, 0)

    def test_late_splices_are_made_again(self) -> None:
        self.set_off(time_scale=2)
        self.arm.answers = ["late"] * 3
        self.furnish(lamp(1.1, 0))
        self.arm.hold_for_splice()
        done = self.finish()
        self.assertEqual((len(done["plans"]), len(entries(done, "replanned")), self.arm.answers), (2, 1, []))
        resumed = self.api.call("GET", f"/v1/plans/{done['plans'][1]}")["request"]["resume"]
        self.assertEqual(resumed["plan"], done["plans"][0])
        self.assert_avoids(np.array(self.arm.path), 1.1, 0)

    def test_an_obstacle_that_is_too_near_fails_it_after_the_hardest_brake(self) -> None:
        self.set_off(past=0)
        self.furnish(lamp(self.arm.positions[0] + 0.3, 0))
        self.arm.hold_for_splice()
        self.assertEqual(self.finish("failed", "cannot_stop")["failure"]["bodies"], ["ball", "lamp"])
        self.assertLess(self.arm.positions[0], 1.5)

    def test_an_obstacle_that_comes_into_the_way_of_a_brake_is_warned_of(self) -> None:
        self.set_off(past=-0.8)
        self.furnish(lamp(1.5, 0))
        self.arm.hold_for_splice()
        self.furnish(lamp(self.arm.positions[0], 0) | {"radius": 0.01})
        self.assert_warns(self.finish(), "may have been touched")

    def test_a_plan_of_steps_waits_and_goes_on(self) -> None:
        self.set_off({"scene": "room", "steps": [{"goal": {"positions": end}} for end in ([0, -0.5], [1.5, 0])]})
        self.furnish(lamp(1.5, 0))
        self.arm.hold_for_splice()
        self.await_waiting("no other plan")
        self.furnish()
        self.finish()
        self.assertLess(np.linalg.norm(np.array(self.arm.path) - [0, -0.5], axis=1).min(), 0.1)
        np.testing.assert_allclose(self.arm.positions, [1.5, 0], atol=1e-9)


class Faults(SteppedTest):
    def test_a_tracking_error_a_refusal_and_an_arm_that_never_arrives_halt_it(self) -> None:
        for error, answers, code, words in [
            (0.11, [], "tracking_error", "max_tracking_error"),
            (0.02, [], "tracking_error", "start_tolerance"),
            (0, ["failed"], "controller_refused", "as the test wants"),
        ]:
            self.connect()
            self.set_off()
            self.arm.error, self.arm.answers = error, answers
            if answers:
                self.api.call("POST", f"{self.url}/stop")
                self.arm.hold_until(lambda: not self.arm.answers)
            self.assertIn(words, self.finish("failed", code, step=5)["failure"]["detail"])
            self.assertEqual(self.arm.received[-1]["type"], "halt")
            self.api.call("DELETE", self.arm.url)

    def test_a_link_that_ends_or_a_state_that_is_stale_fails_it(self) -> None:
        self.connect()
        self.set_off()
        self.api.call("DELETE", self.arm.url)
        self.end_of(self.url, "failed", "connection_lost")
        self.assert_refused(self.post(request=to(0)), 409, "not_connected")
        self.connect(timeout=1.5)
        self.url = self.begin(request=to(0))
        until(lambda: self.arm.report() or self.now()["status"] in ENDED)
        self.end_of(self.url, "failed", "stale_state")

    def test_the_held_brake_is_renewed_and_stops_a_deaf_driver_on_the_path(self) -> None:
        self.furnish(lamp(0, 0.05))
        self.connect(timeout=5)
        self.url = self.begin(request=to(1.5), time_scale=30)
        for renewals in 1, 2, 3:
            self.arm.hold_until(self.arm.is_moving)
            self.arm.step(1.3)
            self.arm.hold_until(lambda: len(self.arm.sent("brake")) == renewals)
        for brake in [self.arm.sent("trajectory")[0]["brake"], *self.arm.sent("brake")]:
            points = self.arm.joined(brake["points"])
            self.assert_on_plans(quintics_at(points, np.linspace(brake["points"][0]["time"], points[-1]["time"], 20)))
        for _ in range(8):
            self.arm.step(1, listens=False)
        self.assertIn("has braked", self.finish("failed", "connection_lost")["failure"]["detail"])
        self.assertLess(self.arm.positions[0], 1)

    def test_only_an_execute_token_from_the_daemons_own_pages_moves_a_real_arm(self) -> None:
        self.restart("--allow-origin", "http://lab.example")
        self.connect()
        self.assert_refused(self.post({"Origin": "http://lab.example"}, request=to(0)), 403, "forbidden_origin")
        self.api.token = None
        self.assertIn(self.post(request=to(0)).json["code"], ("unauthorized", "no_execute_right"))


def cube_at(x: float) -> Json:
    return CUBE | {"pose": {"position": [x, 0, 0.02]}}


class GraspTest(SteppedTest):
    def teach(self, *obstacles: Json, anchors: bool = False) -> None:
        """A skill that takes what stands at x = 0, and puts it at x = 0.3."""
        self.api.call("DELETE", "/v1/drivers/arm")
        self.api.call("PUT", "/v1/robots/gantry", ROBOT)
        self.furnish(*obstacles)
        self.api.call("PUT", "/v1/skills/move", {"robot": "gantry", "scene": "room"})
        self.api.call("POST", "/v1/skills/move/demos", demonstration(0.04).encode())
        self.api.call("POST", "/v1/skills/move/models", {})
        if anchors:
            for anchor in self.api.keyframes("/v1/skills/move")["suggested_anchors"]:
                if anchor["object"] == "cube":
                    edit = {key: anchor[key] for key in ("object", "first_keyframe", "last_keyframe")}
                    self.api.call("POST", "/v1/skills/move/edits", edit | {"action": "anchor"})
            self.api.call("POST", "/v1/skills/move/models", {})

    def await_gripper(self, count: int) -> None:
        self.arm.run_until(lambda: len(self.arm.sent("gripper")) == count or self.now()["status"] in ENDED, 0.1)


class Grasps(GraspTest):
    def test_a_moved_cube_is_followed_and_a_carried_one_is_not(self) -> None:
        self.teach(TABLE, CUBE, anchors=True)
        self.connect(ABOVE)
        self.set_off({"skill": "move"}, past=-0.19)
        self.see("cube", [0.1, 0, 0.02])
        self.await_gripper(2)
        np.testing.assert_allclose(self.arm.positions, [0.1, 0, 0.02], atol=1e-3)
        closing, closed_at, plans = self.arm.received[-1], self.arm.time, self.now()["plans"]
        self.see("cube", [0.1, 0.002, 0.02])
        self.arm.run_until(self.arm.is_moving, 0.1)
        self.assertGreaterEqual(self.arm.time - closed_at, closing["duration"] - 0.1)
        self.arm.run_until(lambda: self.arm.positions[0] > 0.15)
        self.see("cube", self.arm.positions.tolist())
        self.await_gripper(3)
        np.testing.assert_allclose(self.arm.positions, [0.3, 0, 0.02], atol=1e-3)
        self.see("cube", [0.301, 0.002, 0.02])
        self.assertEqual(self.finish(step=0.1)["plans"], plans)
        self.assertEqual([each["state"] for each in self.arm.sent("gripper")], ["open", "closed", "open"])
        self.assertEqual(self.arm.received[0]["type"], "gripper")

    def test_a_seen_pose_outlasts_a_change_to_another_scene(self) -> None:
        self.teach(TABLE, CUBE, anchors=True)
        self.furnish(TABLE, CUBE, scene="other")
        self.connect(ABOVE)
        self.set_off({"skill": "move"}, past=-0.19)
        self.see("cube", [0.1, 0, 0.02])
        self.furnish(TABLE, cube_at(-0.1), scene="other")
        time.sleep(0.3)  # A pose that is overruled lasts a quarter of a second.
        self.await_gripper(2)
        np.testing.assert_allclose(self.arm.positions, [0.1, 0, 0.02], atol=1e-3)
        self.api.call("POST", f"{self.url}/stop")
        self.finish("stopped")

    def test_an_anchor_that_moves_as_the_gripper_opens_is_warned_of(self) -> None:
        self.teach(TABLE, CUBE, box("mark", [0.01] * 3, [0.3, 0.3, 0.1]))
        keyframes = self.api.keyframes("/v1/skills/move")["keyframes"]
        release = [each["index"] for each in keyframes if each["gripper"] == "closed"][-1] + 1
        edit = {"action": "anchor", "object": "mark", "first_keyframe": release, "last_keyframe": len(keyframes) - 1}
        self.api.call("POST", "/v1/skills/move/edits", edit)
        self.api.call("POST", "/v1/skills/move/models", {})
        self.connect(ABOVE)
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.await_gripper(3)
        self.furnish(TABLE, CUBE, box("mark", [0.01] * 3, [0.35, 0.3, 0.1]))
        self.assert_warns(self.finish(step=0.2), "'mark' has moved by 50 mm since the gripper began to open")

    def test_a_moved_cube_that_is_no_anchor_is_warned_of(self) -> None:
        self.teach(TABLE, CUBE)
        self.connect(ABOVE)
        self.set_off({"skill": "move"}, past=-0.19)
        self.furnish(TABLE, cube_at(-0.5))
        until(lambda: "'cube' has moved, and the arm does not follow it" in str(self.now()["warnings"]))
        self.api.call("POST", f"{self.url}/stop")
        self.finish("stopped")

    def test_a_run_does_not_drop_what_an_earlier_one_has_left_in_the_gripper(self) -> None:
        self.teach(TABLE, CUBE)
        self.connect(ABOVE)
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.await_gripper(2)
        self.arm.run_until(self.arm.is_moving, 0.1)
        self.api.call("POST", f"{self.url}/stop")
        self.assertNotIn("earlier execution", str(self.finish("stopped")["warnings"]))
        self.url = self.begin(request={"goal": {"positions": [0, 0, 0.2]}}, time_scale=1)
        self.assert_warns(self.finish(step=0.2), "does not know of that")
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.finish("failed", "holds_object")
        self.assertEqual(len(self.arm.sent("gripper")), 2)
        self.arm.width = 0.07
        self.arm.run_until(lambda: self.api.call("GET", "/v1/drivers/arm")["gripper_width"] == 0.07)
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.await_gripper(3)
        self.api.call("POST", f"{self.url}/stop")
        self.assertNotIn("earlier execution", str(self.finish("stopped")["warnings"]))

    def test_a_carried_cube_goes_round_an_obstacle_that_came_while_it_was_grasped(self) -> None:
        self.teach(TABLE, CUBE, anchors=True)
        self.connect(ABOVE)
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.await_gripper(2)
        self.furnish(TABLE, cube_at(0.003), box("bar", [0.02] * 3, [0.16, 0, 0.1]))
        self.assertEqual(len(self.finish(step=0.06)["plans"]), 2)
        self.assertGreater(abs(np.array(self.arm.path) - [0.16, 0, 0.1]).max(axis=1).min(), 0.029)

    def test_a_cube_that_is_moved_into_the_way_after_it_was_put_down_is_waited_for(self) -> None:
        self.teach(TABLE, CUBE)
        self.connect(ABOVE)
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.await_gripper(3)
        self.furnish(TABLE, CUBE | {"pose": {"position": [0.3, 0, 0.27]}})
        self.await_waiting("'cube'; there is no other plan")
        self.furnish(TABLE, cube_at(0.5))
        self.assert_warns(self.finish(step=0.2), "elsewhere than it was put down")

    def test_an_arm_that_is_pushed_as_it_grasps_at_the_start_is_sent_no_jump(self) -> None:
        self.teach(TABLE, CUBE)
        lifting = through([(0, 0.02, 0.07), (0, 0.02, 0.04), (0, 0.12, 0.04)])
        self.api.call("PUT", "/v1/skills/lift", {"robot": "gantry", "scene": "room"})
        self.api.call("POST", "/v1/skills/lift/demos", lifting.encode())
        self.api.call("POST", "/v1/skills/lift/models", {})
        self.connect([0, 0, 0.02])
        self.url = self.begin(request={"skill": "lift"}, time_scale=1)
        self.await_gripper(2)
        self.arm.error = 0.05
        self.finish("failed", "not_at_start", step=0.1)
        self.assertEqual([each["type"] for each in self.arm.received], ["gripper"] * 2)

    def test_a_real_gripper_that_closes_on_nothing_fails(self) -> None:
        self.teach(TABLE, CUBE)
        self.connect(ABOVE)
        self.arm.grasp_width = 0.001
        self.url = self.begin(request={"skill": "move"}, time_scale=1)
        self.assertEqual(self.finish("failed", "grasp_failed", step=0.1)["failure"]["object"], "cube")
        self.assertLess(math.dist(self.arm.positions, [0, 0, 0.02]), 1e-3)

    def test_the_simulated_gripper_closes_on_what_the_scene_has(self) -> None:
        """The arms run at once, each in a scene of its own, as far as their grasps."""
        self.teach(TABLE, CUBE)
        self.api.call("PUT", "/v1/skills/blind", {"robot": "gantry"})
        self.api.call("POST", "/v1/skills/blind/demos", demonstration(0.04).encode())
        self.api.call("POST", "/v1/skills/blind/models", {})
        cases = {"there": ("move", [CUBE]), "gone": ("move", []), "beside": ("blind", [cube_at(0.04)]),
                 "unmodelled": ("blind", []), "taken": ("move", [CUBE])}
        urls = {}
        for name, (skill, objects) in cases.items():
            self.furnish(TABLE, *objects, scene=name)
            self.api.call("PUT", f"/v1/drivers/{name}", {"robot": "gantry", "kind": "simulated", "scene": name,
                                                         "start": {"positions": ABOVE}, "timeout": 60})
            urls[name] = self.begin(driver=name, request={"skill": skill}, time_scale=1)
        self.when(urls["taken"], lambda now: len(entries(now, "gripper")) == 2)
        self.furnish(TABLE, cube_at(-0.5), scene="taken")
        for name in "gone", "beside", "taken":
            self.end_of(urls[name], "failed", "grasp_failed")
        for name, is_told in ("there", True), ("unmodelled", False):
            until(lambda: self.api.call("GET", f"/v1/drivers/{name}")["positions"][2] > 0.021
                  and len(entries(self.api.call("GET", urls[name]), "gripper")) > 1)
            self.api.call("POST", f"{urls[name]}/stop")
            warnings = self.api.call("GET", urls[name])["warnings"]
            self.assertEqual(any("cannot tell" in text for text in warnings), not is_told)

    def test_a_pick_and_place_waits_with_its_cube_and_goes_on(self) -> None:
        self.api.call("DELETE", "/v1/drivers/arm")
        self.api.call("PUT", "/v1/robots/gantry", ROBOT)
        scene = TABLE | {"contact_surfaces": [tidying.rectangle(2, 2, 0.05)]}, cube("cube", 0, 0)
        self.furnish(*scene)
        self.connect(ABOVE)
        self.arm.grasp_width = 0.04
        self.url = self.begin(request={"scene": "room", "object_goals": [goal("cube", 0.6, 0)]}, time_scale=1)
        self.await_gripper(2)
        self.arm.run_until(lambda: self.arm.positions[0] > 0.03, 0.04)
        self.furnish(*scene, box("bar", [0.02] * 3, [0.6, 0, 0.02]))
        self.arm.hold_for_splice()
        self.await_waiting("no other plan")
        self.furnish(*scene)
        self.await_gripper(3)
        np.testing.assert_allclose(self.arm.positions, [0.6, 0, 0.02], atol=2e-3)
        self.finish(step=0.1)
