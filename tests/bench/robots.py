"""Makers' packages, from their folder to a plan. ROBOTS names the user's own; nothing is fetched.

ROBOTS is a folder, whose robots are each tried, or a file with the arguments of one `kfctl push` on each line.
"""

import collections
import json
import math
import os
import random
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from suite import BUILD, Suite, give_up, option

from harness import ENVIRONMENT, Daemon

Posture = list[float]

TRIALS, TIME_LIMIT = int(option("TRIALS", 2)), option("TIME_LIMIT", 10)
SAMPLES = 30  # Random postures, for the share that is free.
MOST_ATTEMPTS = 20  # To find a problem that needs a detour.
LEAST_DISTANCE = 2  # Between the ends of a plan, rad.
# Its top is 1 mm under the URDF's root.
TABLE = {"name": "table", "shape": "box", "size": [10, 10, 0.1], "pose": {"position": [0, 0, -0.051]}}
HELP = {"--urdf": "a model chosen", "--xacro-arg": "a xacro argument", "--tip": "a tip"}


class Failure(Exception):
    pass


def between(start: Posture, end: Posture, share: float) -> Posture:
    return [a + share * (b - a) for a, b in zip(start, end)]


class Arm:
    def __init__(self, api: Daemon, name: str) -> None:
        self.api, self.name, self.random = api, name, random.Random(1)
        self.kinematics = api.call("GET", f"/v1/robots/{name}")["kinematics"]
        self.joints: list[dict[str, Any]] = self.kinematics["joints"]
        self.last_obstruction = ""

    def sample(self) -> Posture:
        def bound(joint: dict[str, Any], side: str, usual: float) -> float:
            return float(joint.get(f"soft_{side}", joint.get(side, usual)))

        return [self.random.uniform(bound(j, "lower", -math.pi), bound(j, "upper", math.pi)) for j in self.joints]

    def free_share(self, start: Posture, end: Posture) -> float:
        """How much of the straight line is free, which is taken so slowly that no speed is exceeded."""
        points = [{"time": 0, "positions": start}, {"time": 1000, "positions": end}]
        names = [joint["name"] for joint in self.joints]
        body = {"robot": self.name, "scene": "table", "joint_names": names, "points": points}
        verdict = self.api.send_unchecked("POST", "/v1/checks", body).json
        if "valid" not in verdict:
            raise Failure(verdict["detail"])
        if verdict["valid"]:
            return 1
        self.last_obstruction = verdict["failure"]["detail"]
        return float(verdict["failure"]["time"]) / 1000

    def set_scene(self, *obstacles: dict[str, Any]) -> None:
        self.api.call("PUT", "/v1/scenes/table", {"obstacles": [TABLE, *obstacles]})

    def tip_at(self, posture: Posture) -> list[float]:
        stream = self.api.call("POST", "/v1/teleop", {"robot": self.name, "start": {"positions": posture}})
        self.api.send("DELETE", f"/v1/teleop/{stream['id']}")
        return [stream["pose"]["position"][axis] for axis in "xyz"]

    def block(self, start: Posture, goal: Posture) -> bool:
        """Puts a ball where the tip is halfway. Returns whether that blocks the straight line, and neither end."""
        first, middle, last = (self.tip_at(between(start, goal, share)) for share in (0, 0.5, 1))
        radius = max(0.01, 0.3 * min(math.dist(first, middle), math.dist(middle, last)))
        self.set_scene({"name": "ball", "shape": "sphere", "radius": radius, "pose": {"position": middle}})
        return self.free_share(goal, goal) == 1 and 0 < self.free_share(start, goal) < 1

    def pose_problem(self, starts: list[Posture]) -> tuple[Posture, Posture, bool]:
        """Ends that are joined by a free straight line until a ball is put on it, and whether one could be.

        Two random postures may have no path between them, as when a joint with two turns would pass through the table.
        """
        ends = None
        for _ in range(MOST_ATTEMPTS):
            self.set_scene()
            start, target = self.random.choice(starts), self.sample()
            goal = between(start, target, 0.9 * self.free_share(start, target))
            if math.dist(start, goal) >= LEAST_DISTANCE:
                ends = start, goal
                if self.block(*ends):
                    return *ends, True
        if not ends:
            raise Failure(f"it can hardly move: {self.last_obstruction}")
        self.set_scene()
        return *ends, False

    def plan(self) -> str:
        self.set_scene()
        samples = [self.sample() for _ in range(SAMPLES)]
        free = [posture for posture in samples if self.free_share(posture, posture) == 1]
        if not free:
            raise Failure(f"none of {SAMPLES} random postures is free: {self.last_obstruction}")
        detours = 0
        for seed in range(TRIALS):
            start, goal, is_blocked = self.pose_problem(free)
            ends = {"start": {"positions": start}, "goal": {"positions": goal}}
            plan = self.api.plan(robot=self.name, scene="table", seed=seed, time_limit=TIME_LIMIT, **ends)
            if plan["status"] != "solved":
                raise Failure(f"{plan['status']}: {plan['failure']['detail']}")
            detours += is_blocked
        lacks_shapes = any("no collision shape" in warning for warning in plan.get("warnings", []))
        return (
            f"{len(self.joints)} joints to {self.kinematics['tip']}, {100 * len(free) // SAMPLES}% of postures free, "
            f"{detours} of {TRIALS} plans are detours{'; some links lack collision shapes' * lacks_shapes}"
        )


