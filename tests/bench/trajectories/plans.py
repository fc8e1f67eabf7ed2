"""Plans for the Panda's problems: whether they keep their promise, how long they last, and how long they take."""

from collections import Counter
from multiprocessing.pool import Pool
from typing import NamedTuple

import numpy as np
from suite import Suite, option

from controller import Json
from harness import Daemon
from promise import Motion
from trajectories.panda import panda
from trajectories.tables import print_heading, print_row, print_some

MARGINS = {"clearance": 0.02, "payload": {"mass": 3}, "effort_scale": 1}
MOST_DURATION, MOST_PLANNING_TIME, LEAST_SOLVED = 1.15, 1.5, 0.97
PASSES = 3
END_TOLERANCE = 1e-4  # rad. An end that far outside a limit is moved onto it.


class Approach(NamedTuple):
    """A stretch of close approaches, beside the end that forces it. Lengths are in m."""
    forced: float  # How near that end is to an obstacle.
    promised: float
    least: float
    duration: float
    travel: float  # Of the tip.
    share_clear: float  # Of its duration, in which the robot has the full clearance after all.


class Verdict(NamedTuple):
    faults: list[str]
    shares: dict[str, float]  # The peak use of each kind of limit.
    least_distance: float
    approaches: list[Approach]


def set_up(api: Daemon, robot: Json, problems: list[Json]) -> None:
    api.call("PUT", "/v1/robots/panda", robot)
    for problem in problems:
        api.call("PUT", f"/v1/scenes/{problem['name']}", {"obstacles": problem["obstacles"]})


def plan(api: Daemon, problem: Json, options: Json) -> Json:
    request = {"robot": "panda", "scene": problem["name"], "start": problem["start"], "goal": problem["goal"]}
    return api.plan(**request, **options, time_limit=option("TIME_LIMIT", 10))


def approaches_of(motion: Motion, distances: np.ndarray) -> list[Approach]:
    found = []
    for span in motion.close_stretches():
        inside = motion.within(span)
        own, tip = distances[inside], motion.frames[motion.robot.tip][inside, :3, 3]
        steps = np.diff(motion.times[inside])
        found.append(Approach(min(own[0], own[-1]), span["distance"], own.min(), steps.sum(),
                              np.linalg.norm(np.diff(tip, axis=0), axis=1).sum(),
                              steps[own[1:] >= motion.request["clearance"]].sum() / max(steps.sum(), 1e-300)))
    return found


def judge(problem: Json, options: Json, solved: Json) -> Verdict:
    robot = panda()
    motion = Motion(robot, options, solved)
    distances = {way: robot.distances(robot.moving_centres(frames), problem["obstacles"])
                 for way, frames in motion.ways.items()}
    faults = [*motion.limit_faults(), *motion.clearance_faults(distances),
              *motion.needless_approaches(distances["spline"], [0, len(solved["points"]) - 1])]
    faults += [f"it touches itself along its {way}" for way, frames in motion.ways.items()
               if not robot.self_distances(frames).min() > 0]
    if abs(motion.q[[0, -1]] - [problem[end]["positions"] for end in ("start", "goal")]).max() > END_TOLERANCE:
        faults.append("its ends are not the problem's")
    shares = motion.shares()
    if "effort_scale" in options:
        shares["torque"] = motion.effort_shares()
        faults += motion.over("torque", shares["torque"])
    return Verdict(faults, {name: values.max() for name, values in shares.items()},
                   min(found.min() for found in distances.values()), approaches_of(motion, distances["spline"]))


def duration_of(solved: Json) -> float:
    return solved["points"][-1]["time"]


def plan_and_judge(api: Daemon, pool: Pool, problems: list[Json], options: Json) -> list[tuple[Json, Json, Verdict]]:
    """Returns each problem that was solved, with its plan and the verdict on that."""
    plans = [plan(api, problem, options) for problem in problems]
    failed = [(problem, each["failure"]) for problem, each in zip(problems, plans) if each["status"] != "solved"]
    solved = [(problem, each) for problem, each in zip(problems, plans) if each["status"] == "solved"]
    verdicts = pool.starmap(judge, [(problem, options, each) for problem, each in solved], chunksize=4)
    print_some([f"{problem['name']}: {failure['code']}: {failure['detail']}" for problem, failure in failed])
    if failed:
        print(f"  failures: {dict(Counter(failure['code'] for _, failure in failed))}")
    print_some([f"{problem['name']} is FALSE: {'; '.join(verdict.faults)}"
                for (problem, _), verdict in zip(solved, verdicts) if verdict.faults])
    for name in verdicts[0].shares if verdicts else ():
        print_row(f"peak {name}, as a share of the limit", (verdict.shares[name] for verdict in verdicts), 4)
    print_row("points", (len(each["points"]) for _, each in solved), 0)
    print_row("duration, s", (duration_of(each) for _, each in solved))
    print_row("least distance to an obstacle, mm", (1e3 * verdict.least_distance for verdict in verdicts))
    print_row("metrics.clearance is below that by, mm",
              (1e3 * (verdict.least_distance - each["metrics"].get("clearance", 0))
               for (_, each), verdict in zip(solved, verdicts)))
    return [(*pair, verdict) for pair, verdict in zip(solved, verdicts)]


