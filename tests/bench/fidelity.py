"""Whether plans do the task that was shown, with default options, on real recordings and on generated ones.

The judges share no code with the library. TRIALS is the number of generated tasks of each kind, and a tenth of the
resumes; the seeds are a quarter of it, unless SEEDS is given. FIRST is the number of the first generated task.
"""

import math
import multiprocessing
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads it. The judges have a process on each core already.

from suite import Suite, give_up, option  # noqa: E402

from harness import SHARED  # noqa: E402
from skills import box_opening, generated, pace, recorded, resumes  # noqa: E402
from skills.trials import Trials  # noqa: E402

PARTS = {
    "strokes": recorded.judge_strokes,
    "pouring": recorded.judge_pouring,
    "box": box_opening.judge,
    "insertions": generated.judge_insertions,
    "ways": generated.judge_two_ways,
    "pace": pace.judge,
    "resumes": resumes.judge,
}


def main() -> None:
    if not SHARED.is_dir():
        give_up("../shared, which has the recordings, is absent")
    suite, count, first = Suite("fidelity"), math.ceil(option("TRIALS", 100)), math.ceil(option("FIRST", 1))
    seeds = range(1, 1 + math.ceil(option("SEEDS", count / 4)))
    with multiprocessing.Pool() as pool:
        for name, judge in PARTS.items():
            if suite.wants(name):
                judge(suite, Trials(pool, range(first, first + count), seeds))
    suite.finish()


if __name__ == "__main__":
    main()
