"""Which object an anchor may name, and where it takes that to be, by every route that makes an edit."""

import json
import re
import shlex

from contract import ROOT
from harness import DEMOS, TASK, DaemonTest

ANCHOR = {"action": "anchor", "object": "crate", "first_keyframe": 0, "last_keyframe": 2}
CRATE = {"x": 0.74, "y": 0, "z": 0.13}
BALL = {"name": "ball", "shape": "sphere", "radius": 0.01, "pose": {"position": [2, 0, 0]}}


def moving_crate_to(x):
    return {"kind": "obstacle", "action": "change", "name": "crate", "before": {"pose": {"position": CRATE}},
            "after": {"pose": {"position": CRATE | {"x": x}}}}


def edited_anchors(model):
    return [anchor["object"] for anchor in model.get("anchors", []) if anchor["source"] == "edit"]


class AnchorEdits(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour", demos=DEMOS[:1])

    def edit(self, **members):
        return self.api.send("POST", f"{self.url}/edits", ANCHOR | members)

    def change(self, *changes):
        return self.api.send("POST", f"{self.url}/changes", {"changes": [*changes], "overwrite": True})

    def test_an_unknown_object_is_refused_by_name_on_every_route(self):
        wrong = ANCHOR | {"object": "carte"}
        for reply, pointer in (
            (self.edit(object="carte"), "/object"),
            (self.edit(object="carte", action="unanchor"), "/object"),
            (self.change({"kind": "edit", "action": "add", "after": wrong}), "/changes/0/after/object"),
            (self.api.send("POST", f"{self.url}/previews", {"edits": [wrong]}), "/edits/0/object"),
            (self.api.send("POST", "/v1/previews", {"skill": "pour", "changes": {"edits": [wrong]}}),
             "/changes/edits/0/object"),
        ):
            self.assert_refused(reply, 422, "unknown_object", pointer, "'carte'")
        self.assertEqual(self.api.call("GET", f"{self.url}/edits")["items"], [])

    def test_an_object_may_be_known_only_to_a_demo_or_to_an_earlier_anchor(self):
        crowd = [BALL | {"name": f"ball{i}"} for i in range(40)]
        for name, obstacles in ("few", [BALL]), ("many", crowd):
            self.api.call("PUT", f"/v1/scenes/{name}", {"obstacles": obstacles})
            self.api.call("POST", f"{self.url}/demos?scene={name}", DEMOS[1])
            reply = self.edit(object=obstacles[-1]["name"])
            self.assertEqual((reply.status, "object_pose" in reply.json), (201, False))
        for demo in 2, 3:
            self.api.call("DELETE", f"{self.url}/demos/{demo}")
        self.assertEqual([self.edit(object="ball", action=action).status for action in ("anchor", "unanchor")],
                         [422, 201])

    def test_a_transaction_takes_the_object_as_the_changes_before_the_anchor_leave_it(self):
        def poses(*changes):
            made = self.change(*changes).json["changes"]
            return [each["after"]["object_pose"]["position"]["x"] for each in made if each["kind"] == "edit"]

        anchor = {"kind": "edit", "action": "add", "after": ANCHOR}
        self.assertEqual(poses(anchor, moving_crate_to(0.8), anchor, moving_crate_to(0.9)), [0.74, 0.8])
        self.assertEqual(self.edit().json["object_pose"]["position"]["x"], 0.9)
        added = {"kind": "obstacle", "action": "add", "name": "ball", "after": BALL}
        self.assertEqual(poses(added, anchor | {"after": ANCHOR | {"object": "ball"}}), [2])

    def test_an_anchor_keeps_its_pose_through_an_undo_and_an_export(self):
        edit = self.edit(free_yaw=True).json
        self.assertEqual(edit["object_pose"]["position"], CRATE)
        self.change(moving_crate_to(0.9))
        deletion = self.change({"kind": "edit", "action": "delete", "name": edit["id"]}).json
        self.api.call("POST", f"{self.url}/changes", {"undo": deletion["id"]})
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{self.url}/export"))
        for url in self.url, "/v1/skills/copy":
            self.assertEqual(self.api.call("GET", f"{url}/edits")["items"], [edit])
            self.assertEqual(edited_anchors(self.api.call("POST", f"{url}/models")), ["crate"])

    def test_a_plan_is_outdated_once_the_object_has_moved(self):
        self.edit(follows="position")
        self.api.rebuild(self.url)
        moved = [{"name": "crate", "pose": {"position": CRATE | {"x": 0.76}}}]
        for request in {"object_poses": moved}, {}:
            plan = self.api.solve(skill="pour", **request)
            self.assertTrue(self.api.call("POST", "/v1/checks", {"plan": plan["id"]})["valid"])
        self.change(moving_crate_to(0.78))
        self.assertEqual(self.api.call("GET", f"/v1/plans/{plan['id']}")["changed"], ["scene"])
        failure = self.api.call("POST", "/v1/checks", {"plan": plan["id"]})["failure"]
        self.assertEqual((failure["code"], failure["object"]), ("object_moved", "crate"))

    def test_the_command_that_kfctl_prints_accepts_a_suggestion(self):
        renamed = [each | {"name": "Bo's bowl"} if each["name"] == "bowl" else each
                   for each in TASK["scenes"][0]["obstacles"]]
        url = self.api.teach("other", demos=DEMOS[:1], scene={"obstacles": renamed})
        listed = self.kfctl("list", "anchors", "other").stdout
        self.assertIn("no keyframe is anchored", listed)
        self.kfctl(*shlex.split(re.search(r"kfctl (.*bowl.*)", listed)[1]))
        self.assertEqual(edited_anchors(self.api.rebuild(url)), ["Bo's bowl"])

    def test_kfctl_and_the_scripts_anchor_and_plan_with_the_object_elsewhere(self):
        self.kfctl("edit", "pour", "anchor", "crate", "0", "2", "--follows", "position")
        self.kfctl("edit", "pour", "unanchor", "crate", "2")
        self.assertIn("keyframes 0 to 1 follow the position of 'crate' (by an edit)",
                      self.kfctl("rebuild", "pour").stdout)
        self.assertRegex(self.kfctl("list", "keyframes", "pour").stdout, r"\n1 .* crate\n2 .* -\n")
        self.assertRegex(self.kfctl("history", "pour").stdout, r"(?s)anchor crate 0 2.*unanchor crate 2 2")
        self.assertIn("it follows 'crate' at (0.760, 0.000, 0.130) m",
                      self.kfctl("plan", "pour", "--object-pose", "crate=0.76,0,0.13").stdout)
        self.assertIn("keyframe_out_of_reach",
                      self.kfctl("plan", "pour", "--object-pose", "crate=3,0,0", code=4).stderr)
        for usage in "anchor 1", "unanchor", "unanchor a 1 2 3", "pin 1 --free-yaw":
            self.kfctl("edit", "pour", *usage.split(), code=2)
        script = ROOT / "clients/curl/edit.sh"
        self.run_client(script, "pour", "unanchor", "0", "2")
        preview = self.run_client(script, "--preview", "pour", "anchor", "table", "3", "4", '{"free_yaw": true}')
        self.assertEqual(edited_anchors(json.loads(preview.stdout)), ["table"])
