"""Kills the daemon, the driver or the link during executions, and judges the arm's motion and the daemon's record.

TRIALS is the number of faults, CELLS how many cells run side by side, SEED the first trial's number, and DRIVER_TIMEOUT
the drivers' timeout in seconds. A trial's number decides its fault, its moment and its random times. FAULT and MOMENT
keep to one of each, such as FAULT="daemon killed" MOMENT=splice.
"""

import os
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from suite import Suite, give_up, option  # noqa: E402

import cell  # noqa: E402
import fault_judge as judge  # noqa: E402

TRIALS, CELLS, SEED = int(option("TRIALS", 200)), int(option("CELLS", 5)), int(option("SEED", 1))
TIMEOUT = option("DRIVER_TIMEOUT", 0.5)


def chosen(name: str, choices: tuple[str, ...]) -> tuple[str, ...]:
    if name in os.environ and os.environ[name] not in choices:
        give_up(f"{name} must be one of: {', '.join(dict.fromkeys(choices))}.")
    return (os.environ[name],) if name in os.environ else choices


FAULTS, MOMENTS = chosen("FAULT", cell.FAULTS), chosen("MOMENT", cell.MOMENTS)


class Result(NamedTuple):
    fault: str
    outcome: str
    is_counted: bool
    faults: list[str]
    distance: float
    stopping_time: float | None
    unrecorded_time: float
    is_braked: bool
    is_replanned: bool
    lacks_last_plan: bool


def run_cell(numbers: range) -> list[Result]:
    results = []
    with tempfile.TemporaryDirectory() as folder, cell.Cell(folder, TIMEOUT) as own:
        for number in numbers:
            chance = random.Random(number)
            fault, moment = FAULTS[number % len(FAULTS)], MOMENTS[number // len(FAULTS) % len(MOMENTS)]
            # A fault that came before or after its execution is judged too, but another takes its place.
            for _ in range(10):
                trial = own.try_fault(fault, moment, chance)
                faults = judge.faults_of(trial)
                for text in faults:
                    print(f"  trial {number}, {fault} at the {moment}: {text}", flush=True)
                results.append(Result(
                    fault, judge.outcome_of(trial), trial.was_active, faults, judge.distance_from_proof(trial),
                    judge.stopping_time(trial), judge.unrecorded_time(trial),
                    is_braked=max(trial.motion.times_of("splice"), default=0) > trial.struck,
                    is_replanned=len(trial.plans) > 1,
                    lacks_last_plan=judge.lacks_last_plan(trial),
                ))
                if trial.was_active:
                    break
    return results


def main() -> None:
    suite, began = Suite("faults"), time.monotonic()
    print(f"{TRIALS} faults in {CELLS} cells, at a timeout of {TIMEOUT:g} s", flush=True)
    with ProcessPoolExecutor(CELLS) as pool:
        shares = [range(SEED + index, SEED + TRIALS, CELLS) for index in range(CELLS)]
        results = [result for share in pool.map(run_cell, shares) for result in share]

    counted = [result for result in results if result.is_counted]
    for fault in FAULTS:
        own = [result for result in counted if result.fault == fault]
        outcomes = ", ".join(f"{count} {name}" for name, count in Counter(r.outcome for r in own).most_common())
        times = [result.stopping_time for result in own if result.stopping_time is not None]
        print(f"  {fault:14}{len(own):4}: {outcomes}; {sum(result.is_braked for result in own)} braked"
              + (f", at rest within {max(times):.2f} s" if times else ""))
    distance = max(result.distance for result in results)
    slowest = max((result.stopping_time or 0 for result in counted), default=0)
    unrecorded = max(result.unrecorded_time for result in results)
    print(f"  {sum(result.is_replanned for result in counted)} had been planned again on the way")
    print(f"  {sum(result.lacks_last_plan for result in results)} records lack a plan that was sent just before a kill")
    print(f"  {len(results) - len(counted)} more missed their execution; {time.monotonic() - began:.0f} s in all")
    print(f"  at most {distance:.1e} rad from a proved path, and {unrecorded:.2f} s missing from a recording")

    suite.judge(len(counted) == TRIALS, f"{TRIALS} faults during executions")
    suite.judge(not any(result.faults for result in results),
                "always at rest on a proved path, within the limits, still afterwards, and truly recorded")
    most = TIMEOUT + judge.BRAKE_LEAD + judge.BRAKING_TIME
    suite.judge(slowest <= most, f"a driver that lives brings the arm to rest within {most:.2f} s")
    suite.judge(unrecorded <= judge.MOST_UNRECORDED, f"a recording lacks at most {judge.MOST_UNRECORDED} s")
    suite.finish()


if __name__ == "__main__":
    main()
