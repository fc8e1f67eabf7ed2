"""Recordings with the faults of real loggers, made from the generated pouring demonstration."""

import base64
import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
from harness import DEMOS, TASK, URDF, DaemonTest, arm, needs_plain_build, workshop

NAMES = [f"a{j + 1}" for j in range(7)]
CLEAN = np.loadtxt(io.BytesIO(DEMOS[0]), delimiter=",", skiprows=1, usecols=range(1, 8))
POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]
SKILL = "/v1/skills/s"


def table(rows, names=NAMES, period=0.05):
    """Row i is on line i + 2."""
    lines = [",".join(map(repr, [i * period, *map(float, row)])) for i, row in enumerate(rows)]
    return "\n".join([",".join(["time", *names]), *lines])


def turntable(lower, upper, more=""):
    return f"""<robot name="r"><link name="base"/>
        <link name="cup"><collision><origin xyz="0.3 0 0"/><geometry><sphere radius="0.05"/></geometry></collision>
        </link><joint name="j" type="revolute"><parent link="base"/><child link="cup"/><axis xyz="0 0 1"/>
        <limit lower="{lower}" upper="{upper}" velocity="1"/></joint>{more}</robot>"""


def pose_rows(poses):
    quaternions = [workshop.quaternion(pose[:3, :3]) for pose in poses]
    return np.hstack([poses[:, :3, 3], quaternions])


