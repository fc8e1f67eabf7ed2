"""The benchmark of Zorina et al. and Kovář, through a daemon. Plans are made one at a time, and checked afterwards."""

import multiprocessing
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from suite import Suite, give_up

from harness import SHARED, Daemon
from pick_place.figure import Figure
from pick_place.referee import fault_in
from pick_place.unsolvable import missing_grasp_of, overlap_of
from video_tasks import read_task, set_up

SEEDS, TIME_LIMIT = range(1, 11), 60
GUIDED, UNGUIDED = 0.9, 0


def plan_with(api, request):
    """Without the tests' check against the schema, which would take longer than the plans."""
    return api.send_unchecked("POST", "/v1/plans?wait=600", request | {"time_limit": TIME_LIMIT}).json


def check(name, robot, base, plan):
    """What the tables need of a plan."""
    fault = fault_in(read_task(name), Figure(robot, base), base, plan)
    if fault:
        print(f"  {name}, {robot}, base {base['id']}, seed {plan['seed']}: {plan['status']}: {fault}", flush=True)
    return plan["metrics"] | {"is_valid": not fault, "is_false": bool(fault) and plan["status"] == "solved",
                              "bias": plan["request"]["bias"], "grasps": len(plan["events"]) / 2,
                              "on_tray": {e["object"] for e in plan["events"] if e["support"] == "kmr_link"}}


def run(api, pool, name, robot):
    """Returns the trials, and a count of the bases that have none.

    A base is "impossible" if an overlap proves it so, and "undecided" if neither the planner nor inverse kinematics
    finds a grasp. Only the impossible ones are left out of the target.
    """
    task, trials, skipped = read_task(name), [], Counter()
    for base in task["robot_bases"][robot]:
        request, figure = set_up(api, name, robot, base), Figure(robot, base)
        failure = plan_with(api, request).get("failure", {})
        if item := next((item for item in task["objects"] if item["id"] == failure.get("object")), None):
            overlap = overlap_of(task, figure, base, item)
            if reason := overlap or missing_grasp_of(task, figure, base, item):
                verdict = "impossible" if overlap else "undecided"
                print(f"  {name}, {robot}, base {base['id']} is {verdict} ({failure['code']}): {reason}", flush=True)
                skipped[verdict] += 1
                continue
        if not trials and not failure:
            for item in task["objects"]:
                reason = overlap_of(task, figure, base, item) or missing_grasp_of(task, figure, base, item)
                assert not reason, f"base {base['id']} of {name} was solved, and yet {reason}"
        plans = [plan_with(api, request | {"seed": seed, "bias": bias})
                 for seed in SEEDS for bias in (GUIDED, UNGUIDED)]
        trials += pool.starmap(check, [(name, robot, base, plan) for plan in plans], chunksize=1)
    return trials, skipped


def column(trials, key, bias=GUIDED):
    return np.array([trial[key] for trial in trials if trial["bias"] == bias])


def print_table(rows):
    print(f"\n{'':34}{'valid':>9}{'median s':>10}{'mean s':>8}{'most s':>8}{'iterations':>12}{'mean':>7}"
          f"{'length':>8}{'grasps':>8}")
    for title, trials in rows.items():
        for bias in (GUIDED, UNGUIDED) if trials else ():
            valid, times, iterations, lengths, grasps = (
                column(trials, key, bias) for key in "is_valid planning_time iterations joint_length grasps".split())
            print(f"  {title if bias else '  unguided':32}{f'{valid.sum()}/{len(valid)}':>9}{np.median(times):10.3f}"
                  f"{times.mean():8.3f}{times.max():8.2f}{np.median(iterations):12.0f}{iterations.mean():7.0f}"
                  f"{np.median(lengths[valid]):8.1f}{np.median(grasps[valid]):8.0f}")


def judge_arms(suite, api, pool):
    results = {f"{name}, {robot}": run(api, pool, name, robot)
               for name in ("shelf_0", "shelf_1", "shelf_2", "tunnel_0") for robot in ("franka_panda", "ur5")}
    trials = [trial for own, _ in results.values() for trial in own]
    print_table({title: own for title, (own, _) in results.items()} | {"all": trials})
    valid, skipped = column(trials, "is_valid"), sum((count for _, count in results.values()), Counter())
    wanted = len(valid) + len(SEEDS) * skipped["undecided"]
    suite.judge(valid.sum() >= 0.98 * wanted,
                f"98% valid within {TIME_LIMIT} s ({valid.sum()} of {wanted}, with {skipped['undecided']} undecided"
                f" bases counted as failures and {skipped['impossible']} impossible ones left out)")
    suite.judge(np.median(column(trials, "planning_time")) < 1, "a median under a second")
    for key, words in ("iterations", "fewer iterations"), ("planning_time", "no more time"):
        for average in np.median, np.mean:
            ratio = average(column(trials, key)) / average(column(trials, key, UNGUIDED))
            suite.judge(ratio < 1, f"guidance takes {words} in the {average.__name__} ({ratio:.2f} times)")
    return trials


def judge_waiter(suite, api, pool):
    trials, _ = run(api, pool, "waiter_0", "kuka_kmr_iiwa")
    print_table({"waiter_0, kuka_kmr_iiwa": trials})
    served = sum(trial["is_valid"] and len(trial["on_tray"]) == 3 for trial in trials if trial["bias"])
    suite.judge(served >= 9, f"9 of 10 valid with all three objects on the tray ({served})")
    return trials


def main():
    if not SHARED.is_dir():
        give_up("../shared, which has the benchmark, is absent")
    suite, trials = Suite("manipulation"), []
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool() as pool:
        api = Daemon(Path(folder) / "bench.db", "--workers", "1")
        api.send = api.send_unchecked
        try:
            trials += judge_arms(suite, api, pool) if suite.wants("arms") else []
            trials += judge_waiter(suite, api, pool) if suite.wants("waiter") else []
        finally:
            api.stop()
    suite.judge(not any(trial["is_false"] for trial in trials), "every solved plan passes the dense check")
    suite.finish()


if __name__ == "__main__":
    main()
