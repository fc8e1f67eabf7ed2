"""Tokens, TLS, retries and progress: against a real daemon, and against a server that misbehaves on cue."""

import io
import json
import os
import pickle
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

import keyframed
from harness import Daemon, until
from keyframed import Client, RefusedError, UnreachableError, _http, _progress, _session
from mock_controller import Controller
from mock_driver import MockArm
from support import ClientTest, PackageTest, serving, slider

TOKEN = "a-token-of-sixteen-or-more"
HANG_UP = None


def problem(status, code):
    return status, {"status": status, "code": code, "detail": "as scripted", "pointer": ""}


class Scripted(BaseHTTPRequestHandler):
    """Gives the server's `replies` in turn: each a status, a body and perhaps headers; or a function for those."""

    protocol_version = "HTTP/1.1"

    def reply(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.path, body, self.client_address))
        reply = self.server.replies.pop(0)
        if reply is HANG_UP:
            self.close_connection = True
            return
        status, content, headers = (*(reply() if callable(reply) else reply), {})[:3]
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = reply

    def log_message(self, *arguments):
        pass


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Misbehaviour(PackageTest):
    def serve(self, *replies):
        server = self.stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Scripted))
        server.replies, server.requests = list(replies), []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        self.stack.callback(server.shutdown)
        self.url = f"http://127.0.0.1:{server.server_port}"
        self.client = self.stack.enter_context(Client(self.url))
        return server.requests

    def test_a_busy_daemon_gets_the_whole_request_again_after_the_time_that_it_names(self):
        busy = *problem(429, "too_busy"), {"Retry-After": 7}
        requests = self.serve(busy, busy, (200, {}), busy, problem(429, "not_enough_memory"))
        (self.folder / "file").write_bytes(b"content")
        with mock.patch("time.sleep") as sleep:
            self.client.restore(self.folder / "file")
        self.assertEqual(sleep.call_args_list, [mock.call(7)] * 2)
        self.assertEqual([request[2] for request in requests], [b"content"] * 3)
        with mock.patch.object(_session, "BUSY_TIME", 5), self.assert_raises(RefusedError, "too_busy"):
            self.client.put_scene("a")
        with self.assert_raises(RefusedError, "not_enough_memory"):
            self.client.put_scene("a")
        self.assertEqual(len(requests), 5)

    def test_a_write_whose_reply_is_lost_is_not_sent_again(self):
        requests = self.serve((200, {}), HANG_UP, problem(503, "stopping"))
        with mock.patch.object(_http, "REUSE_TIME", 1000):
            self.client.put_scene("a")
            with self.assert_raises(UnreachableError, "connection_lost", "may or may not"):
                self.client.put_scene("b")
        with self.assert_raises(RefusedError, "stopping"):
            self.client.put_scene("c")
        self.assertEqual([request[1] for request in requests], ["/v1/scenes/a", "/v1/scenes/b", "/v1/scenes/c"])
        self.assertEqual(requests[0][3], requests[1][3], "the connection is kept alive")

    def test_another_kind_of_server_is_named_and_its_redirect_is_not_followed(self):
        requests = self.serve((200, b"<html>"), (404, {"message": "no"}), (307, b"", {"Location": "/elsewhere"}))
        for _ in range(3):
            with self.assert_raises(UnreachableError, "unreachable", "does not seem to be a keyframed"):
                self.client.status()
        self.assertEqual({request[1] for request in requests}, {"/readyz"})

    def test_a_download_that_fails_leaves_the_old_file(self):
        self.serve((200, b"half", {"Content-Length": 8, "Connection": "close"}), problem(507, "storage_full"))
        (self.folder / "all.db").write_text("old")
        for code in "connection_lost", "storage_full":
            with self.assert_raises(keyframed.Error, code):
                self.client.backup(self.folder / "all.db")
            self.assertEqual([file.read_text() for file in self.folder.iterdir()], ["old"])

    def test_a_proxy_of_the_environment_is_used_but_not_for_this_machine(self):
        requests = self.serve((200, {}), (200, {}))
        with mock.patch.dict(os.environ, http_proxy=self.url, no_proxy=""):
            Client(self.url.removeprefix("http://")).put_scene("a")
            with mock.patch.object(_http, "is_loopback", return_value=False):
                Client(self.url).put_scene("a")
        self.assertEqual([request[1] for request in requests], ["/v1/scenes/a", f"{self.url}/v1/scenes/a"])

    def test_progress_is_shown_in_a_terminal_or_a_notebook_and_nowhere_else(self):
        notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})
        running = {"id": "1", "status": "running", "finished": 1, "total": 4, "solved": 1, "variations": []}
        self.stack.enter_context(mock.patch.multiple(_progress, PATIENCE=0, PERIOD=0.001))
        for stream, is_shown in (Terminal(), True), (notebook(), True), (io.StringIO(), False):

            def finish():
                until(lambda: not is_shown or "planning a batch: 25%" in stream.getvalue())
                return 200, running | {"status": "finished"}

            self.serve((202, running), finish)
            with mock.patch("sys.stderr", stream):
                self.client.batch(4, robot="arm")
            self.assertRegex(stream.getvalue(), r"\r +\r$" if is_shown else "^$")


