"""The containers of bags: whole, split, cut short, damaged and too large. `kfctl extract` shows what is read."""

import gzip
import json
import random
import shutil
import sqlite3
import struct
import subprocess
import tempfile
import unittest
from contextlib import closing
from pathlib import Path

import bag_files as bags
from bag_files import EPOCH, compress, mcap_bytes as mcap, zipped
from harness import BUILD, ENVIRONMENT, PATIENCE, SHARED, URDF, DaemonTest, needs_shared

JOINTS = [f"a{i}" for i in range(1, 8)]
PERIOD = 50_000_000  # ns


def motion(count=200, is_ros1=False, first=0):
    return [bags.joint_state(EPOCH + i * PERIOD, JOINTS, [i / count, 0.3, 0, -1.5, 0, 1, 0], is_ros1)
            for i in range(first, first + count)]


def with_images(messages):
    return [*bags.with_images(messages, random.Random(1).randbytes(3000), every=50)]


def changed(data, offset, replacement):
    return data[:offset] + replacement + data[offset + len(replacement):]


ROS2, ROS1 = motion(), motion(is_ros1=True)


class Extracts(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.output = self.folder / "motion.mcap"

    def sqlite(self, messages, **options):
        return bags.write_sqlite_bag(self.folder / "scratch.db3", messages, **options).read_bytes()

    def save(self, bag):
        """A file's bytes, or a folder's files by name."""
        if isinstance(bag, Path):
            return bag
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        for name, data in (bag if isinstance(bag, dict) else {"bag": bag}).items():
            (folder / name).write_bytes(data)
        return folder if isinstance(bag, dict) else folder / "bag"

    def kfctl(self, *arguments, code=0):
        done = subprocess.run([BUILD / "kfctl", *arguments], capture_output=True, text=True, timeout=PATIENCE,
                              env=ENVIRONMENT)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def extract(self, bag, *flags):
        """The messages, and the warnings."""
        warnings = self.kfctl("extract", self.save(bag), "--output", self.output, *flags).stderr
        return bags.read_plain_mcap(self.output.read_bytes()), warnings

    def assert_refused(self, bag, words):
        self.output.unlink(missing_ok=True)
        self.assertIn(words, self.kfctl("extract", self.save(bag), "--output", self.output, code=5).stderr)
        self.assertFalse(self.output.exists())

    def assert_cut(self, bag, messages, fewest, most=None):
        read, warnings = self.extract(bag)
        self.assertIn("cut short", warnings)
        self.assertEqual(read, messages[:len(read)])
        self.assertTrue(fewest <= len(read) <= (most or fewest), (fewest, len(read)))

    def test_every_container_gives_the_same_messages(self):
        mixed = with_images(ROS2)
        plain, database = mcap(mixed), self.sqlite(mixed)
        of_ros2 = [plain, mcap(mixed, compression=None, has_summary=False), mcap(mixed, has_crcs=False),
                   mcap(mixed, compression="zstd"), mcap(mixed, compression="lz4", chunk_size=10**6),
                   mcap(bags.each_compressed(mixed)), compress("zstd", plain), database, compress("zstd", database),
                   self.sqlite(mixed, release="foxy", pragmas="PRAGMA journal_mode = WAL"),
                   self.sqlite(bags.each_compressed(mixed), release="dashing", pragmas="PRAGMA page_size = 65536")]
        of_ros1 = [mcap(ROS1), *(bags.rosbag(with_images(ROS1), compression=c) for c in ("none", "bz2", "lz4"))]
        for number, bag in enumerate(of_ros2 + of_ros1):
            self.assertEqual(self.extract(bag), (ROS2 if number < len(of_ros2) else ROS1, ""), number)

    @needs_shared
    def test_the_real_bags_agree(self):
        first, second = (self.extract(SHARED / f"cases/binary-formats/ros2.{kind}") for kind in ("mcap", "db3"))
        self.assertEqual((first, len(first[0])), (second, 150))

    def test_the_parts_of_a_bag_are_read_in_the_order_of_their_numbers(self):
        parts = [ROS2[i:i + 17] for i in range(0, 200, 17)]
        files = {f"run_2_{i}.mcap": mcap(part) for i, part in enumerate(parts)} | {"notes.txt": b"a pour"}
        files["run_2_3.mcap.zstd"] = compress("zstd", files["run_2_3.mcap"])
        nested = {f"run/{name}": files[name] for name in sorted(files)} | {"__MACOSX/run/._run_2_0.mcap": b"\0\5"}
        newer = {f"{i}_run_2026_01_02-10_00_{i:02}.mcap": mcap(part) for i, part in enumerate(parts)}
        for bag in files, bags.tar(nested), bags.tar(nested, "w:gz") + bytes(99), zipped(nested), newer:
            self.assertEqual(self.extract(bag), (ROS2, ""))
        dated = {"a_2024-01-02-09-59-59_0.bag": bags.rosbag(ROS1[:90]),
                 "a_2024-01-02-10-00-04_1.bag.active": bags.rosbag(ROS1[90:], is_closed=False)}
        self.assert_cut(dated, ROS1, 200)

    def test_a_missing_part_or_a_second_bag_is_never_passed_over(self):
        first, second, later = mcap(ROS2[:100]), mcap(ROS2[100:]), mcap(motion(first=300))
        self.assert_refused({"a_0.mcap": first, "a_2.mcap": second}, "between a_0.mcap and a_2.mcap")
        self.assert_refused({"a_0.mcap": first, "b_1.mcap": second}, "not parts of one bag")
        self.assert_refused({"a_0.mcap": first, "a_1.mcap": later}, "a_1.mcap begins 10.")
        self.assert_refused({"a_0.mcap": first, "a_1.mcap": first}, "separate recordings")
        self.assert_refused({"a_0.mcap": first, "a_1.mcap": b"?" + second[1:]}, "a_1.mcap: this is no bag")
        self.assert_refused(bags.tar({"a_0.mcap": first, "a_1.mcap": second})[:-15000], "archive is damaged")
        packed = bags.tar({"a.mcap": first}, "w:gz")
        self.assert_refused(changed(packed, len(packed) - 8, b"\0\0\0\0"), "archive is damaged")
        self.assert_refused(gzip.compress(packed), "not a tar or a zip")
        self.assert_cut({"a_0.mcap": first, "a_1.mcap": b""}, ROS2, 100)
        listing = b"rosbag2_bagfile_information:\n  relative_file_paths: [a_0.mcap, a_1.mcap]\n"
        self.assertIn("only 1 of the 2", self.extract({"a_0.mcap": first, "metadata.yaml": listing})[1])

    def test_all_that_is_whole_before_a_cut_is_read(self):
        chance = random.Random(2)
        for bag, messages in ((mcap(ROS2), ROS2), (mcap(ROS2, compression=None), ROS2), (bags.rosbag(ROS1), ROS1),
                              (bags.rosbag(ROS1, is_closed=False, chunk_size=10**6), ROS1)):
            for size in chance.randrange(2000, len(bag)), len(bag) - 1:
                self.assert_cut(bag[:size], messages, sum(message[3] in bag[:size] for message in messages))
            # A power cut leaves zeros, here from the middle of a message's positions on.
            size = bag.index(messages[120][3]) + len(messages[120][3]) - 40
            self.assert_cut(bag[:size] + bytes(8192), messages, 120)
        for bag in mcap(ROS2, compression="zstd"), mcap(ROS2, compression="lz4"):
            self.assert_cut(bag[:len(bag) // 2], ROS2, 85, 105)
        for compression in "bz2", "lz4":
            self.assert_cut(bags.rosbag(ROS1, compression=compression, is_closed=False), ROS1, 200)

    def test_a_database_that_was_cut_short_gives_every_whole_page(self):
        # With small pages the tree has three levels, and some leaves come before the page that leads to them.
        messages = motion(600)
        bag = self.sqlite(messages, pragmas="PRAGMA page_size = 512")
        for size in 20 * 512, 40 * 512 + 100, 150 * 512, len(bag) - 512:
            whole = sum(message[3] in bag[:size - size % 512] for message in messages)
            self.assert_cut(bag[:size], messages, whole)
        written = bag[:150 * 512]
        self.assert_cut(written.ljust(len(bag), b"\0"), messages, sum(message[3] in written for message in messages))

    def test_a_database_whose_recorder_was_killed_is_read(self):
        path, messages = self.folder / "a_0.db3", motion(1500)
        with closing(bags.open_sqlite_bag(path, "PRAGMA journal_mode = WAL")) as connection:
            bags.insert(connection, ROS2)
            connection.commit()
            files = {name: (self.folder / name).read_bytes() for name in ("a_0.db3", "a_0.db3-wal")}
        saved = self.save(files)
        for bag in saved, saved / "a_0.db3", bags.tar(files):
            self.assert_cut(bag, ROS2, 200)
        self.assertEqual({file.name: file.read_bytes() for file in saved.iterdir()}, files)
        self.assert_refused(files["a_0.db3"], "-wal file")
        # In the middle of a transaction, some of its pages have spilled from the cache into the file.
        with closing(bags.open_sqlite_bag(self.folder / "b.db3", "PRAGMA cache_size = 10")) as connection:
            bags.insert(connection, messages[:500])
            connection.commit()
            bags.insert(connection, messages[500:])
            self.assert_cut((self.folder / "b.db3").read_bytes(), messages, 1000, 1500)

    def test_damage_in_the_middle_is_refused(self):
        target = ROS2[100][3]
        chunked, loose, database = mcap(ROS2), mcap(ROS2, compression=None), self.sqlite(ROS2)
        unchecked, old = mcap(ROS2, compression=None, has_crcs=False), bags.rosbag(ROS1)
        record, page = unchecked.index(target) - 31, database.index(target) // 4096 * 4096
        for bag, words in [
            (changed(chunked, chunked.index(target) + 120, b"\x55"), "chunk fails its CRC"),
            (changed(loose, loose.index(target) + 120, b"\x55"), "fails its CRC"),
            (changed(unchecked, record + 1, struct.pack("<Q", 10**9)), "longer than the file"),
            (changed(unchecked, record, b"\x85"), "summary says that it has 200"),
            (changed(unchecked, record, bytes(600)), "damaged after 100 messages"),
            (chunked + chunked, "after its footer"),
            (changed(old, old.index(ROS1[100][3]) - 4, struct.pack("<I", 10**6)), "damaged after 100 messages"),
            (changed(database, page, bytes(4096)), "damaged"),
            (changed(database, page + 3, b"\0\1"), "its index has 200"),
            *((changed(bag, len(bag) // 2, bytes(40)), "damaged") for bag in (
                mcap(ROS2, compression="zstd"), mcap(ROS2, compression="lz4"), bags.rosbag(ROS1, compression="bz2"))),
        ]:
            self.assert_refused(bag, words)

    def test_nothing_that_a_database_defines_is_run(self):
        endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
        for definition in [
            f"CREATE VIEW messages AS SELECT ({endless}) AS topic_id, 1 AS timestamp, x'00' AS data",
            "CREATE TABLE messages(topic_id, timestamp, data AS (zeroblob(9))); INSERT INTO messages VALUES (1, 1)",
            "CREATE VIRTUAL TABLE messages USING fts5(topic_id, timestamp, data)",
        ]:
            path = bags.write_sqlite_bag(self.folder / "a.db3", ROS2[:1])
            with closing(sqlite3.connect(path)) as connection:
                connection.executescript(f"DROP TABLE messages; {definition}")
            self.assert_refused(path, "not a ROS 2 bag")

    def test_a_range_counts_from_the_first_message_of_any_topic_even_in_an_extract(self):
        label = "/label", "std_msgs/msg/String", EPOCH, b"\0\1\0\0" + bags.sized("upright\0")
        finger = [bags.joint_state(EPOCH + i, ["finger"], [i]) for i in (1, 2)]
        image = "/camera/image", "sensor_msgs/msg/Image", EPOCH - 10**9 - 1, b"pixels"
        self.extract(mcap([label, *finger, *ROS2, image])[:-1])
        whole = self.output.rename(self.folder / "whole.mcap")
        read, warnings = self.extract(whole, "--start", "5", "--end", "6")
        # Two seconds on each side, and the last that was said before them of each set of joints.
        self.assertEqual(read, [label, finger[1], *ROS2[39:140]])
        self.assertIn("cut short", warnings)
        listed = json.loads(self.kfctl("topics", self.output, "--json").stdout)
        self.assertAlmostEqual(listed["duration"], 10.95)
        self.assertEqual([(topic["name"], topic["messages"], topic["extracted"]) for topic in listed["topics"]],
                         [("/label", 1, True), ("/joint_states", 202, True), ("/camera/image", 1, False)])
        self.assertEqual(self.extract(whole, "--topics", "label")[0], [label])
        for flags, code in (["--start", "12"], 2), (["--start", "3", "--end", "2"], 2), (["--topics", "/joints"], 5):
            self.kfctl("extract", whole, "--output", self.output, *flags, code=code)

    def test_an_archive_of_other_files_is_named_as_such(self):
        self.assert_refused(zipped({"demo.csv": b"time,a1"}), "unpack it")

    def test_a_recording_is_never_overwritten(self):
        bag = self.save(mcap(ROS2))
        self.assertIn("overwritten", self.kfctl("extract", bag, "--output", bag, code=5).stderr)
        self.assertEqual(bag.read_bytes(), mcap(ROS2))


class Uploads(DaemonTest):
    def upload(self, bag, query=""):
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF, "tip": "cup"})
        self.api.call("PUT", "/v1/skills/s", {"robot": "arm"})
        return self.api.send("POST", f"/v1/skills/s/demos{query}", bag)

    def frames(self, reply):
        self.assertEqual(reply.status, 201, reply.body)
        frames = self.api.call("GET", f"/v1/skills/s/demos/{reply.json['id']}/recording")["frames"]
        return [(round(frame["time"], 9), frame["positions"]) for frame in frames]

    def test_a_database_is_read_in_another_process_and_an_extract_stands_for_its_bag(self):
        path = bags.write_sqlite_bag(self.folder / "a.db3", with_images(ROS2))
        path.write_bytes(path.read_bytes()[:-5000])
        direct = self.upload(path.read_bytes(), "?start=3&end=6")
        self.assertEqual(len(self.frames(direct)), 60)
        self.kfctl("extract", path, "--start=3", "--end=6", "--output", self.folder / "a.mcap")
        for query in "?start=3&end=6", "":
            extracted = self.upload((self.folder / "a.mcap").read_bytes(), query)
            self.assertEqual(self.frames(extracted), self.frames(direct))
            self.assertIn("cut short", str(extracted.json["warnings"]))
        self.assertIn("cut short", str(direct.json["warnings"]))
        self.assert_refused(self.upload(changed(path.read_bytes(), 5 * 4096, bytes(16384))), 422, "invalid_bag")

    def test_limits_hold_after_decompression(self):
        self.restart("--max-unpacked=1M")
        large, old = ([*bags.with_images(messages, bytes(2 << 20), every=200)] for messages in (ROS2, ROS1))
        database = bags.write_sqlite_bag(self.folder / "a.db3", large).read_bytes()
        padded = [(*ROS2[0][:3], ROS2[0][3] + bytes(2 << 20))]
        for bag in (mcap(large, compression="zstd"), mcap(large, compression="lz4"), compress("zstd", database),
                    bags.rosbag(old, compression="bz2"), zipped({"a.db3": database}),
                    bags.tar({"a.db3": database}, "w:gz"), mcap(bags.each_compressed(padded))):
            self.assert_refused(self.upload(bag), 422, "limit_exceeded", words="max-unpacked")
        self.assertEqual(len(self.frames(self.upload(database))), 200)

    def test_what_is_decompressed_is_within_the_memory_budget(self):
        self.restart("--max-memory=128M")
        database = bags.write_sqlite_bag(self.folder / "a.db3", ROS2).read_bytes()
        bag = compress("zstd", database) + compress("zstd", bytes(1 << 20)) * 200
        self.assert_refused(self.upload(bag), 429, "not_enough_memory")
