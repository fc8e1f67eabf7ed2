"""Changes as transactions, and the history that they leave."""

import gzip
import json
import random
from concurrent.futures import ThreadPoolExecutor

import large
from harness import DEMOS, ROOT, DaemonTest

TALL = {"id": "tall", "type": "height", "direction": "above", "height": 0.5}
BALL = {"name": "ball", "shape": "sphere", "radius": 0.05, "pose": {"position": {"x": 1, "y": 1, "z": 1}}}
SAIL = {"name": "sail", "shape": "mesh", "vertices": [2, 0, 0, 2, 1, 0, 2, 0, 1], "triangles": [0, 1, 2]}


def add(kind, name, after):
    return {"kind": kind, "action": "add", "name": name, "after": after}


def change(kind, name, before, after):
    return {"kind": kind, "action": "change", "name": name, "before": before, "after": after}


def delete(kind, name, before=None):
    return {"kind": kind, "action": "delete", "name": name} | ({"before": before} if before else {})


def edit(constraint, first, last, action="apply"):
    span = {"action": action, "constraint": constraint, "first_keyframe": first, "last_keyframe": last}
    return {"kind": "edit", "action": "add", "after": span}


def in_brief(entry):
    return [(change["action"], change["kind"], change["name"]) for change in entry["changes"]]


class HistoryTest(DaemonTest):
    def setUp(self):
        super().setUp()
        self.skill = self.api.teach("pour")

    def send(self, *changes, **more):
        return self.api.send("POST", f"{self.skill}/changes", ({"changes": list(changes)} if changes else {}) | more)

    def commit(self, *changes, **more):
        reply = self.send(*changes, **more)
        self.assertEqual(reply.status, 200, reply.body)
        return reply.json

    def items(self, collection):
        return self.api.call("GET", f"{self.skill}/{collection}?limit=1000")["items"]

    def obstacles(self, scene="pour"):
        return self.api.call("GET", f"/v1/scenes/{scene}")["obstacles"]

    def state(self):
        parts = [self.items(kind) for kind in ("constraints", "edits", "demos")]
        return self.api.call("GET", self.skill), self.obstacles(), *parts

    def lane(self, constraint):
        keyframes = self.api.call("POST", f"{self.skill}/previews")["keyframes"]
        return [keyframe["index"] for keyframe in keyframes if constraint in keyframe["constraints"]]


