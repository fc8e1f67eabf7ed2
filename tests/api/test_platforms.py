"""What differs between the systems that keyframed supports. `make test-ports` runs these on each."""

import gzip
import os
import sqlite3
import unittest
from contextlib import closing
from pathlib import Path

from cluster import HAS_QUEUE
from harness import ROOT, DaemonTest

FORMAT_1 = gzip.decompress((ROOT / "tests/formats/1.db.gz").read_bytes())
OTHER_SQLITE = os.environ.get("OTHER_SQLITE")


def ask(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


class Databases(DaemonTest):
    def test_a_new_one_and_an_upgraded_one_are_alike_and_need_nothing_beyond_sqlite_3_37(self):
        (self.folder / "old.db").write_bytes(FORMAT_1)
        self.start("old.db").stop()
        self.api.stop()
        schema = "SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY name"
        self.assertEqual(ask(self.folder / "old.db", schema), ask(self.api.database, schema))
        self.assertNotIn("->", str(ask(self.api.database, schema)))
        self.assertEqual(ask(self.folder / "old.db", "PRAGMA integrity_check"), [("ok",)])

    def test_a_damaged_one_of_format_1_is_refused_and_left_untouched(self):
        path, page = self.folder / "old.db", 4096
        for mode in b"\1\1", b"\2\2":  # With a rollback journal, as a backup has, and with a write-ahead log.
            damaged = FORMAT_1[:18] + mode + FORMAT_1[20:-10 * page] + bytes(10 * page)
            path.write_bytes(damaged)
            self.assertIn("corrupt", self.refusal("--db", path))
            self.assertEqual(path.read_bytes(), damaged)
            self.assert_refused(self.api.send("POST", "/v1/restore", damaged), 422, "invalid_backup", words="corrupt")

    def test_one_of_format_1_keeps_what_a_crash_left_in_its_log(self):
        live, crashed = self.folder / "live.db", self.folder / "crashed.db"
        live.write_bytes(FORMAT_1)
        with closing(sqlite3.connect(live, isolation_level=None)) as database:
            # The first lets an SQLite without ->> pass over the index that has it.
            database.executescript("PRAGMA writable_schema = ON; PRAGMA journal_mode = WAL")
            database.execute("UPDATE collections SET last_number = 70 WHERE parent = 0 AND kind = 'plan'")
            for ending in "", "-wal":
                Path(f"{crashed}{ending}").write_bytes(Path(f"{live}{ending}").read_bytes())
        self.assertEqual(self.start("crashed.db").solve(skill="pour")["id"], "71")

    @unittest.skipUnless(OTHER_SQLITE, "OTHER_SQLITE does not name the libsqlite3.so of another version")
    def test_it_moves_between_two_versions_of_sqlite_and_so_does_its_backup(self):
        other = {"LD_PRELOAD": OTHER_SQLITE}
        for turn, (maker, taker) in enumerate([({}, other), (other, {})]):
            first = self.start(f"{turn}.db", environment=maker)
            url = first.teach("pour")
            plan, bundle = first.solve(skill="pour"), first.call("GET", f"{url}/export")
            backup = first.send("GET", "/v1/backup").body
            first.stop()
            restored = self.start(f"restored-{turn}.db", environment=taker)
            restored.call("POST", "/v1/restore", backup)
            for api in self.start(f"{turn}.db", environment=taker), restored:
                self.assertEqual((api.call("GET", "/v1/plans/1"), api.call("GET", f"{url}/export")), (plan, bundle))
                self.assertEqual(api.solve(skill="pour")["points"], plan["points"])
                # Bytes 96 to 99 of a database are the version of the SQLite that wrote it.
                self.assertNotEqual(api.send("GET", "/v1/backup").body[96:100], backup[96:100])


@unittest.skipIf(HAS_QUEUE, "this build has libnats")
class WithoutLibnats(DaemonTest):
    def test_a_queue_is_refused_with_the_reason(self):
        for mode in (), ("worker",):
            self.assertIn("built without libnats", self.refusal(*mode, "--queue", "nats://127.0.0.1:1"))
