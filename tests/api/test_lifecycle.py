import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from harness import BUILD, DaemonTest


class Lifecycle(DaemonTest):
    def test_everything_is_there_after_a_kill_and_plans_the_same(self):
        url = self.api.teach("pour")
        self.api.edit(url, "high", 2, 9)
        keyframes, plan, bundle = (
            self.api.rebuild(url),
            self.api.solve(skill="pour"),
            self.api.call("GET", f"{url}/export"),
        )
        unfinished = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        self.api.process.kill()
        self.api.process.wait()

        api = self.start("test.db")
        self.assertEqual(api.call("GET", f"{url}/export"), bundle)
        self.assertEqual(api.keyframes(url), keyframes)
        self.assertEqual(api.call("GET", "/v1/plans/1"), plan)
        self.assertEqual(api.solve(skill="pour")["points"], plan["points"])
        self.assertEqual(api.rebuild(url)["keyframes"], keyframes["keyframes"])
        self.assertEqual(api.call("GET", f"/v1/plans/{unfinished}")["failure"]["code"], "interrupted")

    def test_sigterm_answers_those_who_wait_and_ends_cleanly(self):
        request = self.api.endless_request()
        stream = self.api.connect()
        stream.request("GET", "/v1/events")
        events = stream.getresponse()
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(self.api.plan, **request)
            while b"plan.running" not in events.readline():
                self.assertFalse(waiting.done())
            self.api.stop()
            self.assertEqual(waiting.result()["failure"]["code"], "interrupted")
        self.assertIn(b"plan.failed", events.read())
        stream.close()

    def refusal(self, *flags, code=1):
        return self.run_client(
            BUILD / "keyframed", "--listen", "127.0.0.1:0", "--db", self.folder / "other.db", *flags, code=code
        ).stderr

    def test_it_says_why_it_cannot_start(self):
        self.assertIn("in use", self.refusal("--listen", f"127.0.0.1:{self.api.port}"))
        self.assertIn("HOST:PORT", self.refusal("--listen", "127.0.0.1:99999"))
        self.assertIn("another keyframed", self.refusal("--db", self.api.database))
        self.assertIn("No such file", self.refusal("--db", self.folder / "absent/x.db"))
        self.assertIn("--workers", self.refusal("--workers", "0", code=2))

    def test_a_database_that_is_foreign_or_newer_is_left_untouched(self):
        self.api.stop()
        other, text = self.folder / "other.db", self.folder / "notes.txt"
        text.write_text("These notes are not a database.\n" * 50)
        for path, statement in [
            (other, "CREATE TABLE recipes (name)"),
            (self.api.database, "PRAGMA user_version = 9999"),
        ]:
            with closing(sqlite3.connect(path)) as database:
                database.execute(statement)
        for path, words in [(other, "another program"), (self.api.database, "newer"), (text, "not a database")]:
            before = path.read_bytes()
            self.assertIn(words, self.refusal("--db", path))
            self.assertEqual(path.read_bytes(), before)
