"""`POST /v1/checks` on trajectories that are spoiled between their points, and on their valid twins."""

import json
import os
import time
from collections import Counter
from contextlib import closing
from http.client import HTTPConnection
from multiprocessing.pool import Pool
from typing import NamedTuple

import numpy as np
from suite import Suite

from controller import Json
from harness import PATIENCE, Daemon
from promise import ROUNDING
from trajectories.spoiling import LEAST_MARGIN, ROBOTS, Case, draw_twins, robot_named
from trajectories.tables import print_heading, print_row, print_some

NEAR = 0.01  # s
FORMS = "lines", "cubics", "quintics"


class Outcome(NamedTuple):
    kind: str
    form: str
    excess: float
    code: str
    earlier: float  # Than the judge's first failure, s.
    seconds: float
    faults: dict[str, str]  # By the target that each is against.


def check(connection: HTTPConnection, case: Case) -> Json:
    def call(method: str, url: str, body: Json) -> Json:
        connection.request(method, url, json.dumps(body))
        reply = connection.getresponse()
        answer = json.load(reply)
        assert reply.status < 300, answer
        return answer

    request = {"robot": case.robot, "joint_names": case.path.robot.joint_names, "points": case.spline.points()}
    if case.obstacles:
        request["scene"] = f"judge-{os.getpid()}"
        call("PUT", f"/v1/scenes/{request['scene']}", {"obstacles": case.obstacles})
    began = time.perf_counter()
    return call("POST", "/v1/checks", request | case.options) | {"seconds": time.perf_counter() - began}


def faults_of_failure(case: Case, failure: Json) -> tuple[float, dict[str, str]]:
    """The check may stop early, and say `not_proved`, only where the motion is within `LEAST_MARGIN` of failing."""
    times, worst = case.spline.time_of(*case.path.places), case.worst()
    first = times[(worst > ROUNDING).argmax()]
    around = abs(times - failure["time"]) <= NEAR + np.diff(times).max()
    close = {code for code, excess in case.excesses.items() if excess[around].max(initial=-1) > -LEAST_MARGIN}
    told = f"{failure['code']} at {failure['time']:.6f} s, and the judge's first failure is at {first:.6f} s"
    faults = {}
    if failure["time"] > first + ROUNDING:
        faults["late"] = told
    elif not close:
        faults["early"] = told
    elif failure["code"] not in {*close, "not_proved"}:
        faults["code"] = f"{failure['code']}, and the judge has {sorted(close)}"
    return first - failure["time"], faults


def try_twins(port: int, seed: int) -> Outcome:
    kind, spoiled, valid = draw_twins(seed)
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        verdict, control = check(connection, spoiled), check(connection, valid)
    excess = spoiled.excesses[kind.code].max()
    earlier, faults = (0, {"passed": f"it is over by {excess:.2g}"}) if verdict["valid"] else \
        faults_of_failure(spoiled, verdict["failure"])
    if not control["valid"]:
        faults["refused"] = f"{control['failure']['detail']}, with a margin of {-valid.worst().max():.2g}"
    for case, reply in (spoiled, verdict), (valid, control):
        if reply["clearance"] > max(case.distances.min(), 0) + ROUNDING:
            faults["clearance"] = f"{reply['clearance']:.6f} m, and the judge has {case.distances.min():.6f} m"
    return Outcome(kind.name, FORMS[kind.fields - 1], excess, verdict.get("failure", {}).get("code", "valid"), earlier,
                   verdict["seconds"], faults)


def judge_checks(suite: Suite, api: Daemon, pool: Pool, count: int) -> None:
    for name in ROBOTS:
        api.call("PUT", f"/v1/robots/{name}", robot_named(name).body)
    print_heading(f"{count} generated trajectories, spoiled by (mm, mrad or 0.1%)")
    outcomes = pool.starmap(try_twins, [(api.port, seed) for seed in range(count)], chunksize=20)
    for kind, number in Counter(each.kind for each in outcomes).items():
        print_row(f"{number} {kind}", (1e3 * each.excess for each in outcomes if each.kind == kind))
    print_row("`time` is before the judge's first failure by, ms", (1e3 * each.earlier for each in outcomes))
    print_row("the round trip of a check, ms", (1e3 * each.seconds for each in outcomes))
    for tally in Counter(each.form for each in outcomes), Counter(each.code for each in outcomes):
        print("  " + ", ".join(f"{number} {name}" for name, number in tally.most_common()))
    for fault, target in {
        "passed": "none passes",
        "late": "no `time` is after the judge's first failure",
        "early": f"each `time` is within {1e3 * NEAR:.0f} ms of a place that fails, or all but fails",
        "code": "each `code` is one that the judge has there, or not_proved",
        "clearance": "no `clearance` is above the true least distance",
        "refused": "every valid twin passes",
    }.items():
        lines = [f"seed {seed}, {each.kind}, {each.form}: {each.faults[fault]}"
                 for seed, each in enumerate(outcomes) if fault in each.faults]
        print_some(lines)
        suite.judge(not lines, f"{target} ({len(lines)} of {count} are wrong)")
