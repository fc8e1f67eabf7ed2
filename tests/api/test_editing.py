import numpy as np
from harness import DEMOS, DaemonTest, arm, cup_poses

TALL = {"id": "tall", "type": "height", "direction": "above", "height": 0.55}


def having(model, constraint):
    return [keyframe for keyframe in model["keyframes"] if constraint in keyframe["constraints"]]


def without_version(model):
    return {key: value for key, value in model.items() if key != "version"}


class Editing(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour")
        self.api.call("PUT", f"{self.url}/constraints/tall", TALL)

    def test_keyframes_move_onto_a_constraint_that_no_demonstration_meets(self):
        before = self.api.keyframes(self.url)
        self.api.edit(self.url, "tall", 5, 8)
        self.assertEqual(self.api.keyframes(self.url), before, "a version never changes")
        moved = having(self.api.rebuild(self.url), "tall")
        self.assertEqual(
            [moved[0]["progress"], moved[-1]["progress"]], [before["keyframes"][index]["progress"] for index in (5, 8)]
        )
        self.assertTrue(all(0.55 <= keyframe["pose"]["position"]["z"] < 0.58 for keyframe in moved))
        self.assertGreaterEqual(cup_poses(self.api.solve(skill="pour"), "tall")[:, 2, 3].min(), 0.55)

    def test_a_move_starts_where_a_constraint_has_put_the_keyframe_and_ends_at_its_bound(self):
        def moved_by(z):
            edit = {"action": "move", "first_keyframe": 6, "last_keyframe": 6, "offset": [0, 0, z]}
            model = self.api.call("POST", f"{self.url}/previews", {"edits": [edit]})
            return model["keyframes"][6]["pose"]["position"]["z"], " ".join(model["warnings"])

        self.api.edit(self.url, "tall", 5, 8)
        height = self.api.rebuild(self.url)["keyframes"][6]["pose"]["position"]["z"]
        higher, warnings = moved_by(0.01)
        self.assertAlmostEqual(higher, height + 0.01, delta=1e-4)
        self.assertNotIn("moved", warnings)
        lower, warnings = moved_by(-0.05)
        self.assertGreaterEqual(lower, 0.55)
        self.assertIn("its constraints keep keyframe 6", warnings)

    def test_an_edit_may_give_the_landmarks_of_a_previews_keyframes(self):
        self.api.edit(self.url, "tall", 2, 3)
        shown = self.api.call("POST", f"{self.url}/previews", {})["keyframes"]
        ends = {"from": shown[6]["landmark"], "to": shown[9]["landmark"]}
        by_landmarks = self.api.edit(self.url, "tall", 6, 9, **ends)
        self.assertEqual(by_landmarks["model"], 0)
        expected = self.api.call("POST", f"{self.url}/previews", {})
        self.api.call("DELETE", f"{self.url}/edits/{by_landmarks['id']}")
        self.api.rebuild(self.url)
        self.api.edit(self.url, "tall", 6, 9)
        self.assertEqual(without_version(self.api.rebuild(self.url)), without_version(expected))

        edit = {"action": "apply", "constraint": "tall", "first_keyframe": 6, "last_keyframe": 9}
        backwards = self.api.send("POST", f"{self.url}/edits", edit | {"from": ends["to"], "to": ends["from"]})
        self.assert_refused(backwards, 422, "invalid_value", "/to")
        half = self.api.send("POST", f"{self.url}/edits", edit | {"from": ends["from"]})
        self.assert_refused(half, 422, "missing_field", "/to")

    def test_a_constraint_on_one_keyframe_is_met_there(self):
        self.api.edit(self.url, "tall", 6, 6)
        self.assertEqual(len(having(self.api.rebuild(self.url), "tall")), 1)
        poses = cup_poses(self.api.solve(skill="pour"), "tall")
        self.assertTrue(len(poses) == 1 and poses[0, 2, 3] >= 0.55)

    def test_an_annotated_constraint_can_be_removed(self):
        last = len(self.api.keyframes(self.url)["keyframes"]) - 1
        self.api.edit(self.url, "upright", 0, last, "remove")
        self.assertEqual(having(self.api.rebuild(self.url), "upright"), [])

    def test_undoing_and_rebuilding_gives_the_earlier_model_and_plan_exactly(self):
        self.api.edit(self.url, "upright", 0, 3)
        model, plan = self.api.rebuild(self.url), self.api.solve(skill="pour", seed=7)
        edits = [self.api.edit(self.url, "tall", 4, 9)["id"], self.api.edit(self.url, "high", 5, 6, "remove")["id"]]
        self.api.rebuild(self.url)
        self.assertNotEqual(self.api.solve(skill="pour", seed=7)["points"], plan["points"])
        self.assertEqual([edit["id"] for edit in self.api.call("GET", f"{self.url}/edits")["items"]], ["1", *edits])
        for edit in edits:
            self.api.call("DELETE", f"{self.url}/edits/{edit}")
        self.assertEqual(without_version(self.api.rebuild(self.url)), without_version(model))
        self.assertEqual(self.api.solve(skill="pour", seed=7)["points"], plan["points"])

    def test_an_edit_stays_on_its_part_of_the_motion(self):
        def ends():
            edited = having(self.api.rebuild(self.url), "tall")
            return edited[0]["index"], [keyframe["pose"]["position"]["y"] for keyframe in (edited[0], edited[-1])]

        self.api.edit(self.url, "tall", 6, 8)
        index, place = ends()
        detour = [arm.Waypoint(-4, (0.68, 0.38, 0.14)), arm.Waypoint(-2, (0.4, 0.6, 0.5))]
        waypoints = [waypoint._replace(time=waypoint.time + 4) for waypoint in detour + arm.POUR]
        for seed in (11, 12):
            self.api.call("POST", f"{self.url}/demos", arm.demonstrate(waypoints, seed).encode())
        self.api.call("PUT", self.url, {"robot": "pour", "settings": {"keyframe_count": 50, "cull_distance": 0}})
        self.api.call("DELETE", f"{self.url}/demos/1")
        new_index, new_place = ends()
        self.assertGreater(new_index, index + 5)
        np.testing.assert_allclose(new_place, place, atol=0.04)

    def test_constraints_that_cannot_hold_together_are_named_with_their_keyframes(self):
        self.api.call("PUT", f"{self.url}/constraints/low", {"type": "height", "direction": "below", "height": 0.3})
        high = having(self.api.keyframes(self.url), "high")
        self.api.edit(self.url, "low", high[1]["index"], high[2]["index"])
        model = self.api.call("POST", f"{self.url}/models")
        keyframes = self.api.keyframes(self.url)["keyframes"]
        violating = [keyframe["index"] for keyframe in keyframes if keyframe["violated"]]
        self.assertEqual(
            model["conflicts"],
            [{"constraints": ["high", "low"], "first_keyframe": violating[0], "last_keyframe": violating[-1]}],
        )
        failure = self.api.plan(skill="pour")["failure"]
        self.assertEqual((failure["keyframe"], failure["constraints"]), (violating[0], ["high", "low"]))

    def test_a_preview_stores_nothing_and_is_what_saving_then_gives(self):
        stored = self.api.edit(self.url, "upright", 0, 1)["id"]
        before = self.api.call("GET", f"{self.url}/export")
        taller, edit = TALL | {"height": 0.6}, {
            "action": "apply",
            "constraint": "tall",
            "first_keyframe": 5,
            "last_keyframe": 8,
        }
        preview = self.api.call(
            "POST", f"{self.url}/previews", {"constraints": [taller], "edits": [edit], "undo": [stored]}
        )
        self.assertEqual(self.api.call("GET", f"{self.url}/export"), before)
        self.api.call("DELETE", f"{self.url}/edits/{stored}")
        self.api.call("PUT", f"{self.url}/constraints/tall", taller)
        self.api.call("POST", f"{self.url}/edits", edit)
        self.api.stop()
        self.assertEqual(without_version(self.start("test.db").rebuild(self.url)), without_version(preview))

    def test_shapes_are_where_a_headset_should_draw_them(self):
        def axis(shape):
            x, y, z, w = shape["pose"]["orientation"].values()
            return np.round([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)], 9).tolist()

        ceiling = {"id": "ceiling", "type": "height", "direction": "below", "height": 2}
        region = {
            "id": "region",
            "type": "tsr",
            "bounds": {"x": {"min": 0, "max": 1}, "yaw": {"min": -0.2, "max": 0.2}},
        }
        model = self.api.call("POST", f"{self.url}/previews", {"constraints": [ceiling, region]})
        shapes = {shape["constraint"]: shape for shape in model["shapes"]}
        self.assertEqual(
            [
                (shapes[name]["kind"], shapes[name]["pose"]["position"]["z"], axis(shapes[name]))
                for name in ("high", "ceiling", "over-bowl")
            ],
            [("plane", 0.36, [0, 0, 1]), ("plane", 2, [0, 0, -1]), ("cylinder", 0.12, [0, 0, 1])],
        )
        self.assertEqual(shapes["over-bowl"]["radius"], 0.02)
        box = shapes["region"]
        self.assertEqual((box["pose"]["position"]["x"], box["size"]["x"], box["angles"]["z"]), (0.5, 1, 0.2))
        cones = [
            (shape["keyframe"], shape["pose"]["position"], shape["angle"])
            for shape in model["shapes"]
            if shape["kind"] == "cone"
        ]
        self.assertEqual(
            cones, [(keyframe["index"], keyframe["pose"]["position"], 0.1) for keyframe in having(model, "upright")]
        )

    def test_a_constraint_keeps_the_history_of_its_parameters(self):
        for height in (0.6, 0.6, 0.7):
            self.api.call("PUT", f"{self.url}/constraints/tall", TALL | {"height": height})
        history = self.api.call("GET", f"{self.url}/constraints/tall/history")["items"]
        self.assertEqual(
            [(item["version"], item["constraint"]["height"]) for item in history], [(1, 0.55), (2, 0.6), (3, 0.7)]
        )

    def test_a_skill_moves_to_another_daemon_whole(self):
        self.api.call("PUT", f"{self.url}/constraints/tall", TALL | {"height": 0.5})
        self.api.call("POST", f"{self.url}/demos?name=extra.csv", DEMOS[0])
        self.api.call("DELETE", f"{self.url}/demos/2")
        self.api.edit(self.url, "tall", 5, 8)
        self.api.call("DELETE", f"{self.url}/edits/{self.api.edit(self.url, 'tall', 1, 2)['id']}")
        model, bundle = self.api.rebuild(self.url), self.api.call("GET", f"{self.url}/export")

        other = self.start("other.db")
        other.call("POST", f"{self.url}/import", bundle)
        self.assertEqual(other.call("GET", f"{self.url}/export"), bundle)
        self.assertEqual(other.solve(skill="pour")["points"], self.api.solve(skill="pour")["points"])
        self.assertEqual(without_version(other.rebuild(self.url)), without_version(model))
        self.assertEqual(other.edit(self.url, "tall", 0, 0)["id"], "3")

    def test_an_import_overwrites_nothing_and_a_damaged_one_leaves_nothing(self):
        bundle = self.api.call("GET", f"{self.url}/export")
        self.assert_refused(self.api.send("POST", f"{self.url}/import", bundle), 409, "already_exists")
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": []})
        keyframe = bundle["models"][0]["model"]["keyframes"][3]
        density, keyframe["density"] = keyframe["density"], "AAAA"
        self.assert_refused(
            self.api.send("POST", "/v1/skills/copy/import", bundle),
            422,
            "invalid_value",
            "/models/0/model/keyframes/3/density",
        )
        self.assertEqual([len(self.api.call("GET", f"/v1/{kind}")["items"]) for kind in ("skills", "scenes")], [1, 1])
        keyframe["density"] = density
        copy = self.api.call("POST", "/v1/skills/copy/import", bundle)
        self.assertEqual((copy["robot"], copy["scene"]), ("pour", "pour-2"))
        self.assertEqual(self.api.call("GET", "/v1/scenes/pour")["obstacles"], [])


