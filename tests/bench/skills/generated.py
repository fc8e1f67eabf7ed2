"""Generated insertions, and generated tasks with two ways of which one is blocked."""

from functools import partial

from suite import Suite

from controller import Json
from generated_tasks import Insertion, TwoWays
from skills.trials import Trials, Verdict, daemon, judge_rows, plan_seeds
from tracing import Trace
from trajectories.tables import print_heading

SEATED, BEYOND_SPREAD = 0.001, 0.01  # m


def judge_insertion(task: Insertion, plan: Json) -> tuple[list[str], dict[str, float]]:
    trace = Trace(task.arm, plan)
    error = task.seating_error(trace.poses[-1])
    faults = [*task.motion_faults(trace, task.obstacles), *[f"it ends {1e3 * error:.1f} mm off"] * (error > SEATED)]
    return faults, {"the rod's end from the demonstrated depth, mm": 1e3 * error, "duration, s": trace.duration}


def plan_insertion(number: int, seeds: range) -> list[Verdict]:
    task = Insertion(number)
    with daemon() as api:
        last = task.teach(api, "insert")[-1]
        # A recording of poses has no joints but those that the daemon gave it.
        frames = api.call("GET", f"/v1/skills/insert/demos/{last['id']}/recording")["frames"]
        goal = {"positions": frames[-1]["positions"] if task.as_poses else list(task.demos[-1].q[-1])}
        return [verdict for row, more in {"seated with no goal": {}, "seated with a goal": {"goal": goal}}.items()
                for verdict in plan_seeds(api, row, str(task), {"skill": "insert"} | more, seeds,
                                          partial(judge_insertion, task))]


def judge_insertions(suite: Suite, trials: Trials) -> None:
    print_heading(f"{len(trials.tasks)} generated insertions, with 0.3 to 5 mm of play")
    judge_rows(suite, trials.run(plan_insertion, trials.tasks))


def judge_way(task: TwoWays, blocked: int, plan: Json) -> tuple[list[str], dict[str, float]]:
    trace = Trace(task.arm, plan)
    beyond = task.beyond_spread(trace.path, 1 - blocked)
    faults = list(task.motion_faults(trace, [*task.obstacles, task.blockers[blocked]]))
    if beyond > BEYOND_SPREAD:
        faults.append(f"it is {1e3 * beyond:.1f} mm beyond the open way's spread")
    return faults, {"beyond the open way's spread, mm": 1e3 * beyond}


def plan_two_ways(number: int, seeds: range) -> list[Verdict]:
    task, verdicts = TwoWays(number), []
    with daemon() as api:
        task.teach(api, "pass")
        for way, blocker in enumerate(task.blockers):
            api.call("PUT", f"/v1/scenes/blocked-{way}", {"obstacles": [*task.obstacles, blocker]})
            verdicts += plan_seeds(api, "the other way, within 10 mm of its spread", f"{task}, way {way} blocked",
                                   {"skill": "pass", "scene": f"blocked-{way}"}, seeds, partial(judge_way, task, way))
    return verdicts


def judge_two_ways(suite: Suite, trials: Trials) -> None:
    print_heading(f"{len(trials.tasks)} generated two-way tasks, with either way blocked")
    judge_rows(suite, trials.run(plan_two_ways, trials.tasks))
