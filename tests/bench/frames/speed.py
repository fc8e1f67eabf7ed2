"""What moving an object costs a plan, and how quick a live preview is. Requests are made one at a time."""

import subprocess
import time
from typing import Callable

import numpy as np
from suite import BUILD, Suite

from controller import Json
from frames import reshelving
from frames.placements import Study, object_poses, pose_in
from frames.pouring import Pouring
from frames.solids import Robot, solids_of
from frames.verdicts import time_limit
from generated_tasks import shift
from harness import ENVIRONMENT, EXAMPLE, PATIENCE, ANCHORED_TASK, URDF, Daemon, arm, workshop
from skills.recorded import FRAME, POURING
from skills.trials import Trials, daemon
from tracing import Trace
from trajectories.tables import print_heading, print_row, print_some

MOST_RATIO = 3
PAIRS, FRAMES = 50, 200  # At most: of plans for each skill, and of previews in each drag.
DRAG_RADIUS, RAISING = 0.075, 0.1  # m


def timed(api: Daemon, url: str, request: Json) -> tuple[Json, float]:
    """The reply, and the round trip in s."""
    began = time.perf_counter()
    reply = api.send("POST", url, request)
    taken = time.perf_counter() - began
    return reply.json if reply.status == 200 else {"status": "refused", "failure": reply.json}, taken


def judge_ratio(suite: Suite, kind: type[Study], variant: str, numbers: range) -> None:
    """Unmoved and moved plans take turns. A reachable placement that is not solved counts as infinitely slow."""
    with daemon() as api:
        study, times = kind(api, variant), []
        placements = list(map(study.placement, numbers))
        for index in np.flatnonzero(study.reachable(placements)):
            for more in {}, {"object_poses": object_poses(placements[index])}:
                plan, taken = timed(api, f"/v1/plans?wait={PATIENCE}", study.request | time_limit() | more)
                times.append([plan["metrics"]["planning_time"], taken] if plan["status"] == "solved" else [np.inf] * 2)
    unmoved, moved = (1e3 * np.reshape(times[first::2], (-1, 2)) for first in (0, 1))
    for name, rows in ("unmoved", unmoved), ("moved", moved):
        print_row(f"{name}, planning time, ms", rows[np.isfinite(rows[:, 0]), 0], 2)
    planning, trip = np.median(moved, axis=0) / np.median(unmoved, axis=0)
    suite.judge(planning <= MOST_RATIO and trip <= MOST_RATIO,
                f"{kind.__name__.lower()}, {variant.split('/')[-1]}: at most {MOST_RATIO} times the unmoved median "
                f"({planning:.2f} in planning time, {trip:.2f} in the round trip)")


def dragged_bowl(share: float) -> tuple[Json, np.ndarray, Json]:
    """Round a circle that passes through its place, on the robot's side of that."""
    angle, bowl = 2 * np.pi * share, pose_in(ANCHORED_TASK["scenes"][0]["obstacles"], "bowl")
    moved = shift(DRAG_RADIUS * (np.cos(angle) - 1), DRAG_RADIUS * np.sin(angle), 0) @ bowl
    return {"object_poses": object_poses({"bowl": moved})}, moved, example_constraint("high")


def dragged_height(share: float) -> tuple[Json, np.ndarray, Json]:
    high = example_constraint("high")
    high = high | {"height": high["height"] + RAISING * share}
    return {"changes": {"constraints": [high]}}, pose_in(ANCHORED_TASK["scenes"][0]["obstacles"], "bowl"), high


def example_constraint(name: str) -> Json:
    return next(each for each in ANCHORED_TASK["constraints"] if each["id"] == name)


def preview_faults(robot: Robot, plan: Json, bowl: np.ndarray, high: Json) -> list[str]:
    if plan["status"] != "solved":
        return [f"{plan['status']}: {plan['failure']['detail']}"]
    obstacles = [each | {"pose": workshop.pose_json(bowl)} if each["name"] == "bowl" else each
                 for each in ANCHORED_TASK["scenes"][0]["obstacles"]]
    over_bowl = example_constraint("over-bowl") | {"position": bowl[:3, 3]}
    trace, constraints = Trace(robot, plan), [example_constraint("upright"), high, over_bowl]
    claimed = {name for segment in plan["segments"] for name in segment["constraints"]}
    return [*robot.motion_faults(trace, solids_of(obstacles)), *trace.constraint_faults(constraints),
            *(f"it lacks constraint {each['id']}" for each in constraints if each["id"] not in claimed)]


def judge_drag(suite: Suite, api: Daemon, title: str, drag: Callable[[float], tuple[Json, np.ndarray, Json]],
               count: int) -> None:
    frames = [drag(share) for share in np.arange(1, count + 1) / count]
    replies = [timed(api, "/v1/previews", {"skill": "pour"} | change) for change, _, _ in frames]
    robot, times = Robot({"urdf": URDF, "tip": "cup"}, arm.JOINT_NAMES), [taken for _, taken in replies]
    faults = [f"{change}: {fault}" for (change, bowl, high), (plan, _) in zip(frames, replies)
              for fault in preview_faults(robot, plan, bowl, high)]
    print_row(f"dragging {title}, round trip, ms", 1e3 * np.array(times), 2)
    print_some(faults)
    slow = np.percentile(times, 95)
    suite.judge(slow < FRAME and not faults, f"dragging {title}: every preview valid, and the 95th percentile within a "
                f"60 Hz frame ({1e3 * slow:.1f} ms)")


def judge(suite: Suite, trials: Trials) -> None:
    print_heading("A plan with its objects moved, beside one without")
    for kind, variant in (reshelving.Reshelving, reshelving.VARIANTS[0]), *((Pouring, name) for name in POURING):
        judge_ratio(suite, kind, variant, trials.tasks[:PAIRS])
    print_heading("Live previews of examples/pour")
    with daemon() as api:
        subprocess.run([BUILD / "kfctl", "push", EXAMPLE], check=True, capture_output=True,
                       env=ENVIRONMENT | {"KEYFRAMED_URL": api.url, "no_proxy": "*"})
        for title, drag in ("the bowl", dragged_bowl), ("the height", dragged_height):
            judge_drag(suite, api, title, drag, len(trials.tasks[:FRAMES]))