def span(action, first, last, **more):
    return {"action": action, "first_keyframe": first, "last_keyframe": last, **more}


class PinsAndMoves(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour")

    def add(self, *arguments, **more):
        return self.api.call("POST", f"{self.url}/edits", span(*arguments, **more))

    def edits(self, daemon=None):
        return (daemon or self.api).call("GET", f"{self.url}/edits")["items"]

    def test_an_offset_is_stored_as_a_pose(self):
        up, zero = {"x": 0, "y": 0, "z": 0.02}, {"x": 0, "y": 0, "z": 0}
        shift = {"position": up, "orientation": zero | {"w": 1}}
        for offset in (up, [0, 0, 0.02], {"position": [0, 0, 0.02]}, shift):
            self.assertEqual(self.add("move", 2, 3, offset=offset)["offset"], shift)
        self.assertEqual(
            self.add("move", 2, 3, offset={"orientation": {"x": 0, "y": 0, "z": 3, "w": 4}})["offset"],
            {"position": zero, "orientation": {"x": 0, "y": 0, "z": 0.6, "w": 0.8}},
        )

    def test_a_field_of_another_action_is_refused_by_every_route(self):
        for edit, code, pointer, words in [
            (span("pin", 1, 2, constraint="high"), "invalid_value", "/constraint", "not with 'pin'"),
            (span("move", 1, 2, constraint=1, offset=[0, 0, 1]), "invalid_value", "/constraint", "not with 'move'"),
            (span("unpin", 1, 2, offset=[0, 0, 1]), "invalid_value", "/offset", "not with 'unpin'"),
            (span("apply", 1, 2, constraint="high", offset=[0, 0, 1]), "invalid_value", "/offset", "only with"),
            (span("apply", 1, 2), "missing_field", "/constraint", "a name"),
            (span("remove", 1, 2, constraint=""), "invalid_value", "/constraint", "a name"),
            (span("move", 1, 2), "missing_field", "/offset", "or a pose"),
            (span("move", 1, 2, offset=0.1), "invalid_value", "/offset", "or a pose"),
            (span("move", 1, 2, offset=[0, 1]), "invalid_value", "/offset", "a vector"),
            (span("move", 1, 2, offset={"z": 1}), "missing_field", "/offset/x", "a number"),
            (span("move", 1, 2, offset={"shift": [0, 0, 1]}), "unknown_field", "/offset/shift", "position"),
        ]:
            for route, body, place in [
                ("edits", edit, ""),
                ("previews", {"edits": [edit]}, "/edits/0"),
                ("changes", {"changes": [{"kind": "edit", "action": "add", "after": edit}]}, "/changes/0/after"),
            ]:
                reply = self.api.send("POST", f"{self.url}/{route}", body)
                self.assert_refused(reply, 422, code, place + pointer, words)
        self.assertEqual(self.edits(), [])

    def test_they_have_an_empty_constraint_for_programs_that_read_one_from_every_edit(self):
        self.add("pin", 1, 2)
        self.add("unpin", 2, 2, constraint="")
        self.add("move", 3, 3, offset=[0, 0, 0.01])
        entries = self.api.call("GET", f"{self.url}/history")["items"][-3:]
        self.assertEqual([entry["changes"][0]["after"] for entry in entries], self.edits())
        self.assertEqual([edit["constraint"] for edit in self.edits()], ["", "", ""])

    def test_they_are_undone_exported_and_backed_up(self):
        def change(**body):
            return self.api.call("POST", f"{self.url}/changes", body)["id"]

        turn = {"position": [0.01, 0, 0], "orientation": {"x": 0.1, "y": 0, "z": 0, "w": 1}}
        spans = [span("pin", 1, 2), span("unpin", 2, 2), span("move", 3, 4, offset=turn)]
        entry = change(changes=[{"kind": "edit", "action": "add", "after": after} for after in spans])
        edits = self.edits()
        self.assertEqual([edit["action"] for edit in edits], ["pin", "unpin", "move"])
        entry = change(undo=entry)
        self.assertEqual(self.edits(), [])
        change(undo=entry)
        self.assertEqual(self.edits(), edits)

        other, bundle = self.start("other.db"), self.api.call("GET", f"{self.url}/export")
        bundle["edits"][0]["offset"] = edits[2]["offset"]
        self.assert_refused(other.send("POST", f"{self.url}/import", bundle), 422, "invalid_value", "/edits/0/offset")
        del bundle["edits"][0]["offset"]
        other.call("POST", f"{self.url}/import", bundle)
        self.assertEqual(self.edits(other), edits)
        self.kfctl("backup", self.folder / "backup.db")
        self.assertEqual(self.edits(self.start("backup.db")), edits)
