"""Running executions on a gantry, and judging what its arm did with no code of the library."""

import math

import numpy as np
from gantry import RADIUS, URDF, GantryTest, Json, quintics_at
from harness import PATIENCE, until

LIMITS = {"max_velocity": 4.0, "max_acceleration": 40.0, "max_jerk": 800.0}
FAST = {"urdf": URDF.replace('velocity="1"', 'velocity="4"'), "joint_limits": [{"name": n} | LIMITS for n in "xz"]}
HOME = [-1.5, 0]
ENDED = "succeeded", "stopped", "failed"
LONGEST_STEP = 0.05  # Of the simulated arm, which stalls when its daemon does, s.


def to(x: float, z: float = 0, **more: object) -> Json:
    return {"scene": "room", "goal": {"positions": [x, z]}} | more


def derivative_bounds(times: np.ndarray, positions: np.ndarray) -> list[float]:
    """What the speed, the acceleration and the jerk have at least reached, by the mean value theorem.

    A jump in one of them shows as a great excess in the next.
    """
    kept = [0]
    for index, time in enumerate(times):
        if time >= times[kept[-1]] + 0.008:
            kept.append(index)
    times, differences, bounds = times[kept], positions[kept], []
    for order in 1, 2, 3:
        differences = np.diff(differences, axis=0) / (times[order:] - times[:-order])[:, None]
        bounds.append(math.factorial(order) * abs(differences).max(initial=0))
    return bounds


def distances_to_path(positions: np.ndarray, plans: list[Json]) -> np.ndarray:
    """From each position to the nearest of the plans' quintics, as fine polylines."""
    paths = [quintics_at(plan["points"], np.linspace(0, plan["points"][-1]["time"], 1500)) for plan in plans]
    starts, steps = np.vstack([path[:-1] for path in paths]), np.vstack([np.diff(path, axis=0) for path in paths])
    lengths = np.maximum((steps**2).sum(axis=1), 1e-30)
    gaps = (position - starts for position in positions)
    return np.array([
        np.linalg.norm(gap - np.clip((gap * steps).sum(axis=1) / lengths, 0, 1)[:, None] * steps, axis=1).min()
        for gap in gaps
    ])


class ExecutionTest(GantryTest):
    """The simulated driver `arm` has a gantry that crosses the room in under a second."""

    def setUp(self) -> None:
        super().setUp()
        self.api.call("PUT", "/v1/robots/gantry", FAST)
        self.place(HOME)

    def place(self, positions: list[float], **settings: object) -> None:
        driver = {"robot": "gantry", "kind": "simulated", "start": {"positions": positions}, "timeout": 60}
        self.api.call("PUT", "/v1/drivers/arm", driver | settings)

    def where(self) -> list[float]:
        return self.api.call("GET", "/v1/drivers/arm")["positions"]

    def post(self, headers: dict[str, str] | None = None, **body: object):
        return self.api.send("POST", "/v1/executions", {"driver": "arm"} | body, headers)

    def begin(self, **body: object) -> str:
        reply = self.post(**body)
        self.assertEqual(reply.status, 201, reply.body)
        return reply.headers["Location"]

    def under_way(self, **body: object) -> str:
        """Returns once the arm has left its place."""
        start, url = self.where(), self.begin(**body)
        until(lambda: math.dist(self.where(), start) > 1e-3 or self.api.call("GET", url)["status"] in ENDED)
        return url

    def end_of(self, url: str, status: str = "succeeded", code: str | None = None) -> Json:
        ended = self.api.call("GET", f"{url}?wait={PATIENCE}")
        self.assertEqual((ended["status"], ended.get("failure", {}).get("code")), (status, code), ended)
        return ended

    def stop(self, url: str) -> Json:
        self.api.call("POST", f"{url}/stop")
        return self.end_of(url, "stopped")

    def when(self, url: str, holds) -> Json:
        """The execution, once that holds of it. It must not end first."""

        def look() -> Json | None:
            now = self.api.call("GET", url)
            self.assertTrue(holds(now) or now["status"] not in ENDED, now)
            return now if holds(now) else None

        return until(look)

    def frames(self, url: str) -> list[Json]:
        return self.api.call("GET", f"{url}/recording")["frames"]

    def judge(self, url: str, limits: Json = LIMITS, off_path: float = 2e-4) -> np.ndarray:
        """The motion has no jump, keeps the limits, follows the plans and ends at rest. Returns its positions."""
        frames = self.frames(url)
        times, positions = (np.array([frame[key] for frame in frames]) for key in ("time", "positions"))
        if self.api.call("GET", "/v1/drivers/arm")["kind"] == "simulated":
            times = np.cumsum(np.minimum(np.diff(times, prepend=times[0]), LONGEST_STEP))
        at_rest = np.append(times, times[-1] + [0.01, 0.02, 0.03]), np.vstack([positions, [positions[-1]] * 3])
        for bound, (name, limit) in zip(derivative_bounds(*at_rest), limits.items()):
            self.assertLessEqual(bound, limit * 1.001, name)
        plans = [self.api.call("GET", f"/v1/plans/{name}") for name in self.api.call("GET", url)["plans"]]
        some = positions[:: 1 + len(positions) // 100]
        self.assertLessEqual(distances_to_path(some, [p for p in plans if len(p["points"]) > 1]).max(), off_path)
        return positions

    def assert_avoids(self, positions: np.ndarray, x: float, z: float) -> None:
        self.assertGreater(np.linalg.norm(positions - [x, z], axis=1).min(), 2 * RADIUS)


def entries(execution: Json, kind: str) -> list[Json]:
    return [entry for entry in execution["log"] if entry["type"] == kind]