class Recordings(DaemonTest):
    def begin(self, urdf=URDF, skill="s", **robot):
        self.api.call("PUT", f"/v1/robots/{skill}", {"urdf": urdf, "tip": "cup"} | robot)
        self.api.call("PUT", f"/v1/skills/{skill}", {"robot": skill})

    def upload(self, text, query=""):
        """The reply, and the positions as they were read."""
        demo = self.api.call("POST", f"{SKILL}/demos{query}", text)
        frames = self.api.call("GET", f"{SKILL}/demos/{demo['id']}/recording")["frames"]
        return demo, np.array([frame["positions"] for frame in frames])

    def learn(self, skill="s"):
        """The model's warnings, and the plan's length in joint space."""
        warnings = self.api.call("POST", f"/v1/skills/{skill}/models", {})["warnings"]
        q = np.array([point["positions"] for point in self.api.solve(skill=skill)["points"]])
        return " ".join(warnings), np.linalg.norm(np.diff(q, axis=0), axis=1).sum()

    def store_unchecked(self, original, rows, names=NAMES, **summary):
        """Makes skill 'old', with the demonstration as the first release stored it."""
        bundle = self.api.call("GET", f"{SKILL}/export")
        frames = [{"time": 0.05 * i, "positions": list(row), "constraints": []} for i, row in enumerate(rows)]
        bundle["demos"] = [
            {
                "summary": {"id": "1", "warnings": [], "created_at": "2026-01-01T00:00:00Z"} | summary,
                "recording": {"joint_names": names, "units": "radians", "frames": frames},
                "original": base64.b64encode(original.encode()).decode(),
            }
        ]
        bundle["models"], bundle["last_numbers"] = [], bundle["last_numbers"] | {"demo": 1, "model": 0}
        self.assertEqual(self.api.send_unchecked("POST", "/v1/skills/old/import", bundle).status, 201)

    def test_rows_of_zeros_are_left_out_and_named_wherever_the_demonstration_shows(self):
        self.begin()
        rows = np.insert(CLEAN, [0, 3, 3, 80, len(CLEAN)], 0, axis=0)
        demo, read = self.upload(table(rows))
        lines = f"lines 2, 6 to 7, 85, {len(rows) + 1}, where every joint jumps to zero"
        np.testing.assert_array_equal(read, CLEAN)
        for reply in demo, self.api.call("GET", f"{SKILL}/demos/1"), self.api.call("GET", f"{SKILL}/demos")["items"][0]:
            self.assertIn(lines, reply["warnings"][0])
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{SKILL}/export"))
        self.store_unchecked(table(rows), rows)
        self.begin(skill="clean")
        self.api.call("POST", "/v1/skills/clean/demos", table(CLEAN))
        clean = self.learn("clean")
        self.assertEqual(clean[0], "")
        for skill in "s", "copy", "old":
            warnings, length = self.learn(skill)
            self.assertEqual(warnings.count(f"demonstration 1: left out {lines}"), 1, warnings)
            self.assertAlmostEqual(length, clean[1], delta=1e-6)

    def test_a_jump_that_stays_is_refused_but_one_that_was_stored_only_warns(self):
        self.begin()
        rows = CLEAN.copy()
        rows[70:, 2] += 1.2
        reply = self.api.send("POST", f"{SKILL}/demos", table(rows))
        self.assert_refused(reply, 422, "impossible_jump", words="line 72: joint 'a3' moves 1.2")
        self.store_unchecked(table(rows), rows)
        self.assertIn("jumps at line 72", self.learn("old")[0])

    def test_a_limited_joint_that_was_logged_wrapped_goes_the_short_way(self):
        self.begin(turntable(-2 * math.pi, 2 * math.pi))
        angles = np.linspace(2.9, 3.9, 40)[:, None]
        demo, read = self.upload(table((angles + math.pi) % (2 * math.pi) - math.pi, ["j"]))
        self.assertIn("joint 'j' wraps by a whole turn at line 12", demo["warnings"][0])
        np.testing.assert_allclose(read, angles, atol=1e-12)
        self.upload(table(angles[10:] - 2 * math.pi, ["j"]))
        warnings, length = self.learn()
        self.assertRegex(warnings, "demonstration 1: .* unwrapped demonstration 2: joint 'j' was moved by whole turns")
        q = [keyframe["positions"][0] for keyframe in self.api.keyframes(SKILL)["keyframes"]]
        self.assertTrue(2.89 < min(q) and max(q) < 3.91 and 0.7 < length < 1.01, (q, length))

    def test_a_continuous_joint_gives_the_same_model_wherever_it_wraps(self):
        angles, models = np.linspace(2.5, 7, 60)[:, None], []
        half, whole = (angles + math.pi) % math.tau - math.pi, angles % math.tau
        for skill, logged in ("s", angles), ("half", half), ("whole", whole):
            self.begin(turntable(0, 0).replace("revolute", "continuous"), skill)
            self.api.call("POST", f"/v1/skills/{skill}/demos", table(logged, ["j"]))
            models.append([keyframe["positions"] for keyframe in self.api.rebuild(f"/v1/skills/{skill}")["keyframes"]])
        np.testing.assert_allclose(models[1:], 2 * models[:1], atol=1e-9)

    def test_radians_outside_the_limits_are_not_called_degrees(self):
        self.begin(turntable(-0.17, 1.75))
        angles = np.linspace(-0.98, 0.5, 10)[:, None]
        reply = self.api.send("POST", f"{SKILL}/demos", table(angles, ["j"]))
        self.assert_refused(reply, 422, "out_of_limits", words="line 2: joint 'j' is at -0.98 rad")
        self.assertNotIn("degrees", reply.json["detail"])
        self.store_unchecked(table(angles, ["j"]), np.radians(angles), ["j"])
        self.assertIn("57 times too small", self.learn("old")[0])
        self.assertIn("57 times too small", self.upload(table(angles, ["j"]), "?units=degrees")[0]["warnings"][0])
        reply = self.api.send("POST", f"{SKILL}/demos", table(60 * angles + 60, ["j"]))
        self.assert_refused(reply, 422, "suspected_degrees")

    def test_joints_beside_a_pose_are_used_if_they_agree_with_it(self):
        self.begin()
        tip = arm.cup_pose(CLEAN)
        poses, numbered = pose_rows(tip), [f"joint_{j}" for j in range(7)]
        elsewhere = pose_rows(arm.motion(2, np.array([1.0]), 0.7) @ tip @ arm.motion(0, np.array([0.5]), 0.1))
        both = table(np.hstack([CLEAN, poses]), numbered + POSE)
        frames = [
            {"time": 0.05 * i, "joints": list(q),
             "pose": {"position": list(p[:3]), "orientation": dict(zip("xyzw", p[3:]))}}
            for i, (q, p) in enumerate(zip(CLEAN, poses))
        ]
        for text in (
            both,
            table(np.hstack([elsewhere, 0 * CLEAN, CLEAN]),
                  POSE + [f"{n}{j + 1}" for n in ("dq", "q") for j in range(7)]),
            table(np.hstack([CLEAN[:, ::-1], poses]), [f"{name}.pos" for name in NAMES[::-1]] + POSE),
            json.dumps(frames),
        ):
            demo, read = self.upload(text)
            np.testing.assert_array_equal(read, CLEAN)
            self.assertIn("taken as the joints 'a1' to 'a7'", " ".join(demo["warnings"]))
        made_up, read = self.upload(both, "?poses=hand")
        self.store_unchecked(both, read, tracking=made_up["tracking"])
        last = self.api.rebuild("/v1/skills/old")["keyframes"][-1]
        np.testing.assert_allclose(last["positions"], CLEAN[-1], atol=1e-9)
        other_robot = self.upload(table(np.hstack([CLEAN[:, ::-1], poses]), numbered + POSE))[0]
        self.assertIn("tracking", other_robot)
        self.assertIn("the poses were used, and not 'joint_0' to 'joint_6'", " ".join(other_robot["warnings"]))

    def test_widths_are_stored_and_travel_with_the_skill(self):
        self.begin()
        widths = np.interp(np.arange(len(CLEAN)), [40, 50, 100, 110], [80, 31, 31, 80])
        widths = np.round(widths + np.random.default_rng(1).normal(0, 0.2, len(CLEAN)), 2)
        for names, rows in (NAMES, CLEAN), (POSE, pose_rows(arm.cup_pose(CLEAN))):
            demo, _ = self.upload(table(np.column_stack([rows, widths]), names + ["gripper (mm)"]))
            self.assertEqual(demo["warnings"], [])
        self.api.call("POST", "/v1/skills/copy/import", self.api.call("GET", f"{SKILL}/export"))
        native = self.api.send("GET", f"{SKILL}/demos/1/recording").body
        self.api.call("POST", "/v1/skills/copy/demos", native)
        for number in 1, 2, 3:
            frames = self.api.call("GET", f"/v1/skills/copy/demos/{number}/recording")["frames"]
            np.testing.assert_allclose([frame["gripper_width"] for frame in frames], widths / 1000, atol=1e-9)
            closed = [i for i, frame in enumerate(frames) if frame["gripper"] == "closed"]
            np.testing.assert_allclose([closed[0], closed[-1], len(closed)], [45, 105, 60], atol=2)

    def test_a_demonstration_that_was_stored_without_its_widths_gets_them_from_its_original(self):
        self.begin()
        widths = np.interp(np.arange(len(CLEAN)), [40, 50, 100, 110], [0.08, 0.031, 0.031, 0.08])
        for names, rows in (NAMES, CLEAN), (POSE, pose_rows(arm.cup_pose(CLEAN))):
            text = table(np.column_stack([rows, widths]), names + ["gripper"])
            demo, read = self.upload(text)
            self.store_unchecked(text, read, **{key: demo[key] for key in demo if key == "tracking"})
            self.api.rebuild("/v1/skills/old")
            commands = [(c["state"], c["width"]) for c in self.api.solve(skill="old")["gripper_commands"]]
            self.assertEqual(commands[-2:], [("closed", 0.031), ("open", 0.08)])
            self.api.call("DELETE", "/v1/skills/old")

    def test_a_pose_that_a_tracker_lost_is_left_out(self):
        self.begin()
        rows = pose_rows(arm.cup_pose(CLEAN))
        rows[40], rows[60], rows[90, 1] = 0, [0, 0, 0, 0, 0, 0, 1], 1.5
        rows[100:, 3:] *= -1
        self.assertEqual(self.upload(table(rows, POSE))[0]["frames"], len(rows) - 3)
        self.assertRegex(self.learn()[0], "^[^:]*: left out lines 42, 62, where [^:]*: left out line 92, where [^:]*$")

    def test_an_export_reads_back_whatever_is_in_an_id(self):
        self.begin()
        self.begin(skill="blank")
        self.upload(table(CLEAN))
        for ids in (
            ["keep upright", "bottle at rest", "a,b;c|d", 'say "[x]"', " lead\u00a0", "back\\slash"],
            ["1.0"], ["=it's"], ["-1", "+2"], [" =1+1"], ["'a"], ["\uff1d1"],
        ):
            self.api.rebuild(SKILL)
            edits = []
            for name in ids:
                url = f"{SKILL}/constraints/{''.join(f'%{byte:02x}' for byte in name.encode())}"
                self.api.call("PUT", url, {"type": "height", "direction": "above", "height": -1})
                edits.append(self.api.edit(SKILL, name, 0, 3)["id"])
            self.api.rebuild(SKILL)
            text = self.api.send("GET", f"/v1/plans/{self.api.solve(skill='s')['id']}/export").body
            for row in csv.DictReader(io.StringIO(text.decode())):
                self.assertNotRegex(row["constraints"], r"^\s*[-=+@\uff1d]")
            self.assertCountEqual(self.api.call("POST", "/v1/skills/blank/demos", text)["constraints"], ids)
            for edit in edits:
                self.api.call("DELETE", f"{SKILL}/edits/{edit}")
        typed = table(CLEAN[:1], NAMES + ["constraints"]) + ",keep upright bottle at rest; 'not yet' -1\n1" + 7 * ",1"
        self.assertEqual(self.upload(typed)[0]["constraints"], ["keep upright", "bottle at rest", "not yet", "-1"])

    def test_a_formula_behind_white_space_stays_text(self):
        self.api.teach("s", DEMOS[:1], TASK["constraints"], None)
        labels = [" =1+1", "\u00a0@SUM(A1)", "\n-2", "plain"]
        batch = {"plan": {"skill": "s"}, "seeds": 1, "options": [{"label": label} for label in labels]}
        url = f"/v1/batches/{self.api.call('POST', '/v1/batches?wait=100', batch)['id']}/plans?format=csv"
        rows = csv.DictReader(io.StringIO(self.api.send("GET", url).body.decode(), newline=""))
        self.assertEqual([row["label"] for row in rows], [f"'{label}" for label in labels[:3]] + ["plain"])

    @needs_plain_build
    def test_an_upload_takes_at_most_three_times_its_doubles_plus_its_file(self):
        count, fixed = 200_000, 6 << 20  # SQLite's page cache and the connection's buffers, bytes.
        rows = [f"0.{i % 2 + 1}" + 6 * ",0.1" for i in range(count)]
        for name, text in (
            ("csv", "\n".join([",".join(NAMES), *rows])),
            ("json", '{"frames":[' + ",".join(f'{{"positions":[{row}]}}' for row in rows) + "]}"),
        ):
            self.api = self.start(f"{name}.db", "--workers", "1")
            self.begin()
            self.api.call("POST", f"{SKILL}/demos", table(CLEAN))
            status = Path(f"/proc/{self.api.process.pid}/status")

            def peak():
                return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])

            before = peak()
            self.assertEqual(self.api.send_unchecked("POST", f"{SKILL}/demos", text).json["frames"], count)
            self.assertLess(peak() - before, 3 * 8 * 8 * count + len(text) + fixed, name)
