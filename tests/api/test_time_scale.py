"""Slowing a whole plan down."""

import numpy as np
from harness import PATIENCE, DaemonTest, tidying


def columns_of(plan):
    keys = "time", "positions", "velocities", "accelerations"
    return [np.array([point[key] for point in plan["points"]]) for key in keys]


class TimeScale(DaemonTest):
    def setUp(self):
        super().setUp()
        self.api.teach("pour")

    def test_every_kind_of_plan_takes_that_many_times_as_long_along_the_same_points(self):
        tidying.write(self.folder / "tidy")
        self.kfctl("push", self.folder / "tidy")
        motion = self.api.endless_request() | {"goal": {"positions": [-0.5]}, "velocity_scale": 0.1}
        for request, scale in ({"skill": "pour"}, 5), ({"skill": "tidy"}, 1.7), (motion, 1000):
            with self.subTest(request=request):
                fast, slow = self.api.solve(**request), self.api.solve(**request, time_scale=scale)
                for power, before, after in zip((1, 0, -1, -2), columns_of(fast), columns_of(slow)):
                    np.testing.assert_allclose(after, before * scale**power, rtol=1e-12)
                self.assertEqual(slow["segments"], fast["segments"])

    def test_a_batch_can_vary_it(self):
        request = {"plan": {"skill": "pour", "time_scale": 2}, "seeds": [1], "options": [{}, {"time_scale": 6}]}
        batch = self.api.call("POST", f"/v1/batches?wait={PATIENCE}", request)
        twice, six_times = (variation["duration"]["mean"] for variation in batch["variations"])
        self.assertAlmostEqual(six_times, 3 * twice)

    def test_it_cannot_speed_a_plan_up(self):
        for scale in 0.2, 0, -5:
            reply = self.api.send("POST", "/v1/plans", {"skill": "pour", "time_scale": scale})
            self.assert_refused(reply, 422, "invalid_value", "/time_scale", "from 1 to 1000")
