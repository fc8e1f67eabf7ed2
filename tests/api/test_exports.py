"""Plans as files for controllers: sampled at a rate, and for one part of a group."""

import csv
import io
import json

import numpy as np
from gantry import ACROSS, LIMITS, GantryTest, Json, columns_of, quintics_at
from harness import tidying
from test_formats import sample

SUFFIXES = {"positions": "", "velocities": "_velocity", "accelerations": "_acceleration"}
CLIMB = ACROSS | {"goal": {"positions": [1, -0.7]}}


class Exports(GantryTest):
    def rows(self, query: str) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.api.send("GET", f"/v1/plans/1/export?{query}").body.decode())))

    def points(self, form: str, query: str = "", names: str = "xz") -> list[Json]:
        if form == "csv":
            return [
                {"time": float(row["time"])} | {k: [float(row[n + end]) for n in names] for k, end in SUFFIXES.items()}
                for row in self.rows(query)
            ]
        message = self.api.call("GET", f"/v1/plans/1/export?format={form}{query and '&'}{query}")
        self.assertEqual(message["joint_names"], list(names))
        return [each | {"time": np.dot([*each["time_from_start"].values()], [1, 1e-9])} for each in message["points"]]

    def test_samples_lie_on_the_quintics_on_an_even_grid_and_end_at_rest_on_the_goal(self) -> None:
        plan = self.api.solve(**CLIMB)
        for form, rate in ("csv", 1000), ("ros1", 1000), ("ros2", 300), ("csv", 62.5):
            times, *states = columns_of(self.points(form, f"rate={rate}"))
            np.testing.assert_allclose(times, np.arange(len(times)) / rate, rtol=0, atol=5.1e-10)
            self.assertTrue(times[-2] < plan["metrics"]["duration"] <= times[-1] + 1e-9)
            for order, values in enumerate(states):
                np.testing.assert_allclose(values, quintics_at(plan["points"], times, order), rtol=0, atol=1e-9)
            ends = [[values[end].tolist() for values in states] for end in (0, -1)]
            self.assertEqual(ends, [[plan["points"][end]["positions"], [0, 0], [0, 0]] for end in (0, -1)])

    def test_finite_differences_at_one_kilohertz_keep_every_limit_from_rest_to_rest(self) -> None:
        self.api.solve(**CLIMB)
        positions = np.pad(columns_of(self.points("csv", "rate=1000"))[1], ((3, 3), (0, 0)), "edge")
        for order, key in enumerate(["max_velocity", "max_acceleration", "max_jerk"], 1):
            share = abs(np.diff(positions, order, axis=0)).max() * 1000**order / LIMITS[key]
            self.assertTrue(0.3 < share <= 1, (key, share))

    def test_rounding_to_nanoseconds_leaves_the_jerk_as_it_was(self) -> None:
        plan = self.api.solve(**CLIMB, time_scale=1.0000001)
        times = columns_of(plan["points"])[0]
        middles = (times[1:] + times[:-1]) / 2
        for form in "ros1", "ros2":
            jerks = [quintics_at(points, middles, 3) for points in (self.points(form), plan["points"])]
            np.testing.assert_allclose(*jerks, rtol=0, atol=1e-5 * LIMITS["max_jerk"])

    def test_a_part_has_its_own_joint_names_and_the_groups_times(self) -> None:
        places = {"left": 1, "left2": -1}
        parts = [{"name": name, "robot": "gantry", "pose": {"position": [0, y, 0]}} for name, y in places.items()]
        self.api.call("PUT", "/v1/robots/pair", {"parts": parts})
        self.api.solve(robot="pair", start={"positions": [0, 0, 0, 0]}, goal={"positions": [0.1, 0.2, 0.3, 0.4]})
        names = [f"{part}.{joint}" for part in places for joint in "xz"]
        for form, query in ("csv", ""), ("ros1", ""), ("ros2", "rate=125"):
            times, *whole = columns_of(self.points(form, query, names))
            for part, chosen in ("left", slice(0, 2)), ("left2", slice(2, 4)):
                own = columns_of(self.points(form, f"part={part}{query and '&'}{query}"))
                np.testing.assert_equal(own, [times, *(values[:, chosen] for values in whole)])
        reply = self.api.send("GET", "/v1/plans/1/export?format=ros2&rate=125&part=left")
        self.assertIn("plan-1-left-125hz-ros2.json", reply.headers["Content-Disposition"])
        flags = "--format", "ros2", "--rate", "125", "--part", "left"
        self.assertEqual(json.loads(self.kfctl("export", "plan", "1", *flags).stdout), reply.json)
        for part in "right", "":
            reply = self.api.send("GET", f"/v1/plans/1/export?part={part}")
            self.assert_refused(reply, 400, "invalid_query", words="has 'left', 'left2'")

    def test_samples_say_what_is_held_from_the_grasp_to_the_release(self) -> None:
        tidying.write(self.folder / "tidy")
        self.kfctl("push", self.folder / "tidy")
        grasp, release = self.api.solve(skill="tidy")["events"][:2]
        for row in self.rows("rate=50"):
            if float(row["time"]) < release["time"] + 0.02:
                is_held = grasp["time"] <= float(row["time"]) < release["time"]
                self.assertEqual(row["held"], grasp["object"] if is_held else "")

    def test_a_rate_that_is_too_low_or_makes_too_much_is_refused(self) -> None:
        self.api.solve(**ACROSS, time_scale=1000)
        for rate in "0", "10", "1e5", "fast":
            self.assert_refused(self.api.send("GET", f"/v1/plans/1/export?rate={rate}"), 400, "invalid_query")
        self.assert_refused(self.api.send("GET", "/v1/plans/1/export?rate=1000"), 422, "limit_exceeded")
        self.assert_refused(self.api.send("GET", "/v1/plans/1/export?part=x"), 400, "invalid_query", words="none")
        self.restart("--max-memory", "64M")
        self.assert_refused(self.api.send("GET", "/v1/plans/1/export?rate=200"), 429, "not_enough_memory")

    def test_a_plan_of_the_first_release_keeps_its_points_and_is_not_sampled(self) -> None:
        (self.folder / "old.db").write_bytes(sample(1, "db"))
        self.api = self.start("old.db")
        plan = json.loads(sample(1, "json"))["replies"]["/v1/plans/1"]
        for form in "csv", "ros2":
            exported = self.points(form, names=plan["joint_names"])
            np.testing.assert_equal(columns_of(exported)[1:], columns_of(plan["points"])[1:])
        self.assert_refused(self.api.send("GET", "/v1/plans/1/export?rate=1000"), 409, "not_proved", words="plan again")
        self.assertIn("an earlier release", self.kfctl("export", "plan", "1").stderr)
