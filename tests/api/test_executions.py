"""Beginning, stopping and keeping executions, on the simulated arm."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
from execution_support import FAST, HOME, ExecutionTest, entries, to
from gantry import lamp
from harness import PATIENCE, needs_plain_build, until

NEAR = to(-1.4)
CRAWL = {"request": to(1.5), "time_scale": 100}
TURNTABLE = """<robot name="table"><link name="base"/><link name="top"/>
    <joint name="turn" type="continuous"><parent link="base"/><child link="top"/>
    <limit velocity="9"/></joint></robot>"""


class Beginning(ExecutionTest):
    def solve(self, request):
        return self.api.solve(robot="gantry", start={"positions": HOME}, **request)["id"]

    def test_a_request_is_planned_from_the_arm_and_run(self):
        self.furnish(lamp(-1, 0))
        low = {"id": "low", "type": "height", "direction": "below", "height": 0.9}
        url = self.begin(request=to(-0.5, constraints=[low]), time_scale=1)
        done = self.end_of(url)
        self.assertEqual((len(done["plans"]), done["progress"], done["warnings"]), (1, 1, []))
        positions = self.judge(url)
        self.assertEqual((list(positions[0]), list(positions[-1]), self.where()), (HOME, [-0.5, 0], [-0.5, 0]))
        self.assert_avoids(positions, -1, 0)
        self.assertEqual(self.frames(url)[-1]["constraints"], ["low"])
        self.assertEqual(self.api.call("GET", f"/v1/plans/{done['plans'][0]}")["changed"], [])
        events = [each["type"] for each in self.api.call("GET", "/v1/events/poll?after=0")["events"]]
        own = [name.split(".")[1] for name in events if name.startswith("execution.")]
        self.assertEqual((own[0], set(own[1:-1]), own[-1]), ("running", {"progress"}, "succeeded"))

    def test_a_plan_begins_only_where_the_arm_is_and_with_no_jump(self):
        plan = self.solve(NEAR)
        self.place([-1.5, 0.02])
        self.assert_refused(self.post(plan=plan), 409, "not_at_start", words="joint 'z' is 0.02 m")
        self.assert_refused(self.post(request=NEAR | {"start": {"positions": HOME}}), 409, "not_at_start")
        self.place([-1.5, 0.009])
        url = self.begin(plan=plan, time_scale=1)
        self.assertEqual(self.end_of(url)["plans"], [plan])
        self.assertEqual(list(self.judge(url, off_path=0.009)[-1]), [-1.4, 0])

    def test_a_continuous_joint_is_not_unwound(self):
        self.api.call("PUT", "/v1/robots/table", {"urdf": TURNTABLE})
        plan = self.api.solve(robot="table", start={"positions": [0]}, goal={"positions": [0.01]})["id"]
        self.place([4 * math.pi], robot="table")
        url = self.begin(plan=plan, time_scale=1)
        self.end_of(url)
        turned = np.array([frame["positions"][0] for frame in self.frames(url)]) - 4 * math.pi
        np.testing.assert_allclose([turned.min(), turned.max()], [0, 0.01], atol=1e-9)

    def test_a_plan_is_checked_in_the_present_scene_with_what_is_seen(self):
        plan = self.solve(to(1.5))
        self.furnish(lamp(0, 0))
        self.assert_refused(self.post(plan=plan), 422, "collision", words="lamp")
        self.furnish(lamp(0, 0.5))
        self.api.call("POST", "/v1/drivers/arm/object_poses",
                      {"object_poses": [{"name": "lamp", "pose": {"position": [0, 0, 0]}}]})
        self.assert_refused(self.post(plan=plan), 422, "collision")
        self.api.call("DELETE", "/v1/drivers/arm/object_poses")
        self.furnish(lamp(1, 0), scene="cell")
        self.place(HOME, scene="cell")
        self.assert_refused(self.post(plan=plan), 422, "collision")
        self.assertEqual((self.where(), self.api.call("GET", "/v1/executions")["items"]), (HOME, []))

    def test_what_cannot_be_run_is_refused_and_leaves_the_arm_free(self):
        self.api.call("PUT", "/v1/robots/other", FAST)
        failed = self.api.plan(robot="gantry", start={"positions": HOME}, **to(0, 0.5))["id"]
        moving = self.api.solve(resume={"plan": self.solve(to(1.5)), "time": 0.01})["id"]
        for body, status, code, pointer in [
            ({}, 422, "missing_field", "/plan"),
            ({"plan": failed, "request": NEAR}, 422, "invalid_value", "/request"),
            ({"plan": 99}, 422, "unknown_plan", "/plan"),
            ({"plan": failed}, 409, "not_solved", ""),
            ({"plan": moving}, 409, "not_at_start", ""),
            ({"request": NEAR, "driver": "none"}, 422, "unknown_driver", "/driver"),
            ({"request": NEAR, "time_scale": 0.5}, 422, "invalid_value", "/time_scale"),
            ({"request": NEAR | {"robot": "other"}}, 422, "robot_mismatch", ""),
            ({"request": NEAR | {"scene": "none"}}, 422, "unknown_scene", "/request/scene"),
        ]:
            self.assert_refused(self.post(**body), status, code, pointer)
        done = self.end_of(self.begin(request=to(0, 0.5)), "failed", "goal_in_collision")
        self.assertEqual(self.api.call("GET", f"/v1/plans/{done['plans'][0]}")["failure"], done["failure"])
        self.assertEqual(self.where(), HOME)

    def test_a_first_run_is_slow(self):
        plan, runs = self.solve(to(-1.49)), []
        for body in {"plan": plan}, {"plan": plan}, {"request": to(-1.49, time_scale=2)}:
            self.place(HOME)
            url = self.begin(**body)
            done = self.end_of(url)
            runs.append((done["time_scale"], any("slower" in warning for warning in done["warnings"])))
            self.judge(url, {"speed": 4, "acceleration": 40, "jerk": 800 / done["time_scale"] ** 3})
        self.assertEqual(runs, [(4, True), (1, False), (2, False)])

    def test_one_of_several_requests_gets_the_arm_and_a_repeated_one_runs_once(self):
        with ThreadPoolExecutor(4) as pool:
            replies = list(pool.map(lambda _: self.post(**CRAWL), range(4)))
            self.assertEqual(sorted(each.json.get("code", "") for each in replies), ["", *["arm_busy"] * 3])
            self.stop("/v1/executions/1")
            key = {"Idempotency-Key": "once"}
            replies = list(pool.map(lambda _: self.post(key, **CRAWL), range(4)))
        self.assertEqual(sorted((each.status, each.json["id"]) for each in replies), [*[(200, "2")] * 3, (201, "2")])
        self.assert_refused(self.post(key, request=NEAR), 422, "invalid_value", words="execution 2")


class Stopping(ExecutionTest):
    def test_it_brakes_on_the_path(self):
        self.furnish(lamp(-1, 0.05))
        url = self.begin(request=to(1.5), time_scale=5)
        until(lambda: self.where()[0] > -1.35)
        stopped = self.stop(url)
        self.assertEqual(list(self.judge(url)[-1]), self.where())
        self.assertTrue(0 < stopped["progress"] < 1)
        self.assertEqual(self.api.call("POST", f"{url}/stop"), stopped)

    def test_it_stops_during_a_search_with_the_queue_and_the_connections_full(self):
        self.restart("--workers", "1", "--max-queue", "1", "--max-connections", "4")
        endless = self.api.endless_request()
        self.api.call("POST", "/v1/plans", endless)
        self.assert_refused(self.api.send("POST", "/v1/plans", endless), 429, "too_busy")
        self.place([-1], robot="slider")
        url = self.begin(request=endless)
        with ExitStack() as stack:
            for _ in range(8):
                stack.enter_context(closing(self.api.connect())).connect()
            until(lambda: self.api.call("POST", f"{url}/stop")["status"] == "stopped")

    @needs_plain_build
    def test_it_replans_and_stops_with_a_full_disk_and_is_stored_later(self):
        url = self.under_way(**CRAWL)
        self.when(url, lambda now: now["plans"])
        limit = "prlimit", "--pid", str(self.api.process.pid)
        self.run_client(*limit, f"--fsize={self.api.log.stat().st_size + 20000}:")
        self.api.call("POST", "/v1/drivers/arm/object_poses",
                      {"object_poses": [{"name": "lamp", "pose": {"position": [1, 0, 0]}}]})
        self.when(url, lambda now: entries(now, "replanned"))
        until(lambda: "cannot be stored" in self.api.log.read_text())
        self.assert_warns(self.stop(url), "could not be stored")
        self.run_client(*limit, "--fsize=unlimited:")
        until(lambda: self.api.send("DELETE", "/v1/plans/1").status == 200)
        self.restart()
        self.assertEqual(len(self.end_of(url, "stopped")["plans"]), 2)

    def test_a_daemon_that_is_told_to_stop_brakes_first(self):
        url = self.under_way(request=to(1.5), time_scale=20)
        self.restart()
        self.assertIn("braked", self.end_of(url, "failed", "interrupted")["failure"]["detail"])
        self.judge(url)

    def test_nothing_moves_after_a_crash_or_a_restore(self):
        key = {"Idempotency-Key": "once"}
        url = self.under_way(headers=key, **CRAWL)
        backup = self.api.send("GET", "/v1/backup").body
        self.assert_refused(self.api.send("POST", "/v1/restore?replace=true", backup), 409, "in_use")
        self.api.kill()
        self.restart()
        for _ in "crash", "restore":
            self.end_of(url, "failed", "interrupted")
            self.assertEqual(self.post(key, **CRAWL).json["status"], "failed")
            driver = self.api.call("GET", "/v1/drivers/arm")
            self.assertEqual([driver.get(key) for key in ("positions", "execution", "last_execution")],
                             [HOME, None, "1"])
            self.assertEqual(self.frames(url)[0]["positions"], HOME)
            self.api.call("POST", "/v1/restore?replace=true", backup)


class Keeping(ExecutionTest):
    def test_an_id_names_no_other_execution_after_a_restore(self):
        backup = self.api.send("GET", "/v1/backup").body
        for number in 1, 2:
            self.assertEqual(self.stop(self.begin(**CRAWL))["id"], str(number))
            self.api.call("POST", "/v1/restore?replace=true", backup)

    def test_an_active_execution_keeps_its_plans_and_old_ones_are_pruned(self):
        self.restart("--keep-plans", "1", "--keep-executions", "1")
        self.stop(self.begin(**CRAWL))
        url = self.begin(**CRAWL)
        plan = f"/v1/plans/{self.when(url, lambda now: now['plans'])['plans'][0]}"
        self.assert_refused(self.api.send("DELETE", plan), 409, "in_use", words="execution '2'")
        self.assert_refused(self.api.send("DELETE", url), 409, "in_use")
        older, _ = (self.api.solve(robot="gantry", start={"positions": HOME}, **NEAR)["id"] for _ in range(2))
        until(lambda: self.api.send("GET", f"/v1/plans/{older}").status == 404)
        self.api.call("GET", plan)
        listed = self.api.call("GET", "/v1/executions?driver=arm&order=newest&limit=1")
        self.assertEqual(([each["status"] for each in listed["items"]], "next" in listed), (["running"], True))
        self.assertEqual(self.api.call("GET", "/v1/executions?driver=other")["items"], [])
        self.stop(url)
        until(lambda: self.api.send("GET", "/v1/executions/1").status == 404)
        self.api.call("DELETE", url)
        self.assertEqual(self.api.send("GET", f"{url}?wait={PATIENCE}").status, 404)
