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
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path

from contract import ROOT, check_exchange

BUILD = ROOT / os.environ.get("BUILD", "build")
EXAMPLE = ROOT / "examples/pour"
SHARED = ROOT.parent / "shared"
ANCHORED_TASK = json.loads((EXAMPLE / "task.json").read_text())
# Many tests plan the example in scenes that have no bowl, so its last constraint is fixed where the bowl is.
OVER_BOWL = {"id": "over-bowl", "type": "over_under", "direction": "over", "position": [0.68, -0.38, 0.12],
             "radius": 0.02}
TASK = ANCHORED_TASK | {"constraints": [*ANCHORED_TASK["constraints"][:-1], OVER_BOWL]}
URDF = (EXAMPLE / "arm.urdf").read_text()
DEMOS = [path.read_bytes() for path in sorted((EXAMPLE / "demos").iterdir())]
PATIENCE = 120  # Seconds after which something has surely hung.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("KEYFRAMED_")}
ENVIRONMENT.pop("OPENBLAS_NUM_THREADS", None)  # That is for the tests. The daemon must see to its own.

sys.path.insert(0, str(ROOT / "examples"))
import generate_cable as cable  # noqa: E402, F401
import generate_demos as arm  # noqa: E402, F401  Its kinematics share nothing with the daemon's.
import generate_handover  # noqa: E402, F401
import generate_confined as confined  # noqa: E402, F401
import generate_panda as panda  # noqa: E402, F401
import generate_tidying as tidying  # noqa: E402, F401
import generate_workshop as workshop  # noqa: E402, F401

needs_shared = unittest.skipUnless(SHARED.is_dir(), "../shared, which has the real recordings, is absent")
needs_plain_build = unittest.skipUnless(BUILD.name == "build", "this does not work under a sanitizer")


def until(is_done):
    deadline = time.monotonic() + PATIENCE
    while not (result := is_done()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


def in_cgroup(folder, files):
    """A command for `before`, under which the process reads these files as those of its cgroup. It limits nothing."""
    private = ["unshare", "--user", "--map-root-user", "--mount"]
    if subprocess.run([*private, "mount", "--bind", folder, folder], capture_output=True).returncode:
        raise unittest.SkipTest("this needs a user namespace")
    mock = Path(tempfile.mkdtemp(dir=folder))
    for name, text in (files | {"cgroup": "0::/", "mountinfo": f"9 1 0:9 / {mock} rw - cgroup2 none rw"}).items():
        (mock / name).write_text(f"{text}\n")
    script = 'for name in cgroup mountinfo; do mount --bind "$0/$name" /proc/$$/$name || exit; done; exec "$@"'
    return [*private, "sh", "-c", script, mock]


class Reply:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()
        self.etag = self.headers["ETag"]

    @cached_property
    def json(self):
        return json.loads(self.body)


class Daemon:
    """`before` is a command that runs it, such as prlimit. Requests carry `token`, at first its read-write one."""

    def __init__(self, database, *flags, environment=None, before=(), build=BUILD):
        self.database, self.log = database, Path(f"{database}.log")
        self.token, self.tls = (environment or {}).get("KEYFRAMED_TOKEN"), None
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*before, build / "keyframed", "--listen", "127.0.0.1:0", "--db", database, *flags],
                stderr=log,
                env=ENVIRONMENT | {"KEYFRAMED_DRAIN_TIME": "0"} | (environment or {}),
            )

        def address():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"url\W+(https?)://[\d.]+:(\d+)", self.log.read_text())

        found = until(address)
        self.url, self.port = f"{found[1]}://127.0.0.1:{found[2]}", int(found[2])

    def stop(self):
        """Also shows that it ends cleanly, and under the sanitizers that it leaks nothing."""
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(PATIENCE) == 0, self.log.read_text()[-20000:]

    def kill(self):
        self.process.kill()
        self.process.wait()
        assert "Sanitizer" not in self.log.read_text(), self.log.read_text()[-20000:]

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=PATIENCE, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send_unchecked(self, method, url, body=None, headers=None):
        bearer = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        with closing(self.connect()) as connection:
            sent = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, url, sent, bearer | (headers or {}))
            return Reply(connection.getresponse())

    def send(self, method, url, body=None, headers=None):
        reply = self.send_unchecked(method, url, body, headers)
        check_exchange(method, url, body, reply)
        return reply

    def metrics(self):
        lines = self.send("GET", "/metrics").body.decode().splitlines()
        return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")}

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
        until(lambda: self.call("GET", f"/v1/plans/{plan}")["status"] == status)


class DaemonTest(unittest.TestCase):
    """Each test gets a folder and a daemon of its own."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.api = self.start("test.db", "--workers", "2")

    def enterContext(self, manager):
        """unittest has this only from Python 3.11."""
        stack = ExitStack()
        self.addCleanup(stack.close)
        return stack.enter_context(manager)

    def start(self, name, *flags, **options):
        daemon = Daemon(self.folder / name, *flags, **options)
        self.addCleanup(daemon.stop)
        return daemon

    def restart(self, *flags, **options):
        self.api.stop()
        self.api = self.start("test.db", *flags, **options)

    def refusal(self, *flags, code=1):
        """What a daemon says that does not start."""
        command = BUILD / "keyframed", "--listen", "127.0.0.1:0", "--db", self.folder / "other.db", *flags
        return self.run_client(*command, code=code).stderr

    def assert_refused(self, reply, status, code, pointer="", words=""):
        self.assertEqual(
            (reply.status, reply.json.get("code"), reply.json.get("pointer")), (status, code, pointer), reply.body[:500]
        )
        self.assertIn(words, reply.json["detail"])

    def run_client(self, *command, code=0, environment=None):
        daemon = {"KEYFRAMED_URL": self.api.url, "KEYFRAMED_TOKEN": self.api.token or "", "no_proxy": "*"}
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            env=ENVIRONMENT | daemon | (environment or {}),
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