class Access(PackageTest):
    def test_tokens_and_tls_are_as_for_kfctl(self):
        certificate, key = self.folder / "cert.pem", self.folder / "key.pem"
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=cell -addext"
        names = "subjectAltName=IP:127.0.0.1"
        subprocess.run([*command.split(), names, "-out", certificate, "-keyout", key], check=True, capture_output=True)
        flags = "--tls-cert", certificate, "--tls-key", key, "--max-body", "64K", "--allow-drivers"
        tokens = {"KEYFRAMED_TOKEN": TOKEN, "KEYFRAMED_READ_TOKEN": f"{TOKEN}-to-read"}
        tokens["KEYFRAMED_EXECUTE_TOKEN"] = f"{TOKEN}-to-run"
        daemon = Daemon(self.folder / "test.db", *flags, environment=tokens)
        self.stack.callback(daemon.stop)

        with self.assert_raises(UnreachableError, "unreachable", "ca_file"):
            Client(daemon.url).status()
        os.environ.update(KEYFRAMED_URL=f"{daemon.url}/", KEYFRAMED_CA_FILE=str(certificate))
        with self.assert_raises(RefusedError, "unauthorized", "set KEYFRAMED_TOKEN"):
            Client().status()
        os.environ["KEYFRAMED_TOKEN"] = TOKEN
        self.assertEqual(Client().status()["role"], "read-write")
        self.assertNotIn(TOKEN.encode(), pickle.dumps(Client()))
        for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32":
            (self.folder / "token").write_text(f"read-only {TOKEN}-to-read\r\n", encoding)
            self.assertEqual(Client(token_file=self.folder / "token").status()["role"], "read-only")
        with self.assert_raises(RefusedError, "body_too_large"):
            Client().request("PUT", "/v1/scenes/a", bytes(8 << 20))

        (self.folder / "token").write_text(f"execute {TOKEN}-to-run\n")
        client = Client(token_file=self.folder / "token")
        with serving(MockArm(Controller([0.25])), client, slider(client)["robot"]) as driver:
            self.assertEqual(driver.positions(), [0.25])
        with self.assert_raises(UnreachableError, "connection_lost", "http or https"):
            Client(daemon.url.replace("https", "http")).status()


class Requests(ClientTest):
    def test_names_stay_names(self):
        names = ["a b?c=d&e#f", "100%2F", ".a", "Küche+ロボ", "a\"b'\\"]
        for name in names:
            self.client.put_scene(name).add(name, "sphere", radius=0.1)
            self.assertEqual(self.client.scene(name).obstacles()[0]["name"], name)
        with mock.patch.object(_session, "PAGE_SIZE", 2):
            self.assertEqual([scene.name for scene in self.client.scenes()], names)
        self.assertRaises(ValueError, self.client.scene, "")
        for name in ".a/history", "..", "a\r\nX-Header: b":
            with self.assert_raises(RefusedError, "invalid_name"):
                self.client.scene(name)
        self.assertEqual(len(self.client.scenes()), len(names))

    def test_a_refusal_has_the_daemons_cause(self):
        with self.assertRaises(RefusedError) as caught:
            self.empty_skill().set_constraint("level", "upright", axis=[0, 0, 1], max_angle=15)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((error.status, error.code, error.pointer), (422, "invalid_value", "/max_angle"))
        self.assertEqual(str(error), f"{error.detail} (invalid_value at /max_angle)")
        with self.assert_raises(RefusedError, "unknown_field", "clearence"):
            self.client.plan(robot="arm", clearence=0.1)
        with self.assertRaisesRegex(ValueError, "/goal/positions/1 must be a finite number"):
            self.client.plan(robot="arm", goal=[0, float("nan")])
