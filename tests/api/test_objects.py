import csv
import io
import json

import numpy as np
import video_tasks
from harness import PATIENCE, DaemonTest, arm, dense, needs_shared, tidying, workshop
from video_tasks import matrix_of

SKILL, DEMO = "/v1/skills/tidy", tidying.demonstration()
ROWS = list(csv.DictReader(io.StringIO(DEMO)))


def pose_in(row):
    return {"position": [float(row[key]) for key in "xyz"], "orientation": {k: float(row[f"q{k}"]) for k in "xyzw"}}


def steps_of(plan):
    return [(event["type"], event["object"], event["support"]) for event in plan["events"]]


def poses_of(plan, name):
    return np.array([matrix_of(pose) for track in plan["objects"] if track["name"] == name for pose in track["poses"]])


class Objects(DaemonTest):
    def setUp(self):
        super().setUp()
        tidying.write(self.folder / "tidy")
        self.kfctl("push", self.folder / "tidy")

    def test_objects_go_where_they_were_shown_and_the_bottle_stays_upright(self):
        plan = self.api.solve(skill="tidy")
        self.assertEqual([step for step in steps_of(plan) if step[2] == "shelf"],
                         [("release", "bottle", "shelf"), ("release", "tea", "shelf")])
        self.assertEqual([plan["points"][end]["positions"] for end in (0, -1)], [tidying.HOME] * 2)
        for name, way in tidying.WAYS.items():
            last = poses_of(plan, name)[-1]
            self.assertLess(np.linalg.norm(last[:2, 3] - way[-1][1:3]), 0.02)
            np.testing.assert_allclose([last[2, 2], last[2, 3]], [1, way[-1][3] + 0.0015], atol=1e-6)
        take, put = (event["point"] for event in plan["events"][:2])
        hand = arm.cup_pose(np.array([point["positions"] for point in plan["points"]]))
        grip = np.linalg.inv(hand[take]) @ poses_of(plan, "bottle")[take]
        np.testing.assert_allclose((hand @ grip)[take:put], poses_of(plan, "bottle")[take:put], atol=1e-4)
        self.assertGreaterEqual((arm.cup_pose(dense(plan["points"][take:put + 1])) @ grip)[:, 2, 2].min(), np.cos(0.15))
        table = list(csv.DictReader(io.StringIO(self.api.send("GET", "/v1/plans/1/export").body.decode())))
        self.assertEqual([table[point]["held"] for point in (take - 1, take, put - 1, put)], ["", *["bottle"] * 2, ""])
        self.assertRegex(self.kfctl("plan", "tidy", "--demo", "1").stdout, rf"{take} +grasp +bottle +\w+ +table")

    def test_a_constraint_without_a_frame_is_on_whatever_is_held(self):
        self.api.call("PUT", f"{SKILL}/constraints/upright", {"type": "upright", "axis": [0, 0, 1], "max_angle": 0.02})
        plan = self.api.solve(skill="tidy")
        for name in tidying.WAYS:
            self.assertGreaterEqual(poses_of(plan, name)[:, 2, 2].min(), np.cos(0.02))
        low = {"id": "low", "type": "height", "frame": "tea", "direction": "below", "height": 0.2}
        failure = self.api.plan(skill="tidy", constraints=[low])["failure"]
        self.assertEqual(failure, failure | {"code": "object_unreachable", "object": "tea", "constraints": ["low"]})

    def test_a_base_pose_moves_the_robot_and_goals_need_no_demo(self):
        base = workshop.place(0.1, 0.1, 0.05, yaw=0.5)
        self.api.call("PUT", "/v1/robots/tidy", tidying.robot() | {"base_pose": workshop.pose_json(base)})
        goal = {"object": "tea", "pose": {"position": [0.6, -0.2, 0.05]}}
        plan = self.api.solve(robot="tidy", scene="pantry", object_goals=[goal])
        self.assertEqual(steps_of(plan)[-1], ("release", "tea", "table"))
        hand = base @ arm.cup_pose(np.array(plan["points"][plan["events"][-1]["point"]]["positions"]))
        np.testing.assert_allclose(hand[:3, 3], [0.6, -0.2, 0.0815], atol=1e-4)
        self.assertEqual(self.api.plan(skill="tidy", object_goals=[goal | {"pose": {"position": [0.6, 0, 0.2]}}])
                         ["failure"]["code"], "no_support")

    def test_what_is_left_in_the_air_and_taken_up_later_goes_on_the_tray(self):
        tray = tidying.rectangle(0.2, 0.2, 0.3)
        tray["polygon"] = [[x, y + 0.45, z] for x, y, z in tray["polygon"]]
        self.api.call("PUT", "/v1/robots/tidy", tidying.robot() | {"contact_surfaces": [tray | {"link": "base"}]})
        places = [[0.45, 0.45, 0.05]] * 4 + [[-1, 0, 1]] * 8 + [[0.78, 0.12, 0.45]] * 4
        frames = [{"object": "tea", "pose": {"position": place, "orientation": dict(x=0, y=0, z=0, w=1)},
                   "grasped": frame in (3, 4, 5, 10, 11, 12)} for frame, place in enumerate(places)]
        self.api.call("POST", f"{SKILL}/demos", json.dumps(frames))
        supports = [support for kind, _, support in steps_of(self.api.solve(skill="tidy")) if kind == "release"]
        self.assertEqual((supports[-1], "base" in supports), ("shelf", True))

    def test_every_form_of_the_recording_gives_the_same_plan(self):
        def frames(objects_of):
            return json.dumps({"frames": [{"objects": objects_of(pair)} for pair in zip(ROWS[::2], ROWS[1::2])]})

        def seen(row):
            return {"pose": pose_in(row), "grasped": row["grasped"] == "1"}

        header, *lines = DEMO.splitlines()
        spreadsheet = "\r\n".join([header.upper(), *lines[::2], "9,bottle,,,,,,,,", *lines[1::2]])
        expected = self.api.solve(skill="tidy")["points"]
        for form in (
            frames(lambda pair: {row["object"]: seen(row) for row in pair}),
            frames(lambda pair: [{"name": row["object"]} | seen(row) for row in pair]),
            spreadsheet.replace(",1\r", ",TRUE\r").replace(",", ";").replace(".", ",").encode("utf-16"),
            self.api.send("GET", f"{SKILL}/demos/1/recording").body,
        ):
            demo = self.api.call("POST", f"{SKILL}/demos", form)
            self.assertEqual((demo["kind"], demo["frames"]), ("objects", 80))
            self.assertEqual([tuple(move.values()) for move in demo["moves"]], [("bottle", 10, 30), ("tea", 40, 60)])
            self.assertEqual(self.api.solve(skill="tidy", demo=demo["id"])["points"], expected)
        self.api.call("POST", "/v1/skills/copy/import", self.api.send("GET", f"{SKILL}/export").body)
        self.assertEqual(self.api.solve(skill="copy")["points"], expected)

    def test_a_queued_plan_outlives_its_skill_and_the_daemon(self):
        expected = self.api.solve(skill="tidy")
        self.restart("--workers", "1")
        endless = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        queued = self.api.call("POST", "/v1/plans", {"skill": "tidy", "time_limit": PATIENCE})["id"]
        self.api.call("DELETE", SKILL)
        self.api.kill()
        self.restart("--workers", "1")
        self.api.call("POST", f"/v1/plans/{endless}/cancel")
        self.assertEqual(self.api.call("GET", f"/v1/plans/{queued}?wait={PATIENCE}")["objects"], expected["objects"])

    def test_what_is_missing_or_wrong_is_named(self):
        tea, goal = tidying.obstacles()[-1], {"object": "tea", "pose": {}}
        bent = {"polygon": [[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0]]}
        for method, url, body, code, pointer in (
            ("PUT", "/v1/scenes/s", {"obstacles": [tea | {"contact_surfaces": []}]},
             "missing_field", "/obstacles/0/contact_surfaces"),
            ("PUT", "/v1/scenes/s", {"obstacles": [tea | {"contact_surfaces": [bent]}]},
             "invalid_value", "/obstacles/0/contact_surfaces/0/polygon"),
            ("PUT", "/v1/robots/r", tidying.robot() | {"grippers": [{"link": "paw"}]},
             "unknown_link", "/grippers/0/link"),
            ("PUT", f"{SKILL}/constraints/c", {"type": "upright", "frame": "table", "axis": [0, 0, 1], "max_angle": 1},
             "unknown_link", "/frame"),
            ("POST", "/v1/plans", {"skill": "tidy", "object_goals": [goal | {"object": "table"}]},
             "unknown_object", "/object_goals/0/object"),
            ("POST", "/v1/plans", {"skill": "tidy", "object_goals": [goal, goal]},
             "invalid_value", "/object_goals/1/object"),
            ("POST", f"{SKILL}/demos", DEMO.replace(",1\n", ",0\n"), "invalid_recording", ""),
            ("POST", f"{SKILL}/demos", DEMO.replace(",1\n", ",maybe\n"), "invalid_value", ""),
            ("POST", f"{SKILL}/inferences", {"demo": 1}, "unsupported", "/demo"),
        ):
            self.assert_refused(self.api.send(method, url, body), 422, code, pointer)
        for key, words in ("home", "'start'"), ("grippers", "'grippers'"):
            self.api.call("PUT", "/v1/robots/tidy", {k: v for k, v in tidying.robot().items() if k != key})
            self.assertIn(words, self.api.send("POST", "/v1/plans", {"skill": "tidy"}).json["detail"])


@needs_shared
class Videos(DaemonTest):
    def test_the_demonstration_alone_takes_the_box_through_the_tunnel(self):
        task = video_tasks.read_task("tunnel_0")
        video_tasks.set_up(self.api, "tunnel_0", "franka_panda", task["robot_bases"]["franka_panda"][0])
        plan = self.api.solve(skill="tunnel_0")
        self.assertGreaterEqual(len(plan["events"]), 4)
        way = poses_of(plan, "YCBV_03")[:, :3, 3]
        self.assertLess(np.linalg.norm(way[-1] - task["objects"][0]["goal"]["position"]), 0.03)
        self.assertLess(np.abs(way[np.abs(way[:, 0]) < 0.05, 1] - 0.16).max(), 0.08)
