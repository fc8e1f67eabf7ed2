"""The memory budget. `make bench SUITE=memory` does the same at full size, and checks each estimate."""

import socket
from contextlib import ExitStack

import large
from harness import DaemonTest, needs_plain_build, until
from large import MIB, SKILL, status_of


@needs_plain_build
class Memory(DaemonTest):
    def test_a_crowd_of_uploads_is_served_in_turn_under_an_rlimit(self):
        self.restart(before=["prlimit", f"--as={500 * MIB}"])
        large.add_skill(self.api)
        replies = large.at_once(self.api, [("POST", f"{SKILL}/demos", large.csv(8 * MIB))] * 8)
        self.assertEqual([reply.status for reply in replies], [201] * 8)
        metrics = self.api.metrics()
        self.assertEqual(metrics["keyframed_memory_budget_bytes"], 500 * MIB)
        until(lambda: self.api.metrics()["keyframed_memory_reserved_bytes"] == 0)

    def test_what_can_never_fit_is_refused_and_the_rest_goes_on(self):
        self.restart("--max-memory", "64M")
        self.api.teach("pour")
        large.add_skill(self.api)
        for name, request in large.uploads(12 * MIB).items():
            reply = self.api.send_unchecked(*request)
            self.assertEqual((reply.status, reply.json["code"]), (429, "not_enough_memory"), name)
            self.assertIn("64 MiB (max-memory)", reply.json["detail"])
        self.assertLess(status_of(self.api, "VmHWM"), 64 * MIB)
        self.api.solve(skill="pour")

    def test_a_history_and_a_scene_of_many_small_values_count_as_their_trees(self):
        url = "/v1/scenes/spheres"
        for radius in 1, 2:
            self.api.send_unchecked("PUT", url, large.spheres(12 * MIB, radius))
        self.restart("--max-memory", "64M")
        for request in ("GET", f"{url}/history"), ("PUT", url, {"obstacles": []}):
            reply = self.api.send_unchecked(*request)
            self.assertEqual((reply.status, reply.json.get("code")), (429, "not_enough_memory"), request)
        self.assertLess(status_of(self.api, "VmHWM"), 64 * MIB)

    def test_a_search_that_outgrows_the_budget_fails_and_says_so(self):
        self.restart("--max-memory", "64M")
        self.api.endless_request()
        self.api.call("PUT", "/v1/robots/many", {"parts": [
            {"name": f"p{i}", "robot": "slider", "pose": {"position": [0, 3 * i, 0]}} for i in range(24)
        ]})
        ends = {name: {"positions": [x] + [0] * 23} for name, x in (("start", -1), ("goal", 1))}
        plan = self.api.plan(robot="many", scene="wall", planner="cbirrt", **ends)
        self.assertEqual(plan["failure"]["code"], "not_enough_memory")

    def test_idle_event_streams_take_little_address_space(self):
        with large.idle_streams(self.api, 20):
            before = status_of(self.api, "VmSize")
            with large.idle_streams(self.api, 200):
                self.assertLess(status_of(self.api, "VmSize") - before, 200 * MIB / 2)

    def test_a_small_request_passes_uploads_that_wait(self):
        self.restart("--max-memory", "128M")
        head = f"PUT /v1/scenes/a HTTP/1.1\r\nHost: localhost\r\nContent-Length: {8 * MIB}\r\n\r\n".encode()
        with ExitStack() as stalled:
            for _ in range(12):
                stalled.enter_context(socket.create_connection(("127.0.0.1", self.api.port))).sendall(head)
            until(lambda: self.api.metrics()["keyframed_memory_waiting"] > 0)
            self.api.call("PUT", "/v1/scenes/a", {"obstacles": []})
            self.assertGreater(self.api.metrics()["keyframed_memory_waiting"], 0)
        until(lambda: self.api.metrics()["keyframed_memory_waiting"] == 0)
        self.api.call("PUT", "/v1/scenes/a", '{"obstacles": []}'.ljust(8 * MIB))
