import json
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

from harness import DEMOS, PATIENCE, TASK, URDF, DaemonTest, Reply

EMPTY = {"obstacles": []}
HIGH = {"type": "height", "direction": "above", "height": 0.5}


class Resources(DaemonTest):
    def test_put_creates_then_replaces_and_a_reply_can_be_sent_back(self):
        url = self.api.teach("pour")
        for path in ("/v1/robots/pour", "/v1/scenes/pour", url, f"{url}/constraints/upright"):
            read = self.api.send("GET", path)
            self.assertEqual(self.api.send("PUT", path, read.json, {"If-Match": read.etag}).status, 200)
            self.assertEqual(self.api.call("GET", path), read.json)
        created = self.api.send("PUT", "/v1/scenes/new", EMPTY)
        self.assertEqual((created.status, created.headers["Location"]), (201, "/v1/scenes/new"))

    def test_lists_are_paged_in_order_of_creation(self):
        for name in "cabde":
            self.api.call("PUT", f"/v1/scenes/{name}", EMPTY)
        pages, after = [], "0"
        while after:
            page = self.api.call("GET", f"/v1/scenes?limit=2&after={after}")
            pages.append("".join(item["name"] for item in page["items"]))
            after = page.get("next")
        self.assertEqual(pages, ["ca", "bd", "e"])

    def test_every_kind_is_listed_read_and_deleted_once_nothing_uses_it(self):
        url = self.api.teach("pour", DEMOS[:1])
        self.api.call("PUT", f"{url}/constraints/both", {"type": "all_of", "constraints": ["high", "upright"]})
        self.api.edit(url, "both", 1, 2)
        self.api.solve(skill="pour")
        for path, user in [
            ("/v1/robots/pour", "skill"),
            ("/v1/scenes/pour", "skill"),
            (f"{url}/constraints/both", "edit"),
            (f"{url}/constraints/over-bowl", "demo"),
        ]:
            self.assert_refused(self.api.send("DELETE", path), 409, "in_use", words=f"used by {user}")
        for path in [
            "/v1/plans/1",
            f"{url}/models/1",
            f"{url}/edits/1",
            f"{url}/demos/1",
            f"{url}/constraints/both",
            url,
            "/v1/scenes/pour",
            "/v1/robots/pour",
        ]:
            collection = path.rsplit("/", 1)[0]
            before = self.api.call("GET", collection)["items"]
            self.api.call("GET", path)
            self.api.call("DELETE", path)
            self.assert_refused(self.api.send("GET", path), 404, "not_found")
            self.assertEqual(self.api.call("GET", collection)["items"], before[:-1])

    def test_numbers_are_not_given_out_twice(self):
        url = self.api.teach("pour")
        self.api.call("DELETE", f"{url}/models/1")
        self.assertEqual(self.api.call("POST", f"{url}/models")["version"], 2)

    def test_of_editors_who_race_with_one_tag_exactly_one_wins(self):
        url = self.api.teach("pour")
        edit = {"action": "apply", "constraint": "high", "first_keyframe": 1, "last_keyframe": 2}
        for method, target, tagged, body in [
            ("PUT", f"{url}/constraints/high", f"{url}/constraints/high", HIGH),
            ("POST", f"{url}/edits", url, edit),
            ("POST", f"{url}/edits", f"{url}/edits", edit),
        ]:
            headers = {"If-Match": self.api.send("GET", tagged).etag}
            with ThreadPoolExecutor(6) as pool:
                statuses = sorted(pool.map(lambda _: self.api.send(method, target, body, headers).status, range(6)))
            self.assertEqual(statuses, [200 if method == "PUT" else 201] + [412] * 5)

    def test_conditions_guard_creation_and_deletion_too(self):
        self.assert_refused(self.api.send("PUT", "/v1/scenes/s", EMPTY, {"If-Match": "*"}), 412, "precondition_failed")
        self.api.call("PUT", "/v1/scenes/s", EMPTY, {"If-None-Match": "*"})
        self.assert_refused(
            self.api.send("PUT", "/v1/scenes/s", EMPTY, {"If-None-Match": "*"}), 412, "precondition_failed"
        )
        self.assert_refused(
            self.api.send("DELETE", "/v1/scenes/s", None, {"If-Match": '"999"'}), 412, "precondition_failed"
        )

    def test_bad_input_names_its_field_and_changes_nothing(self):
        url = self.api.teach("pour")
        before, cursor = self.api.call("GET", f"{url}/export"), self.api.call("GET", "/v1/events/poll")["next"]
        ends = {"start": {"positions": [0] * 7}, "goal": {"positions": [0] * 7}}
        edit = {"action": "apply", "constraint": "high", "first_keyframe": 2, "last_keyframe": 3}
        for method, path, body, status, code, pointer in [
            ("PUT", "/v1/robots/pour", b'{"urdf": ', 400, "invalid_json", ""),
            ("PUT", "/v1/robots/pour", b"[]", 422, "invalid_value", ""),
            ("PUT", "/v1/robots/pour", {"urdf": URDF, "tipp": "cup"}, 422, "unknown_field", "/tipp"),
            (
                "PUT",
                "/v1/scenes/pour",
                {"obstacles": [{"name": "o", "shape": "sphere", "radius": -1}]},
                422,
                "invalid_value",
                "/obstacles/0/radius",
            ),
            (
                "PUT",
                "/v1/scenes/pour",
                {"obstacles": [{"name": "o", "shape": "mesh"}]},
                422,
                "missing_field",
                "/obstacles/0/file",
            ),
            ("PUT", "/v1/scenes/pour", None, 422, "missing_field", "/obstacles"),
            ("PUT", "/v1/scenes/a%2Fb", EMPTY, 400, "invalid_name", ""),
            ("PUT", "/v1/scenes/a%00b", EMPTY, 400, "invalid_name", ""),
            ("PUT", "/v1/scenes/%ff", EMPTY, 400, "invalid_name", ""),
            ("PUT", url, {"robot": "nobody"}, 422, "unknown_robot", "/robot"),
            ("PUT", url, {"robot": "pour", "settings": {"seed": 0.5}}, 422, "invalid_value", "/settings/seed"),
            ("PUT", f"{url}/constraints/high", HIGH | {"id": "low"}, 422, "invalid_value", "/id"),
            ("PUT", f"{url}/constraints/high", HIGH | {"frame": "nose"}, 422, "unknown_link", "/frame"),
            (
                "PUT",
                f"{url}/constraints/high",
                {"type": "any_of", "constraints": ["high"]},
                422,
                "invalid_value",
                "/constraints/0",
            ),
            ("PUT", "/v1/skills/nobody/constraints/high", HIGH, 404, "not_found", ""),
            ("POST", f"{url}/demos", b"time,a1\n0,0\n", 422, "missing_joint", ""),
            ("POST", f"{url}/demos?units=grads", DEMOS[0], 400, "invalid_query", ""),
            ("POST", "/v1/skills/nobody/demos", DEMOS[0], 404, "not_found", ""),
            ("POST", f"{url}/models", {"keyframes": 3}, 422, "unknown_field", "/keyframes"),
            ("POST", f"{url}/edits", edit | {"last_keyframe": 1}, 422, "invalid_value", "/last_keyframe"),
            ("POST", f"{url}/edits", edit | {"first_keyframe": 999}, 422, "invalid_value", "/first_keyframe"),
            ("POST", f"{url}/edits", edit | {"constraint": 5}, 422, "unknown_constraint", "/constraint"),
            ("POST", f"{url}/edits", edit | {"model": 9}, 422, "unknown_model", "/model"),
            ("POST", f"{url}/previews", {"constraints": [HIGH]}, 422, "missing_field", "/constraints/0/id"),
            ("POST", f"{url}/previews", {"undo": [4]}, 422, "unknown_edit", "/undo/0"),
            ("POST", "/v1/plans", {}, 422, "missing_field", "/skill"),
            ("POST", "/v1/plans", {"skill": "pour", "scene": "moon"}, 422, "unknown_scene", "/scene"),
            ("POST", "/v1/plans", {"skill": "pour", "bias": 2}, 422, "invalid_value", "/bias"),
            ("POST", "/v1/plans", {"skill": "pour", "planner": "prm"}, 422, "invalid_value", "/planner"),
            (
                "POST",
                "/v1/plans",
                {"skill": "pour", "start": {"positions": [0]}},
                422,
                "invalid_value",
                "/start/positions",
            ),
            ("POST", "/v1/plans", {"robot": "pour"}, 422, "missing_field", "/start"),
            (
                "POST",
                "/v1/plans",
                {"robot": "pour", "constraints": [HIGH | {"frame": "nose"}], **ends},
                422,
                "unknown_link",
                "/constraints/0/frame",
            ),
            ("POST", "/v1/plans?wiat=1", {"skill": "pour"}, 400, "invalid_query", ""),
            ("POST", "/v1/plans?wait=soon", {"skill": "pour"}, 400, "invalid_query", ""),
            ("PATCH", url, {}, 405, "method_not_allowed", ""),
            ("GET", "/v2/skills", None, 404, "not_found", ""),
        ]:
            with self.subTest(f"{method} {path} {pointer}"):
                self.assert_refused(self.api.send(method, path, body), status, code, pointer)
        self.assertEqual(self.api.call("GET", f"{url}/export"), before)
        self.assertEqual(self.api.call("GET", f"/v1/events/poll?after={cursor}&wait=0")["events"], [])

    def test_what_a_model_or_a_plan_lacks_is_said(self):
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF})
        self.api.call("PUT", "/v1/skills/s", {"robot": "arm"})
        self.assert_refused(self.api.send("POST", "/v1/plans", {"skill": "s"}), 409, "no_model")
        self.assert_refused(self.api.send("POST", "/v1/skills/s/models"), 422, "no_demonstrations")
        self.assertIn("'upright' is not defined", self.api.call("POST", "/v1/skills/s/demos", DEMOS[0])["warnings"][0])
        self.assert_refused(self.api.send("POST", "/v1/skills/s/models"), 422, "unknown_constraint", words="'upright'")
        for constraint in TASK["constraints"]:
            self.api.call("PUT", f"/v1/skills/s/constraints/{constraint['id']}", constraint)
        self.api.call("POST", "/v1/skills/s/models")
        self.api.call("PUT", "/v1/robots/arm", {"urdf": URDF.replace('"a3"', '"elbow"')})
        self.assert_refused(self.api.send("POST", "/v1/plans", {"skill": "s"}), 422, "robot_mismatch")
        self.assert_refused(self.api.send("POST", "/v1/skills/s/models"), 422, "robot_mismatch", words="'elbow'")

    def test_names_stay_text(self):
        name = '<b>caf\u00e9 "x"\'; DROP TABLE resources;-- %s+?#'
        created = self.api.send("PUT", f"/v1/scenes/{quote(name, safe='')}", EMPTY)
        self.assertEqual(self.api.call("GET", created.headers["Location"])["name"], name)

    def test_a_body_is_taken_in_chunks_after_a_continue_and_in_any_encoding(self):
        url = self.api.teach("pour")
        connection = self.api.connect()
        connection.request("POST", f"{url}/demos", iter([DEMOS[0][:99], DEMOS[0][99:]]), {"Expect": "100-continue"})
        demo = Reply(connection.getresponse()).json
        connection.close()
        self.assertEqual(self.api.send("GET", f"{url}/demos/{demo['id']}/original").body, DEMOS[0])
        self.api.call("PUT", "/v1/scenes/s", json.dumps(EMPTY).encode("utf-16"))
        self.assert_refused(
            self.api.send("POST", f"{url}/demos", DEMOS[0], {"Content-Type": "multipart/form-data"}),
            415,
            "unsupported_media_type",
            words="--data-binary",
        )

    def test_a_body_that_is_too_large_is_refused_before_it_is_sent(self):
        with socket.create_connection(("127.0.0.1", self.api.port), PATIENCE) as connection:
            connection.sendall(b"PUT /v1/scenes/s HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999\r\n\r\n")
            self.assertIn(b" 413 ", connection.recv(100))

    def test_degrees_are_suspected_and_accepted_when_declared(self):
        url = self.api.teach("pour", DEMOS[:1])
        recording = self.api.call("GET", f"{url}/demos/1/recording")
        frames = [
            frame | {"positions": [angle * 57.29577951308232 for angle in frame["positions"]]}
            for frame in recording["frames"]
        ]
        degrees = {"joint_names": recording["joint_names"], "frames": frames}
        self.assert_refused(
            self.api.send("POST", f"{url}/demos", degrees), 422, "suspected_degrees", "/frames/0", "'a1'"
        )
        for query, body in [("?units=degrees", degrees), ("", degrees | {"units": "degrees"})]:
            read = self.api.call(
                "GET", f"{url}/demos/{self.api.call('POST', f'{url}/demos{query}', body)['id']}/recording"
            )
            self.assertAlmostEqual(read["frames"][9]["positions"][3], recording["frames"][9]["positions"][3], 12)

    def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_model(self):
        def resaved(demo):
            rows = [";".join(reversed(row.split(","))).replace(".", ",") for row in demo.decode().splitlines()]
            return "\r\n".join(["Pouring, Tuesday", "", rows[0].upper(), *rows[1:], ";;;"]).encode("utf-16")

        clean, other = self.api.teach("clean"), self.api.teach("other", [resaved(demo) for demo in DEMOS])
        self.assertEqual(self.api.keyframes(clean), self.api.keyframes(other))
