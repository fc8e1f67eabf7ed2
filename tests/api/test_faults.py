import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from harness import DEMOS, PATIENCE, DaemonTest, until
from kills import survive_kills


class Kills(DaemonTest):
    def kill_and_start(self, *flags):
        self.api.kill()
        self.restart(*flags)

    def test_nothing_acknowledged_is_lost_to_kills_during_writes(self):
        self.assertGreaterEqual(survive_kills(self.folder / "killed.db", 5), 5)

    def test_everything_is_there_after_a_kill_and_plans_the_same(self):
        url = self.api.teach("pour")
        self.api.edit(url, "high", 2, 9)
        keyframes, plan = self.api.rebuild(url), self.api.solve(skill="pour")
        bundle = self.api.call("GET", f"{url}/export")
        self.kill_and_start()
        self.assertEqual(self.api.call("GET", f"{url}/export"), bundle)
        self.assertEqual(self.api.keyframes(url), keyframes)
        self.assertEqual(self.api.call("GET", "/v1/plans/1"), plan)
        self.assertEqual(self.api.solve(skill="pour")["points"], plan["points"])
        self.assertEqual(self.api.rebuild(url)["keyframes"], keyframes["keyframes"])

    def retired_count(self):
        with closing(sqlite3.connect(f"file:{self.api.database}?mode=ro", uri=True)) as database:
            return database.execute("SELECT count(*) FROM resources WHERE kind = 'retired'").fetchone()[0]

    def test_plans_resume_on_what_they_were_asked_for_even_if_that_has_gone(self):
        self.restart("--workers", "1")
        url = self.api.teach("pour")
        expected = self.api.solve(skill="pour")
        running = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        first = self.api.call("POST", "/v1/plans", {"skill": "pour"})["id"]
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": [{"name": "all", "shape": "sphere", "radius": 9}]})
        second = self.api.call("POST", "/v1/plans", {"skill": "pour"})["id"]
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": []})
        for gone in url, "/v1/robots/pour", "/v1/scenes/wall":
            self.api.call("DELETE", gone)
        self.assertEqual(self.retired_count(), 5)

        self.kill_and_start("--workers", "1")
        self.api.await_status(running, "running")
        self.assertEqual(self.api.call("GET", f"/v1/plans/{first}")["status"], "queued")
        self.assertEqual(self.api.call("POST", f"/v1/plans/{running}/cancel")["status"], "cancelled")
        self.assertEqual(self.api.call("GET", f"/v1/plans/{first}?wait={PATIENCE}")["points"], expected["points"])
        self.assertIn("all", self.api.call("GET", f"/v1/plans/{second}?wait={PATIENCE}")["failure"]["bodies"])
        until(lambda: self.retired_count() == 0)

    def test_a_plan_that_never_outlives_the_daemon_is_given_up(self):
        plan = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        for _ in range(10):
            self.kill_and_start()
        self.api.await_status(plan, "running")
        self.kill_and_start()
        self.assertEqual(self.api.call("GET", f"/v1/plans/{plan}?wait={PATIENCE}")["failure"]["code"], "interrupted")


class FullDisk(DaemonTest):
    """A bound on the size of its files stands in for the disk's."""

    def set_full(self, is_full):
        size = self.api.database.with_name("test.db-wal").stat().st_size if is_full else "unlimited"
        self.run_client("prlimit", f"--pid={self.api.process.pid}", f"--fsize={size}:")

    def test_writes_are_refused_clearly_while_reads_and_backups_go_on(self):
        url = self.api.teach("pour")
        plan, bundle = self.api.solve(skill="pour"), self.api.call("GET", f"{url}/export")
        self.set_full(True)
        for request in ("POST", f"{url}/demos", DEMOS[0]), ("POST", "/v1/plans", {"skill": "pour"}):
            self.assert_refused(self.api.send(*request), 507, "storage_full", words="disk is full")
        self.assertEqual(self.api.call("GET", "/v1/plans/1"), plan)
        self.assertEqual(self.api.call("GET", f"{url}/export"), bundle)
        self.assertTrue(self.api.call("POST", f"{url}/previews", {})["keyframes"])
        self.kfctl("backup", self.folder / "backup.db")
        self.assertIn("level=error", self.api.log.read_text())
        self.set_full(False)
        self.assertEqual(self.api.call("POST", f"{url}/demos", DEMOS[0])["id"], "4")

    def test_a_plan_that_finishes_meanwhile_is_stored_when_there_is_room(self):
        self.restart("--workers", "1")
        self.api.teach("pour")
        blocking = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        behind = self.api.call("POST", "/v1/plans", {"skill": "pour"})["id"]
        self.set_full(True)
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(self.api.send, "GET", f"/v1/plans/{blocking}?wait={PATIENCE}")
            self.assert_refused(self.api.send("POST", f"/v1/plans/{blocking}/cancel"), 507, "storage_full")
            self.assert_refused(waiting.result(), 507, "storage_full", words="will be stored")
        self.set_full(False)
        self.api.await_status(blocking, "cancelled")
        self.api.await_status(behind, "solved")


class Refusals(DaemonTest):
    def assert_left_untouched(self, path, words):
        def files():
            return {file: file.read_bytes() for file in (path, path.with_name(f"{path.name}-wal")) if file.exists()}

        before = files()
        self.assertIn(words, self.refusal("--db", path))
        self.assertEqual(files(), before)

    def test_a_database_that_is_in_use(self):
        self.api.teach("pour")
        self.assert_left_untouched(self.api.database, "another keyframed")
        self.api.solve(skill="pour")

    def test_one_that_is_foreign_or_newer(self):
        self.api.stop()
        other, text = self.folder / "other.db", self.folder / "notes.txt"
        text.write_text("These notes are not a database.\n" * 50)
        for path, statement in (other, "CREATE TABLE recipes (name)"), (self.api.database, "PRAGMA user_version = 99"):
            with closing(sqlite3.connect(path)) as database:
                database.execute(statement)
        for path, words in (other, "another program"), (self.api.database, "newer"), (text, "not a database"):
            self.assert_left_untouched(path, words)

    def test_one_that_is_corrupt_with_or_without_a_log(self):
        self.api.teach("pour")
        self.restart()
        self.api.call("PUT", "/v1/scenes/late", {"obstacles": []})
        self.api.kill()
        whole, alone = self.api.database.read_bytes(), self.folder / "alone.db"
        for damaged in whole[: len(whole) // 2], whole[:-40960] + bytes(40960):
            for path in alone, self.api.database:
                path.write_bytes(damaged)
                self.assert_left_untouched(path, "corrupt")
