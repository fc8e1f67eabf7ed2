"""Resumes at random times, in the scene of the first plan and with a new obstacle on the rest of its way."""

from itertools import groupby, product
from typing import Iterator, Optional, Union

import numpy as np
from suite import Suite

from controller import Json
from generated_tasks import Insertion, Task, Transfer, TwoWays, ball
from harness import Daemon
from mechanism import distance_to, pose_of
from skills.recorded import POURING
from skills.recordings import RecordedTask
from skills.trials import Trials, Verdict, daemon, print_verdicts, request_plan, unsolved
from tracing import Trace, distances_to, lengths_along, resampled
from trajectories.tables import print_heading

JUMP = 1e-6  # rad, rad/s or rad/s²
SAME_PLACE, LEAST_SOLVED = 0.001, 0.99
ROOM = 0.02  # m, from a new obstacle to the robot where it resumes, and wherever it rests later.
Source = Union[str, tuple[type, int]]
SAME, CHANGED = "in the same scene", "into a changed scene"


def constraint_sets(trace: Trace, since: float) -> list[set[str]]:
    """Those in force from then on, in order."""
    later = (set(each["constraints"]) for each in trace.plan["segments"] if trace.spline.times[each["last"]] > since)
    return [constraints for constraints, _ in groupby(later)]


def faults_of_rest(first: Trace, time: float, rest: Trace) -> Iterator[str]:
    for name, jump in zip(("position", "velocity", "acceleration"), abs(first.state_at(time) - rest.state_at(0))):
        if not jump.max() <= JUMP:
            yield f"its {name} jumps by {jump.max():.2g}"
    if (wanted := constraint_sets(first, time)) != (found := constraint_sets(rest, -1)):
        yield f"its constraints are {found}, and not {wanted}"
    if (off := np.linalg.norm(first.path[-1] - rest.path[-1])) > SAME_PLACE and not rest.plan["warnings"]:
        yield f"it ends {1e3 * off:.1f} mm from the first plan's end, with no warning"
    due = [each for each in first.plan.get("gripper_commands", []) if each["time"] + each["duration"] > time]
    given = rest.plan.get("gripper_commands", [])
    if [each["state"] for each in due] != [each["state"] for each in given]:
        yield f"it has {len(given)} gripper commands, and {len(due)} were due"
    for old, new in zip(due[::-1], given[::-1]):
        if np.linalg.norm(first.path[first.wait_of(old)][0] - rest.path[rest.wait_of(new)][0]) > 2 * SAME_PLACE:
            yield "its gripper moves in another place"


def obstacle_ahead(trace: Trace, time: float, random: np.random.Generator) -> Optional[Json]:
    """A ball that the tip would run into, at least 10 cm on. The robot's present state and later rests stay free."""
    robot, along = trace.robot, lengths_along(trace.path)
    ahead = np.flatnonzero(along > np.interp(time, trace.times, along) + 0.1)
    rests = trace.q[(trace.times > time) & (trace.speeds() < 1e-9)]
    centres = robot.centres(robot.frames(np.vstack([trace.state_at(time)[:1], np.unique(rests, axis=0)])), robot.moving)
    for place in trace.path[random.permutation(ahead)[:20]]:
        obstacle = ball("intruder", random.uniform(0.01, 0.03), place)
        if distance_to(obstacle, pose_of(obstacle["pose"]), centres, robot.radii).min() > ROOM:
            return obstacle
    return None


def resume(api: Daemon, task: Union[Task, RecordedTask], first: Trace, time: float, title: str,
           intruder: Optional[Json] = None) -> Verdict:
    request: Json = {"resume": {"plan": first.plan["id"], "time": time}}
    row, title = CHANGED if intruder else SAME, f"{title}, at {time:.3f} of {first.duration:.3f} s"
    obstacles = [*task.obstacles, *filter(None, [intruder])]
    if intruder:
        api.call("PUT", "/v1/scenes/changed", {"obstacles": obstacles})
        request["scene"] = "changed"
    if (plan := request_plan(api, request))["status"] != "solved":
        return unsolved(row, title, plan)
    rest = Trace(task.arm, plan)
    faults = list(faults_of_rest(first, time, rest))
    if isinstance(task, Task):
        faults += task.motion_faults(rest, obstacles)
    else:
        faults += [*rest.limit_faults(), *rest.constraint_faults(task.constraints)]
        centres = task.arm.centres(rest.frames, task.arm.moving)
        if intruder and distance_to(intruder, pose_of(intruder["pose"]), centres, task.arm.radii).min() <= 0:
            faults.append("it collides")
    remaining = first.path[max(np.searchsorted(first.times, time) - 1, 0):]
    return Verdict(row, title, faults, {
        "the farthest from the rest of the first plan, mm":
            1e3 * distances_to(resampled(remaining, 300), resampled(rest.path, 300)).max(),
        "longer than that rest by, s": rest.duration - (first.duration - time),
        "planning time, ms": 1e3 * plan["metrics"]["planning_time"]})


def resume_task(work: tuple[Source, int], seeds: range) -> list[Verdict]:
    """Every fifth plan has the demonstrated pace, and every fourth is also resumed into a changed scene."""
    (source, count), verdicts = work, []
    task = RecordedTask(source) if isinstance(source, str) else source[0](source[1])
    random = np.random.default_rng(list(str(task).encode()))
    with daemon() as api:
        task.teach(api, "task")
        for number in range(count):
            request = {"skill": "task", "seed": seeds[number % len(seeds)]}
            request |= {"pace": "demonstrated"} if number % 5 == 4 else {}
            title = f"{task}, seed {request['seed']}{', paced' * ('pace' in request)}"
            if (plan := request_plan(api, request))["status"] != "solved":
                verdicts.append(unsolved(SAME, f"{title}, the first plan", plan))
                continue
            first = Trace(task.arm, plan)
            time = random.uniform(0, first.duration)
            verdicts.append(resume(api, task, first, time, title))
            if number % 4 == 0 and (intruder := obstacle_ahead(first, time, random)):
                verdicts.append(resume(api, task, first, time, title, intruder))
    return verdicts


def judge(suite: Suite, trials: Trials) -> None:
    total = 10 * len(trials.tasks)
    sources: list[Source] = [*(f"{name}/demos" for name in ("reshelving", "wiping", "box-opening")), *POURING,
                             *product((Transfer, Insertion, TwoWays), trials.tasks[:4])]
    verdicts = trials.run(resume_task, [(source, len(range(index, total, len(sources))))
                                        for index, source in enumerate(sources)])
    for row in SAME, CHANGED:
        own = [verdict for verdict in verdicts if verdict.row == row]
        print_heading(f"{len(own)} resumes {row}, of {len(sources)} tasks")
        print_verdicts(own)
        solved = [verdict for verdict in own if verdict.is_solved]
        false = sum(bool(verdict.faults) for verdict in solved)
        suite.judge(bool(solved) and not false,
                    f"no jump, and no constraint or gripper command dropped ({false} of {len(solved)} have a fault)")
        if row == SAME:
            suite.judge(len(solved) >= LEAST_SOLVED * len(own), f"99% solved ({len(solved)} of {len(own)})")
        else:
            print(f"  {len(solved)} of {len(own)} are solved. That has no target, since some cannot stop in time.")