class Transactions(HistoryTest):
    def test_a_refused_change_takes_the_others_with_it(self):
        self.commit(add("constraint", "tall", TALL), edit("tall", 2, 4), edit("tall", 8, 9))
        self.api.call("PUT", f"{self.skill}/constraints/tall", TALL | {"height": 0.6})
        before, history = self.state(), self.items("history")
        deletion = add("obstacle", "ball", BALL), delete("edit", "1"), delete("edit", "2")
        self.assert_refused(self.send(*deletion, delete("constraint", "tall", TALL)), 409, "conflict", "/changes/3")
        self.assert_refused(self.send(*deletion[:2], delete("constraint", "tall")), 409, "in_use", "/changes/2", "'2'")
        self.assertEqual((self.state(), self.items("history")), (before, history))
        self.commit(delete("constraint", "tall", TALL), *deletion, overwrite=True)
        self.assertEqual(self.items("edits"), [])

    def test_bad_changes_are_refused_at_their_field(self):
        high = self.api.call("GET", f"{self.skill}/constraints/high")
        whole = {"type": "all_of", "constraints": ["nothing"]}
        before = self.state()
        for changes, code, pointer in [
            ([add("constraint", "tall", TALL | {"hieght": 1})], "unknown_field", "/changes/0/after/hieght"),
            ([add("constraint", "tall", TALL | {"frame": "paw"})], "unknown_link", "/changes/0/after/frame"),
            ([add("constraint", "a/b", {})], "invalid_value", "/changes/0/name"),
            ([add("constraint", "short", TALL)], "invalid_value", "/changes/0/after/id"),
            ([add("constraint", "both", whole)], "unknown_constraint", "/changes/0/after/constraints/0"),
            ([change("constraint", "high", high, high | {"height": "1"})], "invalid_value", "/changes/0/after/height"),
            ([edit("high", 1, 2), add("obstacle", "ball", BALL | {"radius": -1})], "invalid_value",
             "/changes/1/after/radius"),
            ([edit("nothing", 1, 2)], "unknown_constraint", ""),
            ([edit("high", 1, 200)], "invalid_value", "/changes/0/after/last_keyframe"),
            ([delete("constraint", "nothing")], "unknown_constraint", "/changes/0/name"),
            ([delete("obstacle", "nothing")], "unknown_object", "/changes/0/name"),
            ([delete("edit", "7")], "unknown_edit", "/changes/0/name"),
            ([delete("skill", "pour")], "invalid_value", "/changes/0/action"),
            ([delete("model", "1")], "invalid_value", "/changes/0/kind"),
            ([delete("obstacle", "crate") | {"scene": "nowhere"}], "unknown_scene", "/changes/0/scene"),
            ([change("skill", "pour", {"robot": "pour"}, {"robot": "r2"})], "unknown_robot", "/changes/0/after/robot"),
        ]:
            with self.subTest(pointer):
                self.assert_refused(self.send(*changes), 422, code, pointer)
        self.assert_refused(self.send(*[delete("edit", "7")] * 10001), 422, "limit_exceeded", "/changes")
        self.assert_refused(self.send(), 422, "missing_field", "/changes")
        self.assert_refused(self.send(edit("high", 1, 2), undo=1), 422, "invalid_value", "/undo")
        self.assert_refused(self.send(undo="999"), 422, "unknown_entry", "/undo")
        self.assertEqual(self.state(), before)

    def test_two_editors_keep_each_others_fields(self):
        def moved(**position):
            return BALL | {"pose": {"position": BALL["pose"]["position"] | position}}

        self.commit(add("obstacle", "ball", BALL))
        self.commit(change("obstacle", "ball", BALL, moved(x=2) | {"radius": 0.1}))
        self.commit(change("obstacle", "ball", BALL, moved(y=3)))
        self.assertEqual(self.obstacles()[-1], moved(x=2, y=3) | {"radius": 0.1})
        mine = change("obstacle", "ball", BALL, moved(x=5))
        self.assert_refused(self.send(mine), 409, "conflict", "/changes/0", "'x' of obstacle 'ball'")
        self.commit(mine, overwrite=True)
        self.assertEqual(self.obstacles()[-1], moved(x=5, y=3) | {"radius": 0.1})

    def test_a_rotation_is_never_a_mix_of_two(self):
        def turned(**part):
            return BALL | {"pose": {"orientation": {"x": 0, "y": 0, "z": 0, "w": 1} | part}}

        self.commit(add("obstacle", "ball", turned()))
        self.commit(change("obstacle", "ball", turned(), turned(x=1)))
        self.assert_refused(self.send(change("obstacle", "ball", turned(), turned(y=1))), 409, "conflict", "/changes/0")

    def test_a_mesh_is_moved_and_deleted_without_being_sent_and_comes_back_whole(self):
        self.commit(add("obstacle", "sail", SAIL) | {"index": 1})
        bare, placed = {"name": "sail", "shape": "mesh"}, {"pose": BALL["pose"]}
        self.commit(change("obstacle", "sail", bare, bare | placed))
        before = self.obstacles()
        self.assertEqual(before[1], SAIL | placed)
        deletion = self.commit(delete("obstacle", "sail", bare | placed))
        self.assertEqual(deletion["changes"][0]["before"], bare | placed)
        self.commit(undo=deletion["id"])
        self.assertEqual(self.obstacles(), before)

        self.commit(delete("obstacle", "sail"))
        scaled = change("obstacle", "sail", bare, bare | {"scale": [2, 2, 2]})
        self.assert_refused(self.send(scaled), 409, "conflict", "/changes/0", "deleted")
        self.commit(scaled, overwrite=True)
        self.assertEqual(self.obstacles()[-1], SAIL | placed | {"scale": {"x": 2, "y": 2, "z": 2}})

    def test_changes_that_are_sent_again_are_made_once(self):
        with ThreadPoolExecutor(4) as pool:
            first, *others = pool.map(lambda _: self.commit(edit("high", 1, 2), key="k"), range(4))
        self.assertEqual(others, [first] * 3)
        self.commit(undo=first["id"])
        self.restart()
        self.assertEqual((self.commit(edit("high", 1, 2), key="k"), self.items("edits")), (first, []))
        self.assert_refused(self.send(edit("high", 1, 3), key="k"), 422, "invalid_value", "/key")

    def test_editors_of_different_obstacles_all_succeed(self):
        def add_ball(number):
            self.commit(add("obstacle", f"ball {number}", BALL | {"name": f"ball {number}"}))

        count = len(self.obstacles())
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(add_ball, range(40)))
        self.assertEqual(len(self.obstacles()), count + 40)

    def test_changes_do_not_pass_to_a_new_skill_of_the_same_name(self):
        stored = self.api.call("GET", self.skill)
        self.assertEqual(self.api.call("PUT", self.skill, stored), stored)
        self.api.call("DELETE", self.skill)
        self.api.call("PUT", self.skill, stored)
        reply = self.send(delete("obstacle", "crate"), uid=stored["uid"])
        self.assert_refused(reply, 412, "precondition_failed", "/uid")
        self.assertEqual(self.items("history"), [])

    def test_a_first_obstacle_gets_a_scene_which_its_undo_leaves(self):
        self.api.call("PUT", self.skill, {"robot": "pour"})
        entry = self.commit(add("obstacle", "ball", BALL))
        self.commit(add("obstacle", "sail", SAIL))
        self.commit(undo=entry["id"])
        self.assertEqual((self.api.call("GET", self.skill)["scene"], self.obstacles("pour-2")), ("pour-2", [SAIL]))

    def test_a_plan_never_sees_a_scene_that_was_rolled_back(self):
        wall = {"name": "wall", "shape": "box", "size": [9, 9, 9]}
        refused = self.send(add("obstacle", "wall", wall), add("constraint", "tall", TALL | {"frame": "paw"}))
        self.assertEqual(refused.status, 422)
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": self.obstacles()})
        self.api.solve(skill="pour")
        self.commit(add("obstacle", "wall", wall))
        self.assertEqual(self.api.plan(skill="pour", time_limit=1)["status"], "failed")

    def test_a_carry_that_another_constraint_names_stays(self):
        hold = {"id": "hold", "type": "carry", "object": "crate"}
        self.commit(add("constraint", "tall", TALL | {"frame": "crate"}), add("constraint", "hold", hold))
        for reply in (
            self.api.send("DELETE", f"{self.skill}/constraints/hold"),
            self.send(delete("constraint", "hold")),
            self.send(change("constraint", "hold", hold, hold | {"object": "table"})),
        ):
            self.assert_refused(reply, 409, "in_use", words="'hold' carries 'crate', which constraint 'tall' names")
        self.commit(delete("constraint", "hold"), delete("constraint", "tall"))


