import json
import shutil
import signal
import subprocess

from contract import ROOT
from harness import BUILD, ENVIRONMENT, EXAMPLE, PATIENCE, TASK, DaemonTest

TALL = '{"type": "height", "direction": "above", "height": 0.55}'


class ClientTest(DaemonTest):
    def spawn(self, *command):
        process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=ENVIRONMENT | {"KEYFRAMED_URL": self.api.url, "no_proxy": "*"},
        )
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process


class Kfctl(ClientTest):
    def test_the_whole_loop(self):
        self.assertIn("model 1 of 'pour'", self.kfctl("push", EXAMPLE).stdout)
        self.assertEqual(self.kfctl("push", EXAMPLE).stdout.count("there already"), 3)
        self.assertRegex(
            self.kfctl("list", "constraints", "pour").stdout, r"\nhigh +height +direction=above height=0.36\n"
        )
        self.kfctl("edit", "pour", "set", "tall", TALL)
        self.assertRegex(
            self.kfctl("preview", "pour", "apply", "tall", "5", "8").stdout, r"\n5 +transition .* 0\.5\d* .*tall"
        )
        self.kfctl("edit", "pour", "apply", "tall", "5", "8")
        self.assertEqual(json.loads(self.kfctl("rebuild", "pour", "--json").stdout)["edits"], ["1"])
        self.assertIn("tall", self.kfctl("list", "keyframes", "pour").stdout)
        self.assertRegex(self.kfctl("plan", "pour", "--seed", "4").stdout, r"(?s)plan 1 solved.*upright high tall")
        self.assertTrue(self.kfctl("export", "plan", "1").stdout.startswith("time,a1,"))
        self.assertIn("nanosec", self.kfctl("export", "plan", "1", "--format", "ros2").stdout)
        self.kfctl("export", "skill", "pour", "--output", self.folder / "pour.json")
        self.kfctl("import", self.folder / "pour.json", "--skill", "my copy")
        self.kfctl("edit", "my copy", "undo")
        self.assertEqual(json.loads(self.kfctl("list", "edits", "my copy", "--json").stdout), {"items": []})
        self.assertIn("height=0.55", self.kfctl("list", "history", "my copy", "tall").stdout)
        self.kfctl("delete", "skill", "pour")
        self.assertEqual(
            self.kfctl("list", "skills").stdout.splitlines(), ["name     robot  scene", "my copy  pour   table-2"]
        )

    def test_each_kind_of_failure_has_its_exit_code(self):
        self.kfctl("push", EXAMPLE)
        self.assertIn("Exit codes", self.kfctl("--help").stdout)
        self.assertIn(
            "at /heigth", self.kfctl("edit", "pour", "set", "x", TALL.replace('"height":', '"heigth":'), code=1).stderr
        )
        self.assertEqual(json.loads(self.kfctl("plan", "nobody", "--json", code=1).stdout)["code"], "unknown_skill")
        for usage in (
            ["dance"],
            ["list", "demos"],
            ["plan", "pour", "--seed", "x"],
            ["rebuild", "pour", "--seed", "1"],
            [],
        ):
            self.kfctl(*usage, code=2)
        self.assertIn(
            "timed_out",
            self.kfctl(
                "plan", "--request", json.dumps(self.api.endless_request()), "--time-limit", "0.01", code=4
            ).stderr,
        )
        self.assertIn("task.json", self.kfctl("push", self.folder, code=5).stderr)

        shutil.copytree(EXAMPLE, self.folder / "bad")
        (self.folder / "bad/demos/generated-2.csv").write_text("time,a1,a2,a3,a4,a5,a6,a7\n0,0,0,nan,0,0,0,0\n")
        self.assertIn("generated-2.csv: line 2: joint 'a3'", self.kfctl("push", self.folder / "bad", code=1).stderr)
        self.api.stop()
        self.assertIn("cannot reach", self.kfctl("list", "skills", code=3).stderr)

    def test_a_long_plan_shows_progress_and_an_interrupt_cancels_it(self):
        request = json.dumps(self.api.endless_request())
        watching = self.spawn(BUILD / "kfctl", "watch")
        self.assertIn("watching", watching.stderr.readline())
        planning = self.spawn(BUILD / "kfctl", "plan", "--request", request)
        self.assertRegex(planning.stderr.readline(), "plan 1 is (queued|running)")
        planning.send_signal(signal.SIGINT)
        self.assertEqual(planning.wait(PATIENCE), 4)
        self.assertEqual(self.api.call("GET", "/v1/plans/1")["status"], "cancelled")
        self.assertEqual(watching.stdout.readline().split(), ["plan.queued", "1"])


