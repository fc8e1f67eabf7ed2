"""Whether skills follow their objects, on any arm, and how quickly. The judges share no code with the library.

TRIALS is the number of placements, and FIRST the number of the first; the seeds are a twentieth of it, unless SEEDS is
given. TIME_LIMIT is that of each plan.
"""

import math
import multiprocessing
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads it. The judges have a process on each core already.

from suite import Suite, give_up, option  # noqa: E402

from frames import arms, pose_goals, pouring, reaching, reshelving, speed  # noqa: E402
from harness import SHARED  # noqa: E402
from skills.trials import Trials  # noqa: E402

PARTS = {
    "reaching": reaching.judge,
    "reshelving": reshelving.judge,
    "pouring": pouring.judge,
    "arms": arms.judge,
    "speed": speed.judge,
    "pose-goals": pose_goals.judge,
}


def main() -> None:
    if not SHARED.is_dir():
        give_up("../shared, which has the recordings, is absent")
    suite, count, first = Suite("objects"), math.ceil(option("TRIALS", 500)), math.ceil(option("FIRST", 1))
    seeds = range(1, 1 + math.ceil(option("SEEDS", count / 20)))
    with multiprocessing.Pool() as pool:
        for name, judge in PARTS.items():
            if suite.wants(name):
                judge(suite, Trials(pool, range(first, first + count), seeds))
    suite.finish()


if __name__ == "__main__":
    main()
