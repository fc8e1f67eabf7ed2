"""Objects' poses from a driver's camera, and demos from its arm and from executions."""

import csv
import os

import numpy as np
from execution_support import HOME, ExecutionTest, to
from gantry import lamp
from harness import ROOT, panda, until
from numpy.testing import assert_allclose

EXECUTE = "a-token-that-executes"
ARM, GUIDED = "/v1/drivers/arm", "/v1/drivers/guided"
RECORDING = f"{GUIDED}/recording"
LOW = {"type": "height", "direction": "below", "height": 0.9}


def seen(name, *position):
    return {"object_poses": [{"name": name, "pose": {"position": list(position)}}]}


def positions_of(object_poses):
    return {each["name"]: [each["pose"]["position"][axis] for axis in "xyz"] for each in object_poses}


class TeachingTest(ExecutionTest):
    """The skill `slide` has two constraints. The test itself reports the states of the driver `guided`."""

    def setUp(self):
        super().setUp()
        self.api.call("PUT", "/v1/skills/slide", {"robot": "gantry", "scene": "room"})
        for name in "low", "lower":
            self.api.call("PUT", f"/v1/skills/slide/constraints/{name}", LOW)

    def start(self, name, *flags):
        daemon = super().start(name, *flags, "--allow-drivers", environment={"KEYFRAMED_EXECUTE_TOKEN": EXECUTE})
        daemon.token = EXECUTE
        return daemon

    def connect(self, positions=(0, 0), clock=100, **settings):
        self.api.call("PUT", GUIDED, {"robot": "gantry", "kind": "external", "timeout": 60} | settings)
        self.connection = f"{GUIDED}/connections/{self.api.call('POST', f'{GUIDED}/connections')['id']}"
        self.clock, self.x = clock, positions[0]
        self.report(positions)

    def report(self, positions, **more):
        self.clock += 0.05
        self.api.call("POST", f"{self.connection}/states", {"time": self.clock, "positions": list(positions), **more})

    def guide(self, frames, **more):
        for _ in range(frames):
            self.x += 0.01
            self.report([self.x, 0], **more)

    def driver(self, url=GUIDED):
        return self.api.call("GET", url)


class ObjectPoses(TeachingTest):
    def see(self, body, url=ARM):
        return positions_of(self.api.call("POST", f"{url}/object_poses", body)["object_poses"])

    def shown(self, url=ARM):
        return positions_of(self.driver(url)["object_poses"])

    def test_a_single_pose_takes_effect_and_can_be_forgotten(self):
        self.assertEqual(self.see(seen("lamp", 1, 2, 3)), {"lamp": [1, 2, 3]})
        self.assertNotIn("orientation", self.driver(ARM)["object_poses"][0]["pose"])
        self.see(seen("lamp", 1.002, 2, 3))
        until(lambda: self.shown() == {"lamp": [1.002, 2, 3]})
        self.place(HOME, timeout=30)
        self.assertEqual(self.shown(), {"lamp": [1.002, 2, 3]})
        self.assertEqual(self.api.call("DELETE", f"{ARM}/object_poses")["object_poses"], [])

    def test_noise_costs_no_write_no_event_and_no_replan(self):
        self.furnish(lamp(0, 0.2035))  # The noise puts it in the way now and then.
        self.place(HOME, scene="room")
        random = np.random.default_rng(1)

        def film(frames):
            for _ in range(frames):
                self.see(seen("lamp", *random.normal([0, 0, 0.2035], 0.002)))

        def traces():
            files = [os.stat(f"{self.api.database}{ending}") for ending in ("", "-wal")]
            return [(file.st_size, file.st_mtime_ns) for file in files], self.api.call("GET", "/v1/events/poll")["next"]

        before = traces()
        film(60)
        self.assertEqual(traces(), before)
        url = self.under_way(request=to(1.5), time_scale=100)
        film(200)
        self.assertEqual([entry["type"] for entry in self.stop(url)["log"]], ["running", "braking", "stopped"])

    def test_a_scene_that_moves_an_object_outranks_an_older_sighting(self):
        other = lamp(1, 1) | {"name": "other"}
        self.furnish(lamp(0, 0.5), other)
        self.place(HOME, scene="room")
        self.see(seen("lamp", 0, 0, 1))
        self.see(seen("other", 0, 0, -1))
        self.furnish(lamp(0, 0.7), other | {"pose": {"position": [2, 2, 2]}}, scene="elsewhere")
        self.furnish(lamp(0, 0.7), other, scene="elsewhere")
        self.furnish(lamp(0, 0.6), other)
        until(lambda: self.shown() == {"other": [0, 0, -1]})
        self.assertEqual(self.see(seen("lamp", 0, 0, 0.9)), {"other": [0, 0, -1], "lamp": [0, 0, 0.9]})

    def test_bad_poses_are_refused_and_change_nothing(self):
        url = f"{ARM}/object_poses"
        many = [seen(f"part-{i}", 0, 0, 0)["object_poses"][0] for i in range(65)]
        self.assert_refused(self.api.send("POST", url, {"object_poses": many}), 422, "limit_exceeded", "/object_poses")
        self.see({"object_poses": many[:64]})
        self.assert_refused(self.api.send("POST", url, {"object_poses": many[63:]}), 422, "limit_exceeded")
        self.api.call("DELETE", url)
        self.place(HOME, scene="room")
        good = seen("lamp", 0, 0, 0)["object_poses"]
        for poses, code, pointer in [
            (good + seen("lamb", 0, 0, 0)["object_poses"], "unknown_object", "/object_poses/1/name"),
            (good + good, "invalid_value", "/object_poses/1/name"),
            ([{"name": "lamp", "pose": {}}], "invalid_value", "/object_poses/0/pose"),
            (None, "missing_field", "/object_poses"),
        ]:
            self.assert_refused(self.api.send("POST", url, {"object_poses": poses}), 422, code, pointer)
        self.assertEqual(self.shown(), {})
        self.assert_refused(self.api.send("DELETE", "/v1/drivers/none/object_poses"), 404, "not_found")


