import base64
import json
import math
import os
import socket
import struct
from contextlib import closing

from harness import DEMOS, PATIENCE, URDF, DaemonTest, needs_plain_build, until

TRIANGLE = struct.pack("<12fH", 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0)
PLY = "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
FACES = "element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n"
HEADER = b"time,a1,a2,a3,a4,a5,a6,a7\n"


def file_of(name, content):
    content = content if isinstance(content, bytes) else content.encode()
    return {"name": name, "base64": base64.b64encode(content).decode()}


def stl(count):
    return file_of("m.stl", bytes(80) + struct.pack("<I", count) + TRIANGLE * count)


def scene_of(*files):
    return {"obstacles": [{"name": f"{i}", "shape": "mesh", "file": file} for i, file in enumerate(files)]}


def with_links(count, content=""):
    links = (
        f'<link name="x{i}">{content}</link>'
        f'<joint name="x{i}" type="fixed"><parent link="cup"/><child link="x{i}"/></joint>'
        for i in range(count)
    )
    return {"urdf": URDF.replace("</robot>", "".join(links) + "</robot>"), "tip": "cup"}


def shape(element):
    return f"<collision><geometry><{element}/></geometry></collision>"


class LimitTest(DaemonTest):
    def assert_limit(self, name, *request, status=422):
        reply = self.api.send_unchecked(*request)
        self.assertEqual(reply.status, status, reply.body[:300])
        self.assertIn(name, reply.json["detail"])

    def open_socket(self, sent=b""):
        client = self.enterContext(socket.create_connection(("127.0.0.1", self.api.port), PATIENCE))
        client.sendall(sent)
        return client


class Sizes(LimitTest):
    def test_each_is_met_exactly_and_what_is_stored_outlives_a_lower_one(self):
        url = self.api.teach("pour")
        self.api.call("PUT", "/v1/scenes/big", scene_of(stl(30)))
        bundle = self.api.call("GET", f"{url}/export")
        limits = {"frames": 10, "demos": 4, "triangles": 20, "constraint-depth": 2, "time-limit": 100, "nesting": 6}
        self.restart(*(f"--max-{name}={value}" for name, value in limits.items()), "--max-links=2")
        self.api.rebuild(url)
        self.assertIn(self.api.plan(skill="pour", scene="big", time_limit=100)["status"], ("solved", "failed"))

        def frames(count):
            return b"\n".join(DEMOS[0].splitlines()[: count + 1])

        self.assert_limit("max-frames", "POST", f"{url}/demos", frames(11))
        self.api.call("POST", f"{url}/demos", frames(10))
        self.assert_limit("max-demos", "POST", f"{url}/demos", frames(10))
        self.api.call("PUT", "/v1/scenes/a", scene_of(stl(20)))
        self.assert_limit("max-triangles", "PUT", "/v1/scenes/a", scene_of(stl(10), stl(11)))
        self.assert_limit("max-links", "PUT", "/v1/robots/a", {"urdf": URDF})
        self.assert_limit("max-nesting", "PUT", "/v1/robots/a", {"urdf": "<a>" * 7})
        self.assert_limit("max-nesting", "POST", f"{url}/demos", '{"frames": [{"x": ' + "[" * 6 + "]" * 6 + "}]}")
        self.assert_limit("max-time-limit", "POST", "/v1/plans", {"skill": "pour", "time_limit": 101})
        for name, part in ("one", "high"), ("two", "one"), ("low", "high"):
            self.api.call("PUT", f"{url}/constraints/{name}", {"type": "any_of", "constraints": [part]})
        for name, part in ("three", "two"), ("one", "low"):
            body = {"type": "all_of", "constraints": [part]}
            self.assert_limit("max-constraint-depth", "PUT", f"{url}/constraints/{name}", body)
        for name in "frames", "demos":
            self.restart(f"--max-{name}=2")
            self.assert_limit(f"max-{name}", "POST", "/v1/skills/copy/import", bundle)

    def test_a_robot_is_counted_whole(self):
        self.restart("--max-triangles=20", "--max-links=30")
        body = with_links(3, shape('mesh filename="m.stl"')) | {"meshes": [stl(7)]}
        self.assert_limit("max-triangles", "PUT", "/v1/robots/a", body)
        self.assert_limit("collision shapes", "PUT", "/v1/robots/a", with_links(1, shape('sphere radius="1"') * 30))
        parts = [{"name": name, "robot": with_links(0)} for name in "abcd"]
        self.assert_limit("max-links", "PUT", "/v1/robots/a", {"parts": parts})

    def test_a_body_is_refused_before_it_is_sent_or_while_it_comes(self):
        self.restart("--max-body", "1M")
        self.api.call("PUT", "/v1/scenes/a", '{"obstacles": []}'.ljust(1 << 20))
        self.assert_limit("max-body", "PUT", "/v1/scenes/a", bytes(20 << 20), status=413)
        self.assert_limit("max-body", "PUT", "/v1/scenes/a", iter([bytes(1 << 20), b" "]), status=413)
        head = b"PUT /v1/scenes/a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n"
        self.assertIn(b" 413 ", self.open_socket(head).recv(100))

    @needs_plain_build
    def test_past_the_default_limits_under_a_cap_on_memory(self):
        self.restart(before=["prlimit", f"--data={1 << 30}"])
        url, mega = self.api.teach("pour"), 1_000_000
        self.assert_limit("max-body", "PUT", "/v1/scenes/a", (bytes(1 << 20) for _ in range(1100)), status=413)
        self.assert_limit("max-nesting", "PUT", "/v1/scenes/a", b"[" * 60 * mega)
        self.assert_limit("max-values", "PUT", "/v1/scenes/a", b"[" + b"{}," * 20 * mega + b"0]")
        self.assert_limit("max-values", "POST", f"{url}/demos", b'[{"x": [' + b"[]," * 20 * mega + b"0]}]")
        self.assert_limit("max-frames", "POST", f"{url}/demos", HEADER + b"0,0,0,0,0,0,0,0\n" * 4 * mega)
        self.assert_limit("max-links", "PUT", "/v1/robots/a", with_links(100_000))
        self.assert_limit("max-nesting", "PUT", "/v1/robots/a", {"urdf": "<a>" * 20 * mega})
        self.api.solve(skill="pour")

    @needs_plain_build
    def test_a_million_frames_in_64_megabytes_are_real_use(self):
        url = self.api.teach("pour", constraints=[], demos=[HEADER + b"0,0,1,0,-1,0,0,0\n1,1,1,0,-1,0,0,0"])
        rows = (f"{i / 1000:.3f},{math.sin(i / 1e6):.9f}{',0.500000' * 6}\n" for i in range(1_000_000))
        recording = HEADER + "".join(rows).encode()
        self.assertGreater(len(recording), 64 << 20)
        self.assertEqual(self.api.call("POST", f"{url}/demos", recording)["frames"], 1_000_000)
        self.assertEqual(self.api.call("POST", f"{url}/models")["demos"], ["1", "2"])


