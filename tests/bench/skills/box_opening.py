"""Box opening, with each demonstration left out in turn, beside a DMP and GMR.

Every method gets the other demonstrations and nothing of the one left out, not even its ends. A baseline's setting
is the best in a second leave-one-out among those others.
"""

from functools import cache
from itertools import combinations, product
from typing import Callable

import numpy as np
from suite import Suite

from controller import Json
from skills.baselines import aligned, dmp, gmr
from skills.recordings import RecordedTask
from skills.trials import Trials, Verdict, daemon, figures_of, judge_rows, plan_seeds
from tracing import Trace, interpolate, resampled, warped_distance
from trajectories.tables import print_heading

SAMPLES = 80
PHASES = "time", "arc length", "DTW"
BASELINES: dict[str, tuple[Callable[..., np.ndarray], list[tuple]]] = {
    "DMP": (dmp, list(product(PHASES, (10, 25, 60), (15, 50)))),
    "GMR": (gmr, list(product(PHASES, (5, 10, 20), (0.002, 0.01)))),
}
OURS = "DTW from the demonstration left out, mm"


@cache
def task() -> RecordedTask:
    return RecordedTask("box-opening/demos")


def baseline_distances(left_out: tuple[int, ...], _: range) -> list[dict[str, np.ndarray]]:
    """For each baseline, by setting and by demonstration left out."""
    demos = [demo for index, demo in enumerate(task().demos) if index not in left_out]
    phased = {"time": np.array([interpolate(np.linspace(*demo.times[[0, -1]], SAMPLES), demo.times, demo.path)
                                for demo in demos]),
              "arc length": np.array([resampled(demo.path, SAMPLES) for demo in demos])}
    phased["DTW"] = aligned(phased["arc length"])
    learned = {name: [learn(phased[phase], *more) for phase, *more in settings]
               for name, (learn, settings) in BASELINES.items()}
    return [{name: np.array([[warped_distance(path, task().demos[index].path) for index in left_out] for path in paths])
             for name, paths in learned.items()}]


def plan_without(left_out: int, seeds: range) -> list[Verdict]:
    held, others = task().demos[left_out], [demo for index, demo in enumerate(task().demos) if index != left_out]
    usual = np.mean([warped_distance(demo.path, held.path) for demo in others])

    def judge(plan: Json) -> tuple[list[str], dict[str, float]]:
        trace = Trace(task().arm, plan)
        distance = warped_distance(trace.path, held.path)
        faults = [f"it is {1e3 * distance:.1f} mm from it, and the others {1e3 * usual:.1f}"] * (distance > usual)
        return [*trace.limit_faults(), *faults], {OURS: 1e3 * distance, "the others' mean DTW from it, mm": 1e3 * usual}

    with daemon() as api:
        task().teach(api, "open", others)
        return plan_seeds(api, "no farther from it than the others are on average", f"without {held.file.name}",
                          {"skill": "open"}, seeds, judge)


def judge(suite: Suite, trials: Trials) -> None:
    print_heading("Box opening, recorded by Auddy et al., leaving one out")
    folds, each = range(len(task().demos)), len(trials.seeds)
    verdicts = trials.run(plan_without, folds)
    judge_rows(suite, verdicts)
    ours = np.array([np.mean(figures_of(verdicts[fold * each:][:each], OURS) or np.inf) for fold in folds])
    groups = [*combinations(folds, 1), *combinations(folds, 2)]
    scores = dict(zip(groups, trials.run(baseline_distances, groups)))

    def print_folds(name: str, distances: np.ndarray) -> None:
        print(f"  {name:48}{distances.mean():7.2f}  |" + "".join(f"{value:6.1f}" for value in distances))

    print(f"  {'DTW, mm':48}{'mean':>7}  | by the demonstration left out")
    print_folds("ours", ours)
    paths = np.array([resampled(demo.path, 200) for demo in task().demos])
    print_folds("the others' mean by arc length", 1e3 * np.array(
        [warped_distance(np.delete(paths, fold, 0).mean(axis=0), task().demos[fold].path) for fold in folds]))
    for name, (_, settings) in BASELINES.items():
        outer = 1e3 * np.array([scores[fold, ][name][:, 0] for fold in folds])
        inner = [sum(scores[pair][name][:, 1 - pair.index(fold)] for pair in combinations(folds, 2) if fold in pair)
                 for fold in folds]
        tuned, best = outer[folds, np.argmin(inner, axis=1)], outer.mean(axis=0).argmin()
        print_folds(f"{name}, tuned on the others", tuned)
        print_folds(f"{name}, best in hindsight: {', '.join(map(str, settings[best]))}", outer[:, best])
        suite.judge(ours.mean() < tuned.mean(), f"nearer than the tuned {name} in the mean ({ours.mean():.2f} and "
                    f"{tuned.mean():.2f} mm; nearer for {(ours < tuned).sum()} of {len(folds)})")
