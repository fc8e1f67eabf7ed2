import json
import re
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from harness import BUILD, DEMOS, ENVIRONMENT, PATIENCE, ROOT, DaemonTest, until


class Settings(DaemonTest):
    def test_it_says_why_it_cannot_start(self):
        self.assertIn("in use", self.refusal("--listen", f"127.0.0.1:{self.api.port}"))
        self.assertIn("HOST:PORT", self.refusal("--listen", "127.0.0.1:99999"))
        self.assertIn("No such file", self.refusal("--db", self.folder / "absent/x.db"))
        for flag, value in ("--workers", "0"), ("--max-body", "2X"), ("--max-links", "1e9"), ("--log-level", "loud"):
            self.assertIn(f"{flag} must be", self.refusal(flag, value, code=2))
        wrong = {"KEYFRAMED_MAX_QUEUE": "1.5"}
        self.assertIn("KEYFRAMED_MAX_QUEUE", self.run_client(BUILD / "keyframed", code=2, environment=wrong).stderr)

    def test_a_flag_wins_over_the_environment(self):
        for flags, workers in ((), 3), (("--workers", "5"), 5):
            self.restart(*flags, environment={"KEYFRAMED_WORKERS": "3", "KEYFRAMED_TOKEN_FILE": ""})
            self.assertEqual(self.api.metrics()["keyframed_workers"], workers)

    def test_the_manual_has_every_flag_with_its_default(self):
        manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("deployment", "limits", "batches"))
        flags = re.findall(r"^  (--[a-z-]+)=.*?(?: \((\S+)\))?$", self.printed_for("--help"), re.MULTILINE)
        self.assertGreater(len(flags), 20)
        for flag, default in flags:
            self.assertRegex(manual, rf"\| `{flag}\b.*{re.escape(default)}")
        self.assertEqual(self.printed_for("--version"), f"keyframed {self.api.call('GET', '/healthz')['version']}\n")

    def printed_for(self, flag):
        return self.run_client(BUILD / "keyframed", flag).stdout


class Logs(DaemonTest):
    def test_a_request_and_its_plan_share_an_id(self):
        self.restart("--log-format", "json")
        self.api.teach("pour")
        given = self.api.send("POST", "/v1/plans?wait=100", {"skill": "pour"}, {"X-Request-Id": "cell-3.17"})
        made = self.api.send("GET", "/v1/plans/2", headers={"X-Request-Id": 'not "plain"'}).headers["X-Request-Id"]
        self.assertEqual(given.headers["X-Request-Id"], "cell-3.17")
        records = [json.loads(line) for line in self.api.log.read_text().splitlines()]

        def of(request):
            return [(r["msg"], r["status"], r.get("code")) for r in records if r.get("request_id") == request]

        self.assertEqual(of("cell-3.17"), [("plan", "solved", None), ("request", 200, None)])
        self.assertEqual(of(made), [("request", 404, "not_found")])

    def test_a_client_cannot_forge_a_line_or_a_field(self):
        with closing(self.api.connect()) as connection:
            connection.connect()
            connection.sock.sendall(b'GET /\x1b[2J"level=error\xff%0Atime=now HTTP/1.0\r\n\r\n')
            connection.sock.recv(1)
        self.assertIn(r' path="/\u001B[2J\"level=error?%0Atime=now" status=404 ', self.api.log.read_text())

    def test_a_log_that_nobody_reads_does_not_stop_it(self):
        self.api.stop()
        command = [BUILD / "keyframed", "--listen", f"127.0.0.1:{self.api.port}", "--db", self.api.database]
        with subprocess.Popen(command, stderr=subprocess.PIPE, env=ENVIRONMENT) as self.api.process:
            try:
                self.assertIn(b"listening", self.api.process.stderr.readline())
                for _ in range(200):  # Each logs 500 bytes, and a pipe holds 64 KiB.
                    self.api.send_unchecked("GET", "/" + "x" * 400)
                self.assertGreater(self.api.metrics()["keyframed_log_lines_dropped_total"], 0)
            finally:
                self.api.stop()


class Running(DaemonTest):
    def test_metrics_count_by_route(self):
        self.api.teach("pour")
        self.api.solve(skill="pour")
        self.api.await_status(self.api.call("POST", "/v1/plans", self.api.endless_request())["id"], "running")
        for url in "/v1/robots/a", "/v1/robots/b", '/"odd"':
            self.api.send("GET", url)
        metrics = self.api.metrics()
        for name, value in {
            'keyframed_requests_total{method="GET",route="/v1/robots/{name}",status="404"}': 2,
            'keyframed_requests_total{method="",route="",status="404"}': 1,
            'keyframed_plans_total{status="solved"}': 1,
            'keyframed_planning_seconds_bucket{le="60"}': 1,
            "keyframed_plans_running": 1,
            "keyframed_plans_waiting": 0,
        }.items():
            self.assertEqual(metrics[name], value, name)

    def test_the_plans_that_finished_last_are_kept(self):
        self.restart("--keep-plans", "2", "--workers", "3")
        self.api.teach("pour")
        for _ in range(2):
            self.api.call("POST", "/v1/plans", self.api.endless_request())
        for _ in range(4):
            self.api.solve(skill="pour")
        self.api.call("POST", "/v1/plans/2/cancel")
        until(lambda: [plan["id"] for plan in self.api.call("GET", "/v1/plans")["items"]] == ["1", "2", "6"])
        self.assertEqual(self.api.solve(skill="pour")["id"], "7")

    def test_a_log_that_a_reader_let_grow_is_emptied(self):
        self.api.teach("pour")
        log = self.folder / "test.db-wal"
        with closing(sqlite3.connect(f"file:{self.api.database}?mode=ro", uri=True)) as reader:
            reader.executescript("BEGIN; SELECT count(*) FROM resources")
            while log.stat().st_size < 40 << 20:
                self.api.call("POST", "/v1/skills/pour/demos", DEMOS[0] + b" " * (4 << 20))
        until(lambda: log.stat().st_size == 0)
        self.assertEqual(self.api.send("GET", "/v1/skills/pour/demos/4/original").body.strip(), DEMOS[0].strip())

    def test_sigterm_lets_plans_finish_and_a_second_leaves_the_rest_for_the_next_start(self):
        self.restart("--drain-time", "3600", "--workers", "1")
        self.api.teach("pour")
        endless = self.api.endless_request()
        with closing(self.api.connect()) as stream, ThreadPoolExecutor() as pool:
            stream.request("GET", "/v1/events")
            events, waiting = stream.getresponse(), []
            for request in endless, {"skill": "pour"}, endless:
                waiting.append(pool.submit(self.api.plan, **request))
                until(lambda: len(self.api.call("GET", "/v1/plans")["items"]) == len(waiting))
            self.assertIn("is ready", self.kfctl("status").stdout)
            self.api.process.terminate()
            until(lambda: self.api.send("GET", "/readyz").status == 503)
            self.assertEqual(self.api.send("GET", "/healthz").status, 200)
            self.assert_refused(self.api.send("POST", "/v1/plans", endless), 503, "stopping")
            self.api.call("POST", "/v1/plans/1/cancel")
            self.assertEqual(waiting[1].result(PATIENCE)["status"], "solved")
            self.api.stop()
            self.assertEqual(waiting[2].result()["status"], "queued")
            self.assertIn(b"plan.solved", events.read())
        self.restart()
        self.api.await_status("3", "running")
