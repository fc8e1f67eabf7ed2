"""How the parts of the fidelity and objects suites run: each task has a daemon of its own, and each core a task."""

import math
import tempfile
from contextlib import contextmanager
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Callable, Iterable, Iterator, NamedTuple, NoReturn, TypeVar

from suite import Suite, give_up, option

from controller import Json
from harness import PATIENCE, SHARED, Daemon
from trajectories.tables import print_row, print_some

Item, Result = TypeVar("Item"), TypeVar("Result")


class Trials(NamedTuple):
    pool: Pool
    tasks: range  # The numbers of the generated ones.
    seeds: range

    def run(self, work: Callable[[Item, range], list[Result]], items: Iterable[Item]) -> list[Result]:
        return [each for part in self.pool.starmap(work, [(item, self.seeds) for item in items], 1) for each in part]


def run_parts(name: str, parts: dict[str, Callable[[Suite, Trials], None]], trials: int, seeds: int) -> NoReturn:
    """`trials` and `seeds` are the usual numbers. Unless SEEDS is given, the seeds shrink with TRIALS."""
    if not SHARED.is_dir():
        give_up("../shared, which has the recordings, is absent")
    suite, count, first = Suite(name), math.ceil(option("TRIALS", trials)), math.ceil(option("FIRST", 1))
    chosen = range(first, first + count), range(1, 1 + math.ceil(option("SEEDS", count * seeds / trials)))
    with Pool() as pool:
        for part, judge in parts.items():
            if suite.wants(part):
                judge(suite, Trials(pool, *chosen))
    suite.finish()


class Verdict(NamedTuple):
    """Of one request. A plan that is not solved has that as its fault."""
    row: str  # The target that it counts towards.
    title: str
    faults: list[str]
    figures: dict[str, float]
    is_solved: bool = True


Judge = Callable[[Json], tuple[list[str], dict[str, float]]]


@contextmanager
def daemon() -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory() as folder:
        api = Daemon(Path(folder) / "bench.db", "--workers", "1")
        api.send = api.send_unchecked  # The check against the schema would take longer than the plans.
        try:
            yield api
        finally:
            api.stop()


def request_plan(api: Daemon, request: Json) -> Json:
    """With the default time limit. A refusal is given as a failed plan."""
    reply = api.send("POST", f"/v1/plans?wait={PATIENCE}", request)
    return reply.json if reply.status == 200 else {"status": "refused", "failure": reply.json}


def unsolved(row: str, title: str, plan: Json) -> Verdict:
    failure = plan.get("failure", {})
    return Verdict(row, title, [f"{plan['status']}, {failure.get('code')}: {failure.get('detail')}"], {}, False)


def plan_seeds(api: Daemon, row: str, title: str, request: Json, seeds: range, judge: Judge) -> list[Verdict]:
    """A plan that is the same as the last seed's is not judged again."""
    verdicts, last, judged = [], None, ([], {})
    for seed in seeds:
        plan = request_plan(api, request | {"seed": seed})
        if plan["status"] != "solved":
            verdicts.append(unsolved(row, f"{title}, seed {seed}", plan))
            continue
        if last != (last := [plan.get(key) for key in ("points", "segments", "gripper_commands", "warnings")]):
            judged = judge(plan)
        faults, figures = judged
        silence = ["and has no warning"] * (bool(faults) and not plan["warnings"])
        verdicts.append(Verdict(row, f"{title}, seed {seed}", faults + silence,
                                figures | {"planning time, ms": 1e3 * plan["metrics"]["planning_time"]}))
    return verdicts


def figures_of(verdicts: list[Verdict], name: str) -> list[float]:
    return [verdict.figures[name] for verdict in verdicts if name in verdict.figures]


def print_verdicts(verdicts: list[Verdict]) -> None:
    """The figures, and the first fault of each task."""
    for name in dict.fromkeys(name for verdict in verdicts for name in verdict.figures):
        print_row(name, figures_of(verdicts, name), 2)
    firsts = {each.title.split(", seed")[0]: each for each in reversed(verdicts) if each.faults}
    print_some([f"{each.title}: {'; '.join(each.faults)}" for each in reversed(firsts.values())])


def judge_rows(suite: Suite, verdicts: list[Verdict]) -> None:
    """Each row is a target, which every one of its plans must meet."""
    for row in dict.fromkeys(verdict.row for verdict in verdicts):
        own = [verdict for verdict in verdicts if verdict.row == row]
        print_verdicts(own)
        good = sum(not verdict.faults for verdict in own)
        suite.judge(good == len(own), f"{row} ({good} of {len(own)} plans)")