class History(HistoryTest):
    def test_every_route_leaves_an_entry_that_can_be_undone(self):
        states, known = [self.state()], self.items("history")
        for method, url, body in [
            ("PUT", f"{self.skill}/constraints/tall", TALL),
            ("PUT", f"{self.skill}/constraints/tall", TALL | {"height": 0.6}),
            ("POST", f"{self.skill}/edits", edit("tall", 2, 4)["after"]),
            ("DELETE", f"{self.skill}/edits/1", None),
            ("DELETE", f"{self.skill}/constraints/tall", None),
            ("DELETE", f"{self.skill}/demos/2", None),
            ("PUT", self.skill, {"robot": "pour", "scene": "pour", "settings": {"seed": 7}}),
            ("PUT", "/v1/scenes/pour", {"obstacles": [SAIL, BALL]}),
        ]:
            self.api.call(method, url, body)
            states.append(self.state())
        self.assertEqual(len(self.items("constraints/tall/history")), 2)
        entries = self.items("history")[len(known):]
        self.assertEqual(len(entries), 8)
        self.assertEqual(self.api.call("GET", "/v1/scenes/pour/history")["items"], entries[-1:])
        for entry, state in reversed(list(zip(entries, states))):
            self.assertEqual(self.commit(undo=entry["id"])["undoes"], entry["id"])
            self.assertEqual(self.state(), state)
        self.assertEqual(self.api.send("GET", f"{self.skill}/demos/2/original").body, DEMOS[1])

    def test_an_edit_comes_back_in_its_place_in_the_order(self):
        applying = self.commit(add("constraint", "tall", TALL), edit("tall", 5, 11))
        self.commit(edit("tall", 8, 8, "remove"))
        lane = self.lane("tall")
        self.assertLess(len(lane), lane[-1] - lane[0] + 1)
        self.assert_refused(self.send(undo=applying["id"]), 409, "in_use", "/undo")
        self.commit(undo=self.commit(delete("edit", "1"))["id"])
        self.assertEqual(self.lane("tall"), lane)

    def test_an_undo_leaves_what_someone_else_did(self):
        theirs = self.commit(add("constraint", "tall", TALL), edit("high", 1, 2))
        mine = self.commit(add("constraint", "tall", TALL), edit("high", 1, 2))
        self.assertEqual(in_brief(mine), [("add", "edit", "2")])
        self.commit(undo=mine["id"])
        self.assertEqual(self.commit(undo=mine["id"])["changes"], [])
        self.assertEqual([edit["id"] for edit in self.items("edits")], ["1"])
        self.api.call("PUT", f"{self.skill}/constraints/tall", TALL | {"height": 0.6})
        self.assert_refused(self.send(undo=theirs["id"]), 409, "conflict", "/undo")

    def test_a_skill_goes_back_to_a_model_as_a_whole(self):
        self.commit(add("constraint", "tall", TALL), edit("tall", 5, 11), edit("tall", 8, 8, "remove"))
        model, state = self.api.rebuild(self.skill), self.state()
        self.commit(delete("edit", "1"), delete("edit", "2"), delete("constraint", "tall"), delete("demo", "1"))
        self.commit(add("constraint", "other", TALL | {"id": "other"}), edit("other", 1, 2))
        self.api.call("PUT", f"{self.skill}/constraints/high", TALL | {"id": "high"})
        self.api.call("PUT", self.skill, {"robot": "pour", "scene": "pour", "settings": {"keyframe_count": 9}})
        self.api.call("POST", f"{self.skill}/demos", DEMOS[2])
        later = self.state()
        restoring = self.commit(restore=2)
        self.assertEqual(self.state(), state)
        self.assertEqual(self.api.rebuild(self.skill), model | {"version": 3})
        self.commit(undo=restoring["id"])
        self.assertEqual(self.state(), later)

    def test_only_the_last_ten_deleted_demos_are_kept(self):
        self.api.call("DELETE", f"{self.skill}/demos/1")
        for _ in range(10):
            demo = self.api.call("POST", f"{self.skill}/demos", b"\n".join(DEMOS[0].splitlines()[::8]))
            self.api.call("DELETE", f"{self.skill}/demos/{demo['id']}")
        self.assert_refused(self.send(restore=1), 422, "unknown_demo", "/restore", "demo '1'")
        self.commit({"kind": "demo", "action": "add", "name": "4"})

    def test_a_restore_that_deletes_many_demos_loses_none(self):
        self.api.call("DELETE", f"{self.skill}/demos/1")
        for _ in range(12):
            self.api.call("POST", f"{self.skill}/demos", b"\n".join(DEMOS[0].splitlines()[::8]))
        later = self.state()
        self.commit(undo=self.commit(restore=1)["id"])
        self.assertEqual(self.state(), later)

    def test_a_change_of_shape_that_keeps_the_file_is_undone(self):
        scan = {"name": "scan", "shape": "mesh", "file": large.stl(1000)}
        self.commit(add("obstacle", "scan", scan))
        before = self.obstacles()
        entry = self.commit(add("obstacle", "scan", scan | {"shape": "points", "radius": 0.01}), overwrite=True)
        self.assertNotIn("file", entry["changes"][0]["before"])
        self.commit(undo=entry["id"])
        self.assertEqual(self.obstacles(), before)

    def test_thousands_of_obstacles_are_replaced_and_come_back_in_their_order(self):
        def put(numbers, radius):
            obstacles = [{"name": str(number), "shape": "sphere", "radius": radius} for number in numbers]
            self.assertLess(self.api.send_unchecked("PUT", "/v1/scenes/many", {"obstacles": obstacles}).status, 300)
            return obstacles

        before = put(range(12000), 1)
        put(range(0, 24000, 2), 2)
        (entry,) = self.api.send_unchecked("GET", "/v1/scenes/many/history").json["items"]
        self.assertEqual(self.api.send_unchecked("POST", "/v1/scenes/many/changes", {"undo": entry["id"]}).status, 200)
        self.assertTrue(self.api.send_unchecked("GET", "/v1/scenes/many").json["obstacles"] == before)

    def test_scenes_that_are_put_at_once_leave_a_history_without_gaps(self):
        def put(radius):
            self.api.call("PUT", "/v1/scenes/one", {"obstacles": [BALL | {"radius": radius}]})

        put(1)
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(put, range(2, 42)))
        changes = [entry["changes"][0] for entry in self.api.call("GET", "/v1/scenes/one/history")["items"]]
        radii = [1, *(change["after"]["radius"] for change in changes)]
        self.assertEqual((sorted(radii), [change["before"]["radius"] for change in changes]),
                         (list(range(1, 42)), radii[:-1]))

    def test_a_busy_scene_keeps_its_last_thousand_entries_and_leaves_the_skills_alone(self):
        of_skill = self.items("history")
        for step in range(1005):
            body = {"changes": [add("obstacle", "ball", BALL | {"radius": step})], "overwrite": True}
            self.api.send_unchecked("POST", "/v1/scenes/pour/changes", body)
        page = self.api.send_unchecked("GET", f"{self.skill}/history?limit=1000").json
        entries = page["items"] + self.api.call("GET", f"{self.skill}/history?after={page['next']}")["items"]
        self.assertEqual(entries[:len(of_skill)], of_skill)
        radii = [entry["changes"][0]["after"]["radius"] for entry in entries[len(of_skill):]]
        self.assertEqual(radii, list(range(5, 1005)))

    def test_an_entry_is_undone_only_by_its_own_skill(self):
        entry = self.commit(add("constraint", "tall", TALL))
        self.api.teach("other")
        for url in "/v1/skills/other/changes", "/v1/scenes/pour/changes":
            self.assert_refused(self.api.send("POST", url, {"undo": entry["id"]}), 422, "unknown_entry", "/undo")

    def test_an_imported_copy_has_a_history_and_a_scene_of_its_own(self):
        self.commit(add("constraint", "tall", TALL))
        self.commit(change("constraint", "tall", TALL, TALL | {"height": 0.1 + 0.2}))
        original, obstacles = self.items("history"), self.obstacles()
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{self.skill}/export"))
        self.skill = "/v1/skills/copy"
        for entry, same in zip(self.items("history"), original, strict=True):
            self.assertEqual(entry["changes"], same["changes"])
        self.commit(delete("obstacle", "crate"))
        self.assertEqual(self.obstacles(), obstacles)
        self.assertEqual(len(self.obstacles("pour-2")), len(obstacles) - 1)

    def test_a_database_of_the_first_format_gets_the_history_that_it_implies(self):
        (self.folder / "old.db").write_bytes(gzip.decompress((ROOT / "tests/formats/1.db.gz").read_bytes()))
        self.api = self.start("old.db")
        entries = self.items("history")
        latest = [("change", "constraint", "high")], [("add", "edit", "1")], [("add", "model", "2")]
        self.assertEqual(tuple(map(in_brief, entries[-3:])), latest)
        undoing = self.commit(undo=entries[-3]["id"], uid=self.api.call("GET", self.skill)["uid"])
        self.assertGreater(int(undoing["id"]), int(entries[-1]["id"]))
        self.assertEqual(self.api.call("GET", f"{self.skill}/constraints/high"), entries[-3]["changes"][0]["before"])

    def test_kfctl_changes_lists_undoes_and_restores(self):
        before = self.state()
        self.kfctl("change", "pour", json.dumps([add("constraint", "tall", TALL), edit("tall", 2, 4)]))
        raised = json.dumps([change("constraint", "tall", {"height": 0.4}, {"height": 0.500001})])
        self.assertIn("changed 'height' of constraint 'tall'", self.kfctl("change", "pour", raised, code=1).stderr)
        self.kfctl("change", "pour", raised, "--replace")
        self.kfctl("change", "--scene", "pour", json.dumps([delete("obstacle", "crate")]))
        listed = self.kfctl("history", "pour").stdout
        self.assertRegex(listed, r"add +edit +1 +apply tall 2 4\n.*change +constraint +tall +height: 0.5 -> 0.500001\n")
        entry = self.kfctl("history", "--scene", "pour").stdout.splitlines()[1].split()[0]
        self.kfctl("change", "pour", "undo", entry)
        self.kfctl("change", "pour", "restore", "1")
        self.assertEqual(self.state(), before)
        self.assertIn("nothing had to change", self.kfctl("change", "pour", "restore", "1").stdout)
        for usage in ["history"], ["history", "pour", "--scene", "pour"], ["change", "pour"], ["change", "a", "b", "c"]:
            self.kfctl(*usage, code=2)

    def test_random_transactions_are_all_undone_in_turn(self):
        draw = random.Random(1)

        def random_change(state):
            name, number = draw.choice("abc"), draw.random()
            is_stored = any(obstacle["name"] == name for obstacle in state[1])
            return draw.choice([
                add("constraint", name, TALL | {"id": name, "height": number}),
                delete("constraint", name),
                edit(draw.choice([name, "high"]), 2, draw.randint(2, 9)),
                delete("edit", str(draw.randint(1, 12))),
                delete("obstacle", name) if is_stored else add("obstacle", name, SAIL | {"name": name}),
                add("obstacle", name, BALL | {"name": name, "radius": number}) | {"index": draw.randrange(4)},
            ])

        done, state = [], self.state()
        for _ in range(80):
            reply = self.send(*(random_change(state) for _ in range(draw.randint(1, 3))), overwrite=True)
            if reply.status == 200:
                done.append((reply.json["id"], state))
                state = self.state()
            else:
                self.assertEqual(self.state(), state)
        self.assertTrue(20 < len(done) < 70, len(done))
        for entry, state in reversed(done):
            self.commit(undo=entry)
            self.assertEqual(self.state(), state)