class Crowds(LimitTest):
    def test_the_queue(self):
        self.restart("--max-queue=2")
        request = self.api.endless_request()
        for _ in range(2):
            self.api.call("POST", "/v1/plans", request)
        self.assert_limit("max-queue", "POST", "/v1/plans", request, status=429)
        self.api.call("POST", "/v1/plans/1/cancel")
        self.assertEqual(self.api.call("POST", "/v1/plans", request)["id"], "3")

    def test_connections_and_idle_time(self):
        self.restart("--max-connections=2", "--max-idle=2")
        silent = [self.open_socket(), self.open_socket(b"GET /v1/robots HT")]
        self.assert_limit("max-connections", "GET", "/v1/robots", status=429)
        self.assertEqual(self.api.send("GET", "/readyz").status, 200)
        self.assertEqual([client.recv(1) for client in silent], [b"", b""])
        until(lambda: self.api.send("GET", "/v1/robots").status == 200)

    def test_those_who_hang_up_while_they_wait_are_let_go(self):
        plan = self.api.call("POST", "/v1/plans", self.api.endless_request())["id"]
        for url in f"/v1/plans/{plan}?wait=3600", "/v1/events/poll?wait=300&skill=none":
            with closing(self.api.connect()) as connection:
                connection.request("GET", url)
                until(lambda: self.api.metrics()["keyframed_connections"] >= 2)
            until(lambda: self.api.metrics()["keyframed_connections"] == 1)


class Files(LimitTest):
    def test_a_malformed_mesh_is_refused_and_the_daemon_lives(self):
        crashes = 0
        for name, content in [
            ("m.ply", PLY.format(3) + FACES + "3 0 1 99999999\n"),
            ("m.ply", PLY.format(3) + FACES + "0\n"),
            ("m.ply", PLY.format(2000000000) + FACES + "3 0 1 2\n"),
            ("m.stl", bytes(80) + b"\xff" * 4),
            ("m.obj", "v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"),
            (
                "m.dae",
                '<COLLADA><library_visual_scenes><visual_scene id="s"><node id="n"><instance_node url="#n"/></node>'
                '</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>',
            ),
        ]:
            reply = self.api.send("PUT", "/v1/scenes/a", scene_of(file_of(name, content)))
            self.assert_refused(reply, 422, "invalid_mesh", "/obstacles/0/file", name)
            crashes += "crashed" in reply.json["detail"]
        self.assertGreater(crashes, 0)
        self.api.call("PUT", "/v1/scenes/a", scene_of(file_of("m.ply", PLY.format(3) + FACES + "3 0 1 2\n")))

    def test_no_path_is_opened_and_no_entity_expanded(self):
        # Whoever opened this would wait for ever.
        trap = self.folder / "trap.stl"
        os.mkfifo(trap)
        for reference in trap, f"file://{trap}", os.path.relpath(trap):
            reply = self.api.send("PUT", "/v1/robots/a", with_links(1, shape(f'mesh filename="{reference}"')))
            self.assert_refused(reply, 422, "missing_mesh", "/urdf")
        mesh = file_of("m.obj", f"mtllib {trap}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        self.api.call("PUT", "/v1/scenes/a", scene_of(mesh))
        body = URDF[URDF.index("<robot"):]
        self.api.call("PUT", "/v1/robots/a", {"urdf": f'<!DOCTYPE robot SYSTEM "{trap}">{body}'})
        for entity in f'<!ENTITY e SYSTEM "{trap}">', '<!ENTITY d "x"><!ENTITY e "&d;&d;">':
            for field in "urdf", "srdf":
                text = f'<!DOCTYPE robot [{entity}]><robot name="r">&e;</robot>'
                reply = self.api.send("PUT", "/v1/robots/a", json.dumps({"urdf": URDF, field: text}))
                self.assert_refused(reply, 422, f"invalid_{field}", f"/{field}", "not expanded")