def judge_truth(suite: Suite, results: list[tuple[Json, Json, Verdict]]) -> None:
    false = sum(bool(verdict.faults) for _, _, verdict in results)
    suite.judge(bool(results) and not false, f"no plan is false ({false} of {len(results)} are)")


def judge_limits(suite: Suite, api: Daemon, release: Daemon, pool: Pool, problems: list[Json]) -> None:
    print_heading(f"{len(problems)} problems, with limits of jerk")
    results = plan_and_judge(api, pool, problems, {})
    pairs = [(each, plan(release, problem, {})) for problem, each, _ in results]
    durations = np.array([[duration_of(new), duration_of(old)] for new, old in pairs if old["status"] == "solved"])
    ours, theirs = durations.reshape(-1, 2).T
    print_row("the earlier release's duration, with no limit of jerk, s", theirs)
    print_row("duration over that release's, problem by problem", ours / theirs)
    suite.judge(len(results) == len(problems), f"all solved ({len(results)} of {len(problems)})")
    judge_truth(suite, results)
    ratio = np.median(ours) / np.median(theirs)
    suite.judge(ratio <= MOST_DURATION, f"a median duration at most {MOST_DURATION} times that release's ({ratio:.3f})")


def judge_margins(suite: Suite, api: Daemon, pool: Pool, problems: list[Json]) -> None:
    print_heading(f"{len(problems)} problems, with 2 cm of clearance, 3 kg and torques")
    results = plan_and_judge(api, pool, problems, MARGINS)
    approaches = [approach for _, _, verdict in results for approach in verdict.approaches]
    print(f"  {len(approaches)} ends with close approaches:")
    for name, measure in {
        "the end is inside the clearance by, mm": lambda a: 1e3 * (MARGINS["clearance"] - a.forced),
        "the motion comes nearer than the end by, mm": lambda a: 1e3 * (a.forced - a.least),
        "the least `distance` is below the end's by, mm": lambda a: 1e3 * (a.forced - a.promised),
        "the tip travels, mm": lambda a: 1e3 * a.travel,
        "it lasts, s": lambda a: a.duration,
        "share of that time with the full clearance": lambda a: a.share_clear,
    }.items():
        print_row(f"  {name}", map(measure, approaches))
    suite.judge(len(results) >= LEAST_SOLVED * len(problems),
                f"{LEAST_SOLVED:.0%} solved ({len(results)} of {len(problems)})")
    judge_truth(suite, results)


def judge_planning_time(suite: Suite, api: Daemon, release: Daemon, problems: list[Json]) -> None:
    """Both daemons take turns on each problem, in changing order, so that the machine's moods hit them alike."""
    entrants = {"the earlier release": (release, {}), "this one": (api, {}),
                "this one, with clearance and torques": (api, MARGINS)}
    names, times = list(entrants), np.zeros((len(entrants), len(problems), PASSES))
    for turn, index, entrant in np.ndindex(PASSES, len(problems), len(names)):
        entrant = (entrant + turn + index) % len(names)
        daemon, options = entrants[names[entrant]]
        if turn and times[entrant, index, 0] > 1:  # Seconds, beside which noise is nothing.
            times[entrant, index, turn] = times[entrant, index, 0]
        else:
            times[entrant, index, turn] = plan(daemon, problems[index], options)["metrics"]["planning_time"]
    typical = np.median(times, axis=2)
    print_heading(f"planning_time of {len(problems)} problems, each the median of {PASSES}, ms")
    for name, row in zip(names, typical):
        print_row(name, 1e3 * row)
    before, plain, with_margins = np.median(typical, axis=1)
    print(f"  with clearance and torques the median is {with_margins / before:.2f} times that release's")
    suite.judge(plain <= MOST_PLANNING_TIME * before,
                f"a median at most {MOST_PLANNING_TIME} times that release's ({plain / before:.2f})")
