"""Plans that store nothing, and requests that move obstacles for themselves alone."""

from cluster import Broker
from harness import TASK, DaemonTest, cup_poses

TALL = {"id": "tall", "type": "height", "direction": "above", "height": 0.55}
APPLY = {"action": "apply", "constraint": "tall", "first_keyframe": 5, "last_keyframe": 8}
BAR = {"name": "bar", "shape": "box", "size": [0.04, 1.2, 0.04]}
QUARTER_TURN = {"x": 0, "y": 0, "z": 1, "w": 1}


class Previews(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour")

    def preview(self, **request):
        return self.api.call("POST", "/v1/previews", {"skill": "pour"} | request)

    def test_it_is_the_plan_that_saving_the_changes_would_give_and_leaves_no_trace(self):
        tokens = {"KEYFRAMED_TOKEN": "a-read-write-token", "KEYFRAMED_READ_TOKEN": "only-a-reading-token"}
        self.restart(environment=tokens)
        writer, cursor = self.api.token, self.api.call("GET", "/v1/events/poll")["next"]
        log, self.api.token = self.api.log.read_text(), "only-a-reading-token"
        crate = [{"name": "crate", "pose": {"position": [0.76, 0, 0.13]}}]
        preview = self.preview(changes={"constraints": [TALL], "edits": [APPLY]}, object_poses=crate, seed=3)
        self.assertEqual((preview["status"], "id" in preview), ("solved", False))
        self.assertGreaterEqual(cup_poses(preview, "tall")[:, 2, 3].min(), 0.55)
        self.assertEqual(self.api.call("GET", f"/v1/events/poll?after={cursor}&wait=0")["events"], [])
        self.assertEqual(self.api.log.read_text(), log)
        self.assertEqual(self.api.call("GET", "/v1/plans")["items"], [])

        self.api.token = writer
        self.api.call("PUT", f"{self.url}/constraints/tall", TALL)
        self.api.call("POST", f"{self.url}/edits", APPLY)
        self.assertEqual(self.preview(object_poses=crate, seed=3)["points"], preview["points"])
        self.assertNotIn("tall", str(self.preview(model=1)["segments"]))
        self.api.rebuild(self.url)
        self.assertEqual(self.api.solve(skill="pour", object_poses=crate, seed=3)["points"], preview["points"])

    def test_no_preview_gets_the_model_of_the_one_before(self):
        def lowest(**request):
            return cup_poses(self.preview(**request), "tall")[:, 2, 3].min()

        self.api.call("PUT", f"{self.url}/constraints/tall", TALL)
        edit = self.api.call("POST", f"{self.url}/edits", APPLY)
        self.assertAlmostEqual(lowest(), 0.555, delta=0.005)
        self.assertAlmostEqual(lowest(changes={"constraints": [TALL | {"height": 0.57}]}), 0.575, delta=0.005)
        self.assertAlmostEqual(lowest(), 0.555, delta=0.005)
        self.api.call("PUT", f"{self.url}/constraints/tall", TALL | {"height": 0.59})
        self.assertAlmostEqual(lowest(), 0.595, delta=0.005)
        self.assertNotIn("tall", str(self.preview(changes={"undo": [edit["id"]]})["segments"]))

    def test_each_step_takes_its_skill_as_it_is_now(self):
        self.api.call("PUT", f"{self.url}/constraints/tall", TALL)
        self.api.call("POST", f"{self.url}/edits", APPLY)
        request = {"steps": [{"skill": "pour", "model": 1}, {"skill": "pour"}]}
        preview = self.api.call("POST", "/v1/previews", request)
        tall = [segment["first"] for segment in preview["segments"] if "tall" in " ".join(segment["constraints"])]
        self.assertGreater(min(tall), preview["steps"][0]["last"])
        refused = self.api.send("POST", "/v1/previews", request | {"changes": {"undo": [1]}})
        self.assert_refused(refused, 422, "invalid_value", "/changes")

    def test_a_failure_is_a_reply_and_a_search_is_cut_short(self):
        self.restart("--max-preview-time", "0.05")
        preview = self.api.call("POST", "/v1/previews", self.api.endless_request())
        self.assertEqual((preview["failure"]["code"], preview["points"]), ("timed_out", []))
        self.assertIn("at most 0.05 s (max-preview-time)", preview["warnings"][0])

    def test_it_needs_no_remote_worker(self):
        broker = Broker(self.folder)
        self.addCleanup(broker.kill)
        self.restart("--queue", broker.url)
        self.assertEqual(self.preview()["status"], "solved")

    def test_what_would_be_ignored_is_refused(self):
        changes = {"constraints": [TALL], "edits": [APPLY]}
        for request, code, pointer in (
            ({"changes": changes, "model": 1}, "invalid_value", "/changes"),
            ({"changes": {"edit": [APPLY]}}, "unknown_field", "/changes/edit"),
            ({"changes": {"edits": [APPLY]}}, "unknown_constraint", "/changes/edits/0/constraint"),
            ({"object_poses": [{"name": "bwol", "pose": {}}]}, "unknown_object", "/object_poses/0/name"),
            ({"prove_infeasible": True}, "unsupported", "/prove_infeasible"),
            ({"goal": {"pose": {}}}, "invalid_value", "/goal/pose"),
            ({"goal": {"pose": {"position": [0, 0, 1]}, "frame": "mug"}}, "unknown_link", "/goal/frame"),
        ):
            self.assert_refused(self.api.send("POST", "/v1/previews", {"skill": "pour"} | request), 422, code, pointer)
        self.assertEqual(self.preview(model=1, changes={"constraints": [], "edits": []})["status"], "solved")


class ObjectPoses(DaemonTest):
    """A bar lies along x, right across the way of the cup. Along y it would be clear of it."""

    def setUp(self):
        super().setUp()
        self.api.teach("pour")
        start = self.api.keyframes("/v1/skills/pour")["keyframes"][0]
        at = start["pose"]["position"]
        self.near = {"position": [at["x"] + 0.4, at["y"], at["z"]]}
        self.away = {"position": [3, 0, 0]}
        ends = {"start": {"positions": start["positions"]}, "goal": {"positions": start["positions"]}}
        self.request = {"robot": "pour", "scene": "bar"} | ends

    def put_bar(self, pose):
        self.api.call("PUT", "/v1/scenes/bar", {"obstacles": [BAR | {"pose": pose}]})

    def check(self, **request):
        return self.api.call("POST", "/v1/checks", request)

    def test_a_plan_keeps_what_a_pose_leaves_out_and_a_check_resets_it(self):
        self.put_bar(self.away | {"orientation": QUARTER_TURN})
        moved = [{"name": "bar", "pose": self.near}]
        self.assertIn("bar", self.api.plan(**self.request, object_poses=moved)["failure"]["bodies"])
        plan = self.api.solve(**self.request)
        verdict = self.check(plan=plan["id"], object_poses=moved)
        self.assertTrue(verdict["valid"])
        self.assertIn("taken as the identity's", verdict["warnings"][0])
        turned = [{"name": "bar", "pose": self.near | {"orientation": QUARTER_TURN}}]
        self.assertFalse(self.check(plan=plan["id"], object_poses=turned)["valid"])

    def test_a_plan_is_checked_with_its_own_poses_in_its_own_scene(self):
        blocking = self.near | {"orientation": QUARTER_TURN}
        self.put_bar(blocking)
        plan = self.api.solve(**self.request, object_poses=[{"name": "bar", "pose": self.away}])
        self.assertEqual(self.api.plan(**self.request)["status"], "failed")
        for scene in {}, {"scene": "bar"}:
            self.assertGreater(self.check(plan=plan["id"], **scene)["clearance"], 1)
        self.assertFalse(self.check(plan=plan["id"], object_poses=[{"name": "bar", "pose": blocking}])["valid"])
        self.api.call("PUT", "/v1/scenes/other", {"obstacles": [BAR | {"pose": blocking}]})
        elsewhere = self.check(plan=plan["id"], scene="other")
        self.assertFalse(elsewhere["valid"])
        self.assertIn("move nothing in 'other'", " ".join(elsewhere["warnings"]))
        self.api.call("PUT", "/v1/scenes/bar", {"obstacles": TASK["scenes"][0]["obstacles"]})
        self.assertTrue(self.check(plan=plan["id"])["valid"])
