"""Demonstrations keep where the obstacles were."""

import json
import shutil

from harness import DEMOS, EXAMPLE, TASK, URDF, DaemonTest, arm, workshop

OBSTACLES = TASK["scenes"][0]["obstacles"]
UPRIGHT = {"x": 0, "y": 0, "z": 0, "w": 1}
TURNED = {"x": 0, "y": 0, "z": 0.6, "w": 0.8}


def with_bowl_at(position, orientation=UPRIGHT):
    pose = {"position": position, "orientation": orientation}
    return [each | {"pose": pose} if each["name"] == "bowl" else each for each in OBSTACLES]


def pose_of(holder, name="bowl"):
    """Its position and its quaternion, as seven numbers."""
    pose = next(each["pose"] for each in holder["object_poses"] if each["name"] == name)
    return [round(part[key], 9) for part in pose.values() for key in part]


SHOWN, LEFT = [0.68, -0.38, 0.04, 0, 0, 0, 1], [0.5, -0.4, 0.04, 0, 0, 0.6, 0.8]


class DemoScenes(DaemonTest):
    def setUp(self):
        super().setUp()
        self.url = self.api.teach("pour", demos=DEMOS[:1])
        self.api.call("PUT", "/v1/scenes/left", {"obstacles": with_bowl_at(LEFT[:3], TURNED)})

    def upload(self, body=DEMOS[1], query=""):
        return self.api.call("POST", f"{self.url}/demos{query}", body)

    def recording(self, demo, url=None):
        return self.api.call("GET", f"{url or self.url}/demos/{demo}/recording")

    def test_a_demo_keeps_its_scene_as_it_was_then(self):
        named = self.upload(query="?scene=left")
        self.assertEqual((named["scene"], named["object_count"], pose_of(named)), ("left", len(OBSTACLES), LEFT))
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": with_bowl_at([0.1, 0.2, 0.3])})
        self.api.call("DELETE", "/v1/scenes/left")
        self.assertEqual(pose_of(self.upload())[:3], [0.1, 0.2, 0.3])
        first = self.api.call("GET", f"{self.url}/demos/1")
        self.assertEqual((first["scene"], pose_of(first), pose_of(self.recording(2))), ("pour", SHOWN, LEFT))
        self.assert_refused(self.api.send("POST", f"{self.url}/demos?scene=left", DEMOS[1]), 422, "unknown_scene",
                            words="'left'")
        self.api.call("PUT", self.url, {"robot": "pour"})
        self.assertFalse({"scene", "object_poses", "object_count"} & set(self.upload()))

    def test_a_files_own_list_wins_over_the_default_scene_but_not_a_named_one(self):
        native = self.recording(self.upload(query="?scene=left")["id"])
        own = self.upload(native)
        self.assertEqual((pose_of(own), own.get("scene"), own["warnings"]), (LEFT, None, []))
        lines = [{"object_poses": native["object_poses"]}, *native["frames"]]
        self.assertEqual(pose_of(self.upload("\r\n".join(map(json.dumps, lines)).encode("utf-8-sig"))), LEFT)
        named = self.upload(native, "?scene=pour")
        self.assertEqual(pose_of(named), SHOWN)
        self.assertIn("'bowl' elsewhere than scene 'pour'", named["warnings"][0])

    def test_a_list_that_is_wrong_is_refused_and_one_that_is_odd_gets_a_warning(self):
        native, whole = self.recording(1), {"position": [0, 0, 0], "orientation": UPRIGHT}
        for poses, pointer in (
            ([{"name": "bowl", "pose": {"position": [0, 0, 0]}}], "/object_poses/0/pose"),
            ([{"name": "bowl", "pose": whole}] * 2, "/object_poses/1/name"),
        ):
            reply = self.api.send("POST", f"{self.url}/demos", native | {"object_poses": poses})
            self.assert_refused(reply, 422, "invalid_value", pointer)
        foreign = self.upload(native | {"object_poses": {"bowl": [1, 2, 3]}})
        self.assertEqual(pose_of(foreign), SHOWN)
        self.assertIn("'object_poses' was left out", foreign["warnings"][0])
        misspelt = self.upload(native | {"object_poses": [{"name": "Bowl", "pose": whole, "confidence": 0.9}]})
        self.assertIn("'Bowl', which scene 'pour' lacks", misspelt["warnings"][0])

    def test_the_poses_of_a_huge_scene_are_only_in_the_recording(self):
        balls = [{"name": f"b{i}", "shape": "sphere", "radius": 0.01, "pose": {"position": [i, 9, 0]}}
                 for i in range(4100)]
        self.api.send_unchecked("PUT", "/v1/scenes/huge", {"obstacles": balls})
        demo = self.upload(query="?scene=huge")
        self.assertEqual((demo["object_count"], "object_poses" in demo), (4096, False))
        self.assertIn("only the first 4096 obstacles", demo["warnings"][0])
        self.assertEqual(pose_of(self.recording(demo["id"]), "b4095")[:3], [4095, 9, 0])

    def test_they_last_through_an_undo_an_export_and_a_backup(self):
        self.upload(query="?scene=left")
        self.api.call("DELETE", f"{self.url}/demos/2")
        self.api.call("POST", f"{self.url}/changes", {"changes": [{"kind": "demo", "action": "add", "name": "2"}]})
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{self.url}/export"))
        backup = self.api.send("GET", "/v1/backup").body
        self.api = self.start("restored.db")
        self.api.call("POST", "/v1/restore", backup)
        for url in self.url, "/v1/skills/copy":
            demos = self.api.call("GET", f"{url}/demos")["items"]
            self.assertEqual([(demo["scene"], pose_of(demo)) for demo in demos], [("pour", SHOWN), ("left", LEFT)])
            self.assertEqual(pose_of(self.recording(2, url)), LEFT)

    def test_a_teleoperated_demo_has_them_as_its_recording_began(self):
        start = self.api.keyframes(self.url)["keyframes"][0]
        opened = {"skill": "pour", "scene": "left", "start": {"positions": start["positions"]}}
        stream = f"/v1/teleop/{self.api.call('POST', '/v1/teleop', opened)['id']}"
        self.api.call("POST", f"{stream}/recording", {"action": "start"})
        for time, x in enumerate((1.0, 1.1, 1.2)):
            target = {"position": start["pose"]["position"] | {"z": start["pose"]["position"]["z"] + time / 50}}
            moved = [{"name": "crate", "pose": {"position": [x, 0, 0.13]}}]
            self.api.call("POST", f"{stream}/targets", {"time": time, "pose": target, "obstacles": moved})
        self.api.call("PUT", "/v1/scenes/left", {"obstacles": OBSTACLES})
        demo = self.api.call("POST", f"{stream}/demos", {})
        self.assertEqual((demo["scene"], pose_of(demo), pose_of(demo, "crate")[0]), ("left", LEFT, 1.0))

    def test_poses_of_the_hand_are_retargeted_in_the_scene_that_they_were_shown_in(self):
        home = arm.np.array([0, 0.6, 0, -1.4, 0, 1.14, 0])
        self.api.call("PUT", "/v1/robots/pour", {"urdf": URDF, "tip": "cup", "home": {"positions": list(home)}})
        self.api.call("DELETE", f"{self.url}/demos/1")
        poses = arm.cup_pose(home + arm.np.linspace(0, 1, 30)[:, None] * [0.05, 0, 0, 0, 0, 0.1, 0])
        frames = [{"position": list(pose[:3, 3]), "orientation": dict(zip("xyzw", workshop.quaternion(pose)))}
                  for pose in poses]
        lamp, at_elbow = {"name": "lamp", "shape": "sphere", "radius": 0.04}, {"position": [0.226, 0.05, 0.67]}
        self.api.call("PUT", "/v1/scenes/pour", {"obstacles": [lamp | {"pose": {"position": [3, 0, 0]}}]})
        self.api.call("PUT", "/v1/scenes/blocked", {"obstacles": [lamp | {"pose": at_elbow}]})

        def swivel(query="", **members):
            demo = self.upload(members | {"frames": frames}, f"?poses=hand{query}")
            recording = self.recording(demo["id"])
            self.api.call("DELETE", f"{self.url}/demos/{demo['id']}")
            return round(abs(recording["frames"][15]["positions"][2]), 1) > 0, pose_of(recording, "lamp")[0]

        self.assertEqual(swivel(), (False, 3))
        self.assertEqual(swivel("&scene=blocked"), (True, 0.226))
        own = [{"name": "lamp", "pose": at_elbow | {"orientation": UPRIGHT}}]
        self.assertEqual(swivel(object_poses=own), (True, 0.226))

    def test_suggestions_warn_of_a_scene_that_is_not_the_demos(self):
        request = {"demo": self.upload(query="?scene=left")["id"], "time_limit": 60}
        warnings = self.api.call("POST", f"{self.url}/inferences", request)["warnings"]
        self.assertIn("'bowl' elsewhere", " ".join(warnings))


