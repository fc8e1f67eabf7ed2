"""Many plans as one request."""

import csv
import io
import signal
import subprocess

import numpy as np
from harness import BUILD, PATIENCE, DaemonTest, until

POUR = {"skill": "pour"}


class Batches(DaemonTest):
    def setUp(self):
        super().setUp()
        self.api.teach("pour")

    def run_batch(self, **request):
        return self.api.call("POST", f"/v1/batches?wait={PATIENCE}", {"plan": POUR} | request)

    def endless(self, seeds):
        batch = self.api.call("POST", "/v1/batches", {"plan": self.api.endless_request(), "seeds": seeds})
        return f"/v1/batches/{batch['id']}"

    def test_its_trials_are_the_single_plans_and_its_summary_is_theirs(self):
        self.api.call("PUT", "/v1/scenes/full", {"obstacles": [{"name": "all", "shape": "sphere", "radius": 9}]})
        start = {"start": {"positions": [0.5, 1, 0, -1.2, 0, -0.66, 0]}}
        options = [{"label": '=far, "off"', "reconstruction": "transitions"}, {"reconstruction": "keyframes"}]
        batch = self.run_batch(plan=POUR | start, seeds=[7, 3, 9], scenes=["pour", "full"], options=options)
        self.assertEqual([batch[key] for key in ("status", "total", "finished", "solved")], ["finished", 12, 12, 6])
        url, (loose, close, *blocked) = f"/v1/batches/{batch['id']}", batch["variations"]
        self.assertEqual([(v["scene"], v["success"], "duration" in v) for v in blocked], [("full", 0, False)] * 2)

        singles = [self.api.solve(**POUR, **start, seed=seed, reconstruction="keyframes") for seed in (7, 3, 9)]
        self.assertEqual(self.api.call("GET", f"{url}/plans/6")["points"], singles[1]["points"])
        self.assertEqual(*(self.api.send("GET", f"{u}/export").body for u in (f"{url}/plans/2", "/v1/plans/1")))
        lengths = [plan["metrics"]["joint_length"] for plan in singles]
        np.testing.assert_allclose([close["joint_length"][key] for key in ("mean", "deviation", "median")],
                                   [np.mean(lengths), np.std(lengths, ddof=1), np.median(lengths)], atol=1e-12)
        self.assertLess(close["style_distance"]["mean"], loose["style_distance"]["mean"])
        self.assertEqual(close["adherence"]["mean"], 1)

        rows = list(csv.DictReader(io.StringIO(self.kfctl("export", "batch", batch["id"]).stdout)))
        self.assertEqual([(row["seed"], row["failure"]) for row in rows[3:5]], [("7", "start_in_collision"), ("3", "")])
        self.assertEqual(rows[0]["label"], "'" + options[0]["label"])
        self.assertEqual(len(self.api.call("GET", f"{url}/plans")["items"]), 12)
        self.assertEqual(len(self.api.call("GET", "/v1/plans")["items"]), 3)
        self.kfctl("delete", "batch", batch["id"])
        self.assertEqual(self.api.send("GET", f"{url}/plans/6").status, 404)

    def test_a_single_plan_goes_first_and_the_rest_can_be_cancelled(self):
        url = self.endless(50)
        until(lambda: self.api.metrics()["keyframed_plans_running"] == 2)
        self.assert_refused(self.api.send("DELETE", url), 409, "in_use")
        batch = self.api.call("POST", f"{url}/cancel")
        self.assertEqual((batch["status"], batch["cancelled"], batch["variations"][0]["tried"]), ("cancelled", 50, 0))

        hopeless = self.api.endless_request() | {"time_limit": 0.1}
        slow = self.api.call("POST", "/v1/batches", {"plan": hopeless, "seeds": 9999})
        self.api.solve(**POUR)
        self.assertEqual(self.api.call("GET", f"/v1/batches/{slow['id']}")["status"], "running")

    def test_it_goes_on_after_a_kill_with_the_inputs_that_it_had(self):
        self.restart("--workers=1", "--keep-plans=1")
        expected = self.run_batch(seeds=4)["variations"][0]["joint_length"]
        blocking, batch = self.endless(1), self.api.call("POST", "/v1/batches", {"plan": POUR, "seeds": 4})
        self.api.call("DELETE", "/v1/skills/pour")
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": [{"name": "all", "shape": "sphere", "radius": 9}]})
        self.api.kill()
        self.restart("--workers=1", "--keep-plans=1")
        cursor = self.api.call("GET", "/v1/events/poll")["next"]
        self.api.call("POST", f"{blocking}/cancel")
        done = self.api.call("GET", f"/v1/batches/{batch['id']}?wait={PATIENCE}")
        self.assertEqual((done["finished"], done["variations"][0]["joint_length"]), (4, expected))
        self.assertEqual([event["type"] for event in self.api.call("GET", f"/v1/events/poll?after={cursor}")["events"]],
                         ["batch.cancelled", *["batch.running"] * 3, "batch.finished"])

    def test_bad_requests_are_named_and_store_nothing(self):
        self.restart("--max-trials=10")
        for change, code, pointer in [
            ({"seeds": None}, "missing_field", "/seeds"),
            ({"seeds": []}, "invalid_value", "/seeds"),
            ({"seeds": [1, -1]}, "invalid_value", "/seeds/1"),
            ({"seeds": 10**15}, "limit_exceeded", "/seeds"),
            ({"seeds": 6, "scenes": ["pour"] * 2}, "limit_exceeded", ""),
            ({"scenes": ["pour", "moon"]}, "unknown_scene", "/scenes/1"),
            ({"options": [{}, {"bias": 2}]}, "invalid_value", "/options/1/bias"),
            ({"options": [{"bais": 1}]}, "unknown_field", "/options/0/bais"),
            ({"options": [{"seed": 1}]}, "unknown_field", "/options/0/seed"),
            ({"options": [7]}, "invalid_value", "/options/0"),
            ({"plan": {"skill": "stir"}}, "unknown_skill", "/plan/skill"),
            ({"plan": POUR | {"seed": 1}}, "unknown_field", "/plan/seed"),
        ]:
            reply = self.api.send("POST", "/v1/batches", {"plan": POUR, "seeds": 2} | change)
            self.assert_refused(reply, 422, code, pointer)
        self.assertEqual(self.api.call("GET", "/v1/batches")["items"], [])
        self.endless(9)
        self.assert_refused(self.api.send("POST", "/v1/batches", {"plan": POUR, "seeds": 2}), 429, "too_busy")

    def test_kfctl_shows_progress_sums_up_and_cancels(self):
        output = self.folder / "trials.csv"
        done = self.kfctl("batch", "pour", "--seeds=5", "--options", '[{"bias": 0}, {}]', "--output", output)
        self.assertIn("#] 10/10, 10 solved", done.stderr)
        self.assertRegex(done.stdout, r'\npour +\{"bias":0\} +5 +5 +[\d.]+ \+- ')
        self.assertEqual(len(output.read_text().splitlines()), 11)
        self.assertRegex(self.kfctl("list", "batches").stdout, r"1 +finished +pour +10")

        (self.folder / "plan.json").write_text(str(self.api.endless_request()).replace("'", '"'))
        command = BUILD / "kfctl", "batch", "--seeds=3", f"--request=@{self.folder}/plan.json", "--url", self.api.url
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as running:
            self.assertIn("0/3", running.stderr.readline())
            running.send_signal(signal.SIGINT)
            self.assertEqual(running.wait(PATIENCE), 4)
        self.assertEqual(self.api.call("GET", "/v1/batches/2")["status"], "cancelled")
