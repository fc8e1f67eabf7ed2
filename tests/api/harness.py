"""A real daemon on a scratch database, and the pouring example to teach it."""

import http.client
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import unittest
from functools import cached_property
from pathlib import Path

from contract import ROOT, check_exchange

BUILD = ROOT / os.environ.get("BUILD", "build")
EXAMPLE = ROOT / "examples/pour"
SHARED = ROOT.parent / "shared"
TASK = json.loads((EXAMPLE / "task.json").read_text())
URDF = (EXAMPLE / "arm.urdf").read_text()
DEMOS = [path.read_bytes() for path in sorted((EXAMPLE / "demos").iterdir())]
PATIENCE = 120  # Seconds after which something has surely hung.

sys.path.insert(0, str(ROOT / "examples"))
import generate_demos as arm  # noqa: E402, F401  Its kinematics share nothing with the daemon's.
import generate_handover  # noqa: E402, F401

needs_shared = unittest.skipUnless(SHARED.is_dir(), "../shared, which has the real recordings, is absent")


class Reply:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()
        self.etag = self.headers["ETag"]

    @cached_property
    def json(self):
        return json.loads(self.body)


class Daemon:
    def __init__(self, database, *flags, environment=None):
        self.database, self.log = database, Path(f"{database}.log")
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [BUILD / "keyframed", "--listen", "127.0.0.1:0", "--db", database, *flags],
                stderr=log,
                env=os.environ | (environment or {}),
            )
        while not (found := re.search(r"listening on (http://127.0.0.1:(\d+))", self.log.read_text())):
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.01)
        self.url, self.port = found[1], int(found[2])

    def stop(self):
        """Also shows that it ends cleanly, and under the sanitizers that it leaks nothing."""
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(PATIENCE) == 0, self.log.read_text()

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send(self, method, url, body=None, headers=None):
        connection = self.connect()
        connection.request(method, url, json.dumps(body) if isinstance(body, dict) else body, headers or {})
        reply = Reply(connection.getresponse())
        connection.close()
        check_exchange(method, url, body, reply)
        return reply

    def call(self, method, url, body=None, headers=None):
        """The JSON of a request that must succeed."""
        reply = self.send(method, url, body, headers)
        assert reply.status < 300, f"{method} {url}: {reply.body}"
        return reply.json

    def teach(self, skill, demos=DEMOS, constraints=TASK["constraints"], scene=TASK["scenes"][0], urdf=URDF):
        """Makes a robot, a scene and a skill of this name, with a model. Returns the skill's URL."""
        url = f"/v1/skills/{skill}"
        self.call("PUT", f"/v1/robots/{skill}", {"urdf": urdf, "tip": "cup"})
        self.call("PUT", f"/v1/scenes/{skill}", {"obstacles": scene["obstacles"] if scene else []})
        self.call("PUT", url, {"robot": skill, "scene": skill})
        for constraint in constraints:
            self.call("PUT", f"{url}/constraints/{constraint['id']}", constraint)
        for demo in demos:
            self.call("POST", f"{url}/demos", demo)
        self.call("POST", f"{url}/models", {})
        return url

    def keyframes(self, url, version="latest"):
        return self.call("GET", f"{url}/models/{version}/keyframes")

    def rebuild(self, url):
        return self.keyframes(url, self.call("POST", f"{url}/models")["version"])

    def edit(self, url, constraint, first, last, action="apply", **more):
        return self.call(
            "POST",
            f"{url}/edits",
            {"action": action, "constraint": constraint, "first_keyframe": first, "last_keyframe": last, **more},
        )

    def plan(self, **request):
        return self.call("POST", f"/v1/plans?wait={PATIENCE}", {"time_limit": PATIENCE} | request)

    def solve(self, **request):
        plan = self.plan(**request)
        assert plan["status"] == "solved", plan.get("failure")
        return plan

    def endless_request(self):
        """A ball that a wall keeps from its goal, so the search runs until it is stopped."""
        self.call(
            "PUT",
            "/v1/robots/slider",
            {
                "urdf": """<robot name="slider"><link name="rail"/>
            <link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
            <joint name="x" type="prismatic"><parent link="rail"/><child link="ball"/>
            <limit lower="-1" upper="1" velocity="1"/></joint></robot>"""
            },
        )
        self.call("PUT", "/v1/scenes/wall", {"obstacles": [{"name": "wall", "shape": "box", "size": [0.1, 1, 1]}]})
        return {
            "robot": "slider",
            "scene": "wall",
            "start": {"positions": [-1]},
            "goal": {"positions": [1]},
            "time_limit": 3600,
        }

    def await_status(self, plan, status):
        deadline = time.monotonic() + PATIENCE
        while self.call("GET", f"/v1/plans/{plan}")["status"] != status:
            assert time.monotonic() < deadline, f"plan {plan} never became {status}"
            time.sleep(0.005)


class DaemonTest(unittest.TestCase):
    """Each test gets a folder and a daemon of its own."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.api = self.start("test.db", "--workers", "2")

    def start(self, name, *flags, **options):
        daemon = Daemon(self.folder / name, *flags, **options)
        self.addCleanup(daemon.stop)
        return daemon

    def assert_refused(self, reply, status, code, pointer="", words=""):
        self.assertEqual(
            (reply.status, reply.json.get("code"), reply.json.get("pointer")), (status, code, pointer), reply.body[:500]
        )
        self.assertIn(words, reply.json["detail"])

    def run_client(self, *command, code=0):
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            env=os.environ | {"KEYFRAMED_URL": self.api.url, "no_proxy": "*"},
        )
        self.assertEqual(done.returncode, code, done.stdout[-1000:] + done.stderr)
        return done

    def kfctl(self, *arguments, code=0):
        return self.run_client(BUILD / "kfctl", *arguments, code=code)


def dense(points, step=0.002):
    """Configurations along the straight lines between a plan's points."""
    q = arm.np.array([point["positions"] for point in points])
    lines = [arm.np.linspace(a, b, 2 + int(abs(b - a).max() / step)) for a, b in zip(q, q[1:])]
    return arm.np.vstack([q[:1], *lines])


def cup_poses(plan, constraint=None):
    """The cup's poses all along a plan of the example arm, or along the segments that have a constraint."""
    spans = [
        plan["points"][segment["first"]:segment["last"] + 1]
        for segment in plan["segments"]
        if constraint is None or constraint in segment["constraints"]
    ]
    return arm.cup_pose(arm.np.vstack([dense(span) for span in spans]))