class Tasks(DaemonTest):
    def push(self, code=0, *flags, **members):
        folder = self.folder / "pour"
        shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
        scenes = [TASK["scenes"][0], {"name": "left", "obstacles": with_bowl_at(LEFT[:3], TURNED)}]
        (folder / "task.json").write_text(json.dumps(TASK | {"scenes": scenes, "edits": []} | members))
        return self.kfctl("push", folder, *flags, code=code)

    def scenes(self):
        demos = self.api.call("GET", "/v1/skills/pour/demos")["items"]
        return {demo["name"]: (demo["scene"], pose_of(demo)) for demo in demos}

    def test_a_task_says_which_scene_each_demo_was_shown_in(self):
        self.assertRegex(self.push().stderr, "'bowl' at several places.*add \"demos\"")
        self.assertEqual([*self.scenes().values()], [("table", SHOWN)] * 3)
        demos = [{"file": "./demos/generated-1.csv", "scene": "table"}, {"file": "generated-2.csv", "scene": "left"},
                 {"file": "other/generated-3.csv", "scene": "left"}]
        done = self.push(demos=demos)
        self.assertEqual((done.stdout.count("there already"), done.stdout.count("replaces demo 2")), (2, 1))
        self.assertRegex(done.stderr, r"(?s)other/generated-3.csv, and there is no such.*no scene for \S*generated-3")
        self.assertEqual(self.scenes(), {"generated-1.csv": ("table", SHOWN), "generated-2.csv": ("left", LEFT),
                                         "generated-3.csv": ("table", SHOWN)})
        self.assertRegex(self.kfctl("list", "objects", "pour", "4").stdout, r"\nbowl +0.5 +-0.4 +0.04 .*z=0.6")
        corrected = [TASK["scenes"][0], {"name": "left", "obstacles": with_bowl_at([0.4, -0.4, 0.04])}]
        self.push(demos=demos, scenes=corrected)
        self.assertEqual(self.scenes()["generated-2.csv"][1][0], 0.4)
        self.push(0, self.folder / "pour/demos/generated-3.csv", "--shown-in", "left")
        self.assertEqual(self.scenes()["generated-3.csv"], ("left", LEFT))

    def test_a_scene_that_the_task_lacks_stops_the_push(self):
        self.assertIn("no scene 'right' (at /demos/0/scene)",
                      self.push(5, demos=[{"file": "generated-1.csv", "scene": "right"}]).stderr)
        twice = [{"file": "demos/generated-1.csv", "scene": scene} for scene in ("table", "left")]
        self.assertIn("in scene 'table' or in 'left'", self.push(5, demos=twice).stderr)
        self.assertEqual(self.api.call("GET", "/v1/skills")["items"], [])

    def test_a_tasks_edits_are_made_once(self):
        pin = {"action": "pin", "first_keyframe": 3, "last_keyframe": 3}
        self.push(edits=[pin])
        self.assertIn("edit 1/1 is there already", self.push(edits=[pin]).stdout)
        self.assertEqual(self.api.call("GET", "/v1/skills/pour/models/latest")["edits"], ["1"])
        self.assertTrue(self.api.keyframes("/v1/skills/pour")["keyframes"][3]["pinned"])
        self.assertIn("edit 1/1: ", self.push(1, edits=[pin | {"last_keyframe": 999}]).stderr)