class Recordings(TeachingTest):
    def setUp(self):
        super().setUp()
        self.connect()

    def save(self, **body):
        demo = self.api.call("POST", f"{GUIDED}/demos", body)
        self.assertNotIn("recording", self.driver())
        return demo

    def test_it_keeps_the_states_the_constraints_and_where_the_objects_were_at_first(self):
        self.report([0, 0], **seen("lamp", 0.3, 0, 0.6))
        self.api.call("POST", RECORDING, {"skill": "slide", "constraints": ["low"]})
        self.guide(4, gripper_width=0.08)
        switched = self.api.call("PUT", f"{RECORDING}/constraints", {"constraints": ["lower"]})["recording"]
        self.assertEqual((switched["frames"], switched["constraints"], switched["is_active"]), (4, ["lower"], True))
        self.guide(8, gripper_width=0.03, **seen("lamp", 1, 0, 0.6))
        self.assertFalse(self.api.call("POST", f"{RECORDING}/stop")["recording"]["is_active"])
        self.guide(3)
        recorded = self.api.call("GET", RECORDING)["frames"]
        assert_allclose([[f["time"], f["positions"][0]] for f in recorded],
                        [[0.05 * i, 0.01 * (i + 1)] for i in range(12)])
        self.assertEqual([(f["constraints"], f["gripper_width"]) for f in recorded],
                         [(["low"], 0.08)] * 4 + [(["lower"], 0.03)] * 8)
        demo = self.save(name="first")
        self.assertEqual((demo["name"], demo["frames"], demo["scene"], demo["warnings"]), ("first", 12, "room", []))
        self.assertEqual(positions_of(demo["object_poses"]), {"lamp": [0.3, 0, 0.6]})

    def test_the_skill_may_be_named_at_the_end(self):
        self.furnish(lamp(0, 0.5), lamp(1, 1) | {"name": "late"})
        self.report([0, 0], **seen("lamp", 0.3, 0, 0.6))
        self.report([0, 0], **seen("ghost", 0, 0, 0))
        self.api.call("POST", RECORDING, {"constraints": ["to-come"]})
        self.guide(5, **seen("late", 0, 0, 0))
        self.assert_refused(self.api.send("POST", f"{GUIDED}/demos"), 422, "missing_field", "/skill")
        self.assertTrue(self.driver()["recording"]["is_active"])
        demo = self.save(skill="slide")
        self.assertEqual(positions_of(demo["object_poses"]), {"lamp": [0.3, 0, 0.6], "late": [1, 0, 1]})
        for words in "'ghost', which the scene lacks", "'late' was first seen after", "'to-come' is not defined":
            self.assert_warns(demo, words)

    def test_it_goes_on_after_a_disconnection_and_new_settings(self):
        self.api.call("POST", RECORDING, {"skill": "slide"})
        self.guide(5)
        self.api.call("DELETE", self.connection)
        self.connect([self.x, 0], clock=0)
        self.guide(5)
        self.connect([self.x, 0], clock=1e6, start_tolerance=0.02)
        self.guide(5)
        self.api.call("DELETE", self.connection)
        demo = self.save()
        self.assertEqual(demo["frames"], 17)
        self.assertLess(demo["duration"], 1000)
        self.assert_warns(demo, "from 0.20 s on, and 2 more times, so what the arm did then is missing")

    def test_a_save_that_fails_loses_nothing(self):
        self.api.call("POST", RECORDING, {"skill": "slide"})
        self.guide(20)
        limit = "prlimit", f"--pid={self.api.process.pid}"
        self.run_client(*limit, f"--fsize={self.api.log.stat().st_size + 20000}:")
        self.assert_refused(self.api.send("POST", f"{GUIDED}/demos"), 507, "storage_full")
        self.run_client(*limit, "--fsize=unlimited:")
        self.assert_refused(self.api.send("POST", RECORDING), 409, "already_exists")
        self.assertEqual(self.save()["frames"], 20)

    def test_it_stops_when_it_is_full(self):
        self.restart("--max-frames", "10")
        self.connect()
        self.api.call("POST", RECORDING, {"skill": "slide"})
        self.guide(12)
        self.assertEqual([self.driver()["recording"][key] for key in ("frames", "is_active")], [10, False])
        self.assert_warns(self.save(), "was full after 10 frames")

    def test_bad_requests_change_nothing(self):
        switch = "PUT", f"{RECORDING}/constraints"
        for method, url in ("GET", RECORDING), ("POST", f"{RECORDING}/stop"), ("POST", f"{GUIDED}/demos"):
            self.assert_refused(self.api.send(method, url), 409, "no_recording")
        self.assert_refused(self.api.send(*switch, {"constraints": []}), 409, "no_recording")
        self.api.call("PUT", "/v1/skills/other", {"robot": self.api.endless_request()["robot"]})
        for body, code, pointer in [
            ({"skill": "none"}, "unknown_skill", "/skill"),
            ({"skill": "other"}, "robot_mismatch", "/skill"),
            ({"skill": "slide", "constraints": ["lo"]}, "unknown_constraint", "/constraints/0"),
            ({"constraints": ["low", "low"]}, "invalid_value", "/constraints/1"),
        ]:
            self.assert_refused(self.api.send("POST", RECORDING, body), 422, code, pointer)
        self.assertNotIn("recording", self.driver())
        ids = [f"c{i}" for i in range(64)]
        self.api.call("POST", RECORDING, {"constraints": ids})
        self.assert_refused(self.api.send(*switch, {"constraints": ["one-more"]}), 422, "limit_exceeded")
        self.assertEqual(self.driver()["recording"]["constraints"], ids)
        self.assertNotIn("recording", self.api.call("DELETE", RECORDING))
        self.api.call("DELETE", self.connection)
        self.assert_refused(self.api.send("POST", RECORDING), 409, "not_connected")

    def test_three_guided_demos_with_a_noisy_camera_teach_the_anchors(self):
        example, random = ROOT / "examples/panda", np.random.default_rng(2)
        self.kfctl("push", example)
        self.api.call("PUT", "/v1/skills/guided", {"robot": "panda", "scene": "placement-1"})
        self.connect(panda.HOME, robot="panda")
        for spots, path in zip(panda.PLACEMENTS, sorted((example / "demos").iterdir())):
            truth = {each["name"]: each["pose"] for each in panda.obstacles(*spots)[1:]}
            places = {name: pose["position"] for name, pose in truth.items()}
            self.api.call("DELETE", f"{GUIDED}/object_poses")
            for _ in range(30):
                noisy = [{"name": name, "pose": pose | {"position": list(random.normal(places[name], 0.001))}}
                         for name, pose in truth.items()]
                self.report(panda.HOME, object_poses=noisy)
            self.api.call("POST", RECORDING, {"skill": "guided"})
            for row in list(csv.reader(path.read_text().splitlines()))[1:]:
                self.report(map(float, row[1:8]), gripper_width=float(row[8]))
            demo = self.save()
            self.assertEqual(demo["warnings"], [])
            for name, place in places.items():
                assert_allclose(positions_of(demo["object_poses"])[name], place, atol=0.0015)
        model = self.api.rebuild("/v1/skills/guided")
        self.assertEqual({each["object"] for each in model["anchors"]}, {"cube", "target"})
        plan = self.api.solve(skill="guided", scene="placement-2")
        self.assertEqual([command["state"] for command in plan["gripper_commands"]], ["closed", "open"])
        self.assertEqual({span["object"] for span in plan["carried"]}, {"cube"})


class Executions(TeachingTest):
    def test_what_the_arm_did_becomes_a_demo(self):
        self.api.call("POST", f"{ARM}/object_poses", seen("lamp", 0.3, 0, 0.6))
        url = self.begin(request=to(-1.2), time_scale=1)
        self.end_of(url)
        self.assert_refused(self.api.send("POST", f"{url}/demos"), 422, "missing_field", "/skill")
        demo = self.api.call("POST", f"{url}/demos", {"skill": "slide"})
        self.assertEqual((demo["frames"], demo["scene"], demo["warnings"]), (len(self.frames(url)), "room", []))
        self.assertEqual(positions_of(demo["object_poses"]), {"lamp": [0.3, 0, 0.6]})

        self.api.call("POST", "/v1/skills/slide/models")
        self.place(HOME)
        url = self.under_way(request={"skill": "slide"}, time_scale=50)
        self.assert_refused(self.api.send("POST", f"{url}/demos"), 409, "in_use")
        self.stop(url)
        self.assert_warns(self.api.call("POST", f"{url}/demos"), "stopped, so this may be only a part of the task")
        self.assert_refused(self.api.send("POST", "/v1/executions/99/demos"), 404, "not_found")
