"""A plan's speeds, torques and clearance over time."""

import numpy as np
from gantry import ACROSS, BALL_MASS, CARRIAGE_MASS, GRAVITY, RADIUS, GantryTest, Json, lamp, quintics_at
from harness import PATIENCE
from test_formats import sample

CLIMB = ACROSS | {"goal": {"positions": [1, -0.7]}}


class Profiles(GantryTest):
    def profile(self, query: str = "") -> Json:
        return self.api.call("GET", f"/v1/plans/1/profile{query}")

    def test_each_value_is_the_peak_of_its_interval_however_few_there_are(self) -> None:
        plan = self.api.solve(**CLIMB, effort_scale=0.5, payload={"mass": 1})
        for count in 1, 7, 1999:
            profile = self.profile(f"?samples={count}")
            edges = np.linspace(0, plan["metrics"]["duration"], count + 1)
            np.testing.assert_allclose(profile["times"], (edges[1:] + edges[:-1]) / 2)
            times = np.linspace(edges[:-1], edges[1:], 40000 // count, axis=1).ravel()
            q, v, a, jerk = (quintics_at(plan["points"], times, order) for order in range(4))
            forces = a * [CARRIAGE_MASS + BALL_MASS + 1, BALL_MASS + 1] + [0, (BALL_MASS + 1) * GRAVITY]

            def assert_peaks(listed: list[float], values: np.ndarray) -> None:
                peaks = abs(values).reshape(count, -1).max(axis=1)
                np.testing.assert_allclose(np.abs(listed), peaks, rtol=0, atol=0.02 * peaks.max())

            for j, joint in enumerate(profile["joints"]):
                for key, values in ("velocities", v), ("accelerations", a), ("jerks", jerk), ("efforts", forces):
                    assert_peaks(joint[key], values[:, j])
            self.assertLess(min(profile["joints"][1]["velocities"]), 0, "a peak keeps its sign")
            assert_peaks(profile["tip_speeds"], np.linalg.norm(v, axis=1))
            gaps = np.linalg.norm(q - [0, 0.5], axis=1) - 2 * RADIUS
            np.testing.assert_allclose(profile["clearances"], gaps.reshape(count, -1).min(axis=1), atol=0.003)

    def test_the_limits_are_those_that_the_request_set(self) -> None:
        self.furnish(lamp(1, 0.25))
        scales = {"velocity_scale": 0.5, "acceleration_scale": 0.25, "time_scale": 2, "effort_scale": 0.3}
        plan = self.api.solve(**ACROSS, **scales, max_tip_speed=0.4, clearance=0.1)
        profile = self.profile()
        limits = {"max_velocity": 0.25, "max_acceleration": 0.125, "max_jerk": 0.625, "max_effort": 30}
        self.assertEqual(profile["joints"][0], profile["joints"][0] | limits)
        self.assertEqual(profile, profile | {"max_tip_speed": 0.2, "effort_scale": 0.3, "changed": [], "warnings": []})
        required = profile["required_clearances"]
        self.assertEqual([required[0], required[-1]], [0.1, plan["close_approaches"][-1]["distance"]])
        self.assertTrue(np.all(np.array(profile["clearances"]) >= required))

    def test_a_carried_object_adds_its_weight_and_its_size(self) -> None:
        self.furnish(lamp(0, 0.5), lamp(0, 9) | {"name": "load", "mass": 4})
        carry = {"type": "carry", "object": "load", "offset": {"position": [0, 0, 0.25]}}
        self.api.solve(**ACROSS, constraints=[carry])
        profile = self.profile()
        np.testing.assert_allclose(profile["joints"][1]["efforts"], (BALL_MASS + 4) * GRAVITY)
        self.assertAlmostEqual(min(profile["clearances"]), 0.05, delta=0.001)
        self.furnish(lamp(0, 0.5))
        self.assert_warns(self.profile(), "leave out what the robot carries")

    def test_it_says_when_the_world_is_not_the_plans(self) -> None:
        self.api.solve(**ACROSS)
        self.furnish(lamp(0, 0))
        profile = self.profile()
        self.assertEqual((profile["changed"], min(profile["clearances"])), (["scene"], 0))
        self.assert_warns(profile, "scene 'room' has changed")
        self.api.call("DELETE", "/v1/scenes/room")
        self.assertNotIn("clearances", self.profile())
        self.api.call("DELETE", "/v1/robots/gantry")
        self.assert_refused(self.api.send("GET", "/v1/plans/1/profile"), 409, "input_gone")

    def test_any_solved_plan_has_one(self) -> None:
        self.api.solve(**self.api.endless_request() | {"goal": {"positions": [-1]}})
        self.assertNotIn("efforts", self.profile()["joints"][0], "that robot has no masses")
        self.assert_refused(self.api.send("GET", "/v1/plans/1/profile?samples=2001"), 400, "invalid_query")
        self.api.plan(**ACROSS | {"goal": {"positions": [0, 0.5]}})
        self.assert_refused(self.api.send("GET", "/v1/plans/2/profile"), 409, "not_solved")
        self.api.call("POST", f"/v1/batches?wait={PATIENCE}", {"plan": ACROSS, "seeds": 1})
        self.assertEqual(len(self.api.call("GET", "/v1/batches/1/plans/1/profile")["times"]), 400)
        (self.folder / "old.db").write_bytes(sample(1, "db"))
        self.api = self.start("old.db")
        self.assert_warns(self.profile(), "an earlier release")