class Curl(ClientTest):
    def script(self, name, *arguments, code=0):
        return self.run_client(ROOT / f"clients/curl/{name}.sh", *arguments, code=code)

    def test_the_whole_loop(self):
        skill = "my cup"
        self.script("create", skill, EXAMPLE / "arm.urdf", json.dumps({"obstacles": TASK["scenes"][0]["obstacles"]}))
        for constraint in TASK["constraints"]:
            self.script("constrain", skill, constraint["id"], json.dumps(constraint))
        self.script("teach", skill, *sorted((EXAMPLE / "demos").iterdir()))
        before = self.script("rebuild", skill).stdout
        self.script("constrain", skill, "tall", TALL)
        self.assertIn(
            "tall",
            json.loads(self.script("edit", "--preview", skill, "apply", "tall", "5", "8").stdout)["keyframes"][5][
                "constraints"
            ],
        )
        edit = json.loads(self.script("edit", skill, "apply", "tall", "5", "8").stdout)["id"]
        self.assertIn("tall", self.script("rebuild", skill).stdout)
        self.assertIn("upright high tall", self.script("plan", skill).stdout)
        self.script("undo", skill, edit)
        self.assertEqual(self.script("rebuild", skill).stdout, before)
        self.assertIn("not_found", self.script("undo", skill, edit, code=1).stderr)
        self.script("suggest", "--accept", skill, "1")
        self.assertIn("upright-1", self.script("rebuild", skill).stdout)
        keyframes, targets = self.api.keyframes("/v1/skills/my%20cup")["keyframes"], self.folder / "targets"
        targets.write_text("\n".join(json.dumps({"time": i, "pose": keyframes[i]["pose"]}) for i in (0, 1)))
        steps = self.script("demonstrate", skill, json.dumps(keyframes[0]["positions"]), targets).stdout
        self.assertEqual([json.loads(line)["frames"] for line in steps.splitlines()], [1, 2, 2])
        watching = self.spawn(ROOT / "clients/curl/watch.sh", "0")
        self.assertIn("robot.saved", watching.stdout.readline() + watching.stdout.readline())


class Unity(ClientTest):
    def test_the_package_compiles_with_mono_and_edits_a_skill(self):
        package, core, program = ROOT / "clients/unity", self.folder / "Core.dll", self.folder / "EditLoop.exe"
        # The core is built alone, which shows that it needs no UnityEngine.
        self.run_client(
            "mcs",
            "-warnaserror",
            "-target:library",
            "-r:System.Net.Http",
            f"-out:{core}",
            *package.glob("Runtime/Core/*.cs"),
        )
        self.run_client(
            "mcs",
            "-warnaserror",
            f"-r:{core}",
            "-r:System.Web.Extensions",
            "-r:System.Net.Http",
            f"-out:{program}",
            *package.glob("Runtime/*.cs"),
            *package.glob("Samples~/*/*.cs"),
            *ROOT.glob("tests/unity/*.cs"),
        )
        self.restart(environment={"KEYFRAMED_TOKEN": "a-read-write-token"})
        self.api.teach("pour")
        self.assertIn("ok: the recording becomes a demo", self.run_client("mono", program, self.api.url, "pour").stdout)
