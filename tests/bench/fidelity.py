"""Whether plans do the task that was shown, with default options, on real recordings and on generated ones.

The judges share no code with the library. TRIALS is the number of generated tasks of each kind, and a tenth of the
resumes; the seeds are a quarter of it, unless SEEDS is given. FIRST is the number of the first generated task.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads it. The judges have a process on each core already.

import suite  # noqa: E402, F401  It puts tests/api on the path.

from skills import box_opening, generated, pace, recorded, resumes  # noqa: E402
from skills.trials import run_parts  # noqa: E402

PARTS = {
    "strokes": recorded.judge_strokes,
    "pouring": recorded.judge_pouring,
    "box": box_opening.judge,
    "insertions": generated.judge_insertions,
    "ways": generated.judge_two_ways,
    "pace": pace.judge,
    "resumes": resumes.judge,
}

if __name__ == "__main__":
    run_parts("fidelity", PARTS, trials=100, seeds=25)