def push(api: Daemon, name: str, arguments: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    command = [str(BUILD / "kfctl"), "push", *arguments, "--url", api.url, "--json", "--skill", name, "--robot", name]
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


def list_arms(api: Daemon, source: Path) -> Iterator[list[str]]:
    if source.is_file():
        yield from filter(None, (shlex.split(line, comments=True) for line in source.read_text().splitlines()))
        return
    reply = json.loads(push(api, "listing", [source.name], source.parent).stdout or "{}")
    candidates = reply.get("urdf_candidates", [])
    yield from [[source.name, "--urdf", candidate["path"]] for candidate in candidates] or [[source.name]]


def try_arm(api: Daemon, name: str, arguments: list[str], folder: Path) -> str:
    pushed = push(api, name, arguments, folder)
    if pushed.returncode != 0:
        errors = [line.removeprefix("kfctl: ") for line in pushed.stderr.splitlines() if line.startswith("kfctl: ")]
        raise Failure(errors[0] if errors else f"kfctl ended with status {pushed.returncode}")
    return Arm(api, name).plan()


def main() -> None:
    source = Path(os.environ.get("ROBOTS", "")).resolve()
    if not os.environ.get("ROBOTS") or not source.exists():
        give_up("Give ROBOTS=FOLDER with robots' packages, or ROBOTS=FILE with one push's arguments on each line.")
    suite, tried, planned = Suite("robots"), collections.Counter[str](), collections.Counter[str]()
    with tempfile.TemporaryDirectory() as scratch:
        api = Daemon(Path(scratch) / "robots.db")
        try:
            for number, arguments in enumerate(list_arms(api, source)):
                flags = {word.split("=")[0] for word in arguments if word.startswith("--")}
                given = " and ".join(sorted(HELP.get(flag, flag) for flag in flags)) or "only folders"
                tried[given] += 1
                try:
                    outcome = try_arm(api, f"arm-{number}", arguments, source.parent)
                    planned[given] += 1
                except Failure as failure:
                    outcome = f"FAILED: {failure}"
                print(f"{shlex.join(arguments)}\n    {outcome}", flush=True)
        finally:
            api.stop()
    for given, count in tried.most_common():
        print(f"with {given}: {planned[given]} of {count}")
    solved, count = sum(planned.values()), sum(tried.values())
    suite.judge(count > 0 and solved >= 0.95 * count, f"95% of the arms go from folder to plan ({solved} of {count})")
    suite.finish()


if __name__ == "__main__":
    main()
