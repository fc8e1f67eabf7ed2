"""Reshelving and wiping against the poses in their files, and the length and preview of pouring."""

import time
from functools import partial

import numpy as np
from suite import Suite

from controller import Json
from skills.recordings import RecordedTask, Recording
from skills.trials import Trials, Verdict, daemon, figures_of, judge_rows, plan_seeds
from tracing import Trace, angles_between, distances_to, lengths_along, resampled, warped_distance
from trajectories.tables import print_heading, print_row

AT_PIN, NEAR = 0.001, 0.005  # m
MOST_LENGTH, FRAME = 10, 1 / 60  # rad; s
POURING = [f"pouring/demonstrator-{number}" for number in (1, 2, 4)]


def rests_of(demo: Recording) -> list[tuple[str, np.ndarray]]:
    """For each change of the gripper, the hand's median position while the fingers are from 5% to 95% of the way."""
    if demo.widths is None:
        return []
    opening = (demo.widths - demo.widths.min()) / np.ptp(demo.widths)
    settled = np.flatnonzero(abs(opening - 0.5) > 0.45)
    changes = np.flatnonzero(np.diff(opening[settled] > 0.5))
    return [("open" if opening[last] > 0.5 else "closed", np.median(demo.path[first:last + 1], axis=0))
            for first, last in zip(settled[changes], settled[changes + 1])]


def judge_stroke(task: RecordedTask, plan: Json) -> tuple[list[str], dict[str, float]]:
    trace, (demo,) = Trace(task.arm, plan), task.demos
    faults, missed = list(trace.limit_faults()), distances_to(trace.path, demo.path).max()
    nearest = np.linalg.norm(demo.path[:, None] - trace.path, axis=2).argmin(axis=1)
    figures = {"the farthest demonstrated point from the plan, mm": 1e3 * missed,
               "the plan's farthest point from the demonstration, mm":
                   1e3 * distances_to(demo.path, resampled(trace.path, 2000)).max(),
               "the greatest angle to the plan's nearest pose, °":
                   np.degrees(angles_between(demo.poses, trace.poses[nearest]).max()),
               "duration, s": trace.duration}
    if missed > NEAR:
        faults.append(f"it is {1e3 * missed:.1f} mm from a demonstrated point")
    rests, commands = rests_of(demo), plan.get("gripper_commands", [])
    if (states := [command["state"] for command in commands]) != [state for state, _ in rests]:
        return [*faults, f"its gripper commands are {states}"], figures
    for (state, place), command in zip(rests, commands):
        name = "release" if state == "open" else "grasp"
        off = np.linalg.norm(trace.path[trace.wait_of(command)] - place, axis=1).max()
        figures[f"the {name} from where the hand rested, mm"] = 1e3 * off
        if off > AT_PIN or not command["duration"] > 0:
            faults.append(f"its {name} is {1e3 * off:.2f} mm off, and lasts {command['duration']:.2f} s")
    return faults, figures


def plan_stroke(name: str, seeds: range) -> list[Verdict]:
    task = RecordedTask(f"{name}/demos")
    pins = "grasp and release at rest within 1 mm, and " * bool(rests_of(task.demos[0]))
    with daemon() as api:
        task.teach(api, name)
        return plan_seeds(api, f"{name}: {pins}every demonstrated point within 5 mm", name, {"skill": name}, seeds,
                          partial(judge_stroke, task))


def judge_strokes(suite: Suite, trials: Trials) -> None:
    print_heading("Reshelving and wiping, recorded by Franzese et al.")
    judge_rows(suite, trials.run(plan_stroke, ["reshelving", "wiping"]))


def plan_pouring(name: str, seeds: range) -> list[Verdict]:
    task, verdicts = RecordedTask(name), []

    def judge(plan: Json) -> tuple[list[str], dict[str, float]]:
        trace = Trace(task.arm, plan)
        return [*trace.limit_faults(), *trace.constraint_faults(task.constraints)], {
            "length, rad": lengths_along(trace.q)[-1],
            "DTW from the nearest demonstration, mm": 1e3 * min(warped_distance(trace.path, demo.path, 100)
                                                                for demo in task.demos)}

    with daemon() as api:
        task.teach(api, "pour")
        for scene in task.spec["scenes"]:
            api.call("PUT", f"/v1/scenes/{scene['name']}", {"obstacles": scene["obstacles"]})
            request = {"skill": "pour", "scene": scene["name"], "start": task.spec["start"]}
            verdicts += plan_seeds(api, "solved, inside the limits and the constraints", f"{name}, {scene['name']}",
                                   request, seeds, judge)
    return verdicts


def preview_times(name: str, rounds: int) -> list[float]:
    """Round trips, s, while a height over the middle quarter of the keyframes is dragged above every demonstration."""
    url, times = "/v1/skills/pour", []
    with daemon() as api:
        RecordedTask(name).teach(api, "pour")
        count = len(api.keyframes(url)["keyframes"])
        edit = {"action": "apply", "constraint": "raised", "first_keyframe": count * 3 // 8,
                "last_keyframe": count * 5 // 8}
        for number in range(rounds):
            raised = {"id": "raised", "type": "height", "direction": "above", "height": 0.5 + number / 1000}
            began = time.perf_counter()
            reply = api.send("POST", f"{url}/previews", {"constraints": [raised], "edits": [edit]})
            times.append(time.perf_counter() - began)
            assert reply.status == 200, reply.body
    return times


def judge_pouring(suite: Suite, trials: Trials) -> None:
    print_heading("Pouring, recorded by the CAIRO Lab: 3 people, 2 scenes")
    verdicts = trials.run(plan_pouring, POURING)
    judge_rows(suite, verdicts)
    length = np.median(figures_of(verdicts, "length, rad"))
    suite.judge(length <= MOST_LENGTH, f"a median length of at most {MOST_LENGTH} rad ({length:.2f})")
    times = [each for name in POURING for each in preview_times(name, len(trials.seeds))]
    print_row("a preview's round trip, ms", 1e3 * np.array(times), 2)
    suite.judge(np.median(times) < FRAME, f"a median preview within a 60 Hz frame ({1e3 * np.median(times):.1f} ms)")
