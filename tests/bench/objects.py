"""Whether skills follow their objects, on any arm, and how quickly. The judges share no code with the library.

TRIALS is the number of placements, and FIRST the number of the first; the seeds are a twentieth of it, unless SEEDS is
given. TIME_LIMIT is that of each plan.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads it. The judges have a process on each core already.

import suite  # noqa: E402, F401  It puts tests/api on the path.

from frames import arms, pose_goals, pouring, reaching, reshelving, speed  # noqa: E402
from skills.trials import run_parts  # noqa: E402

PARTS = {
    "reaching": reaching.judge,
    "reshelving": reshelving.judge,
    "pouring": pouring.judge,
    "arms": arms.judge,
    "speed": speed.judge,
    "pose-goals": pose_goals.judge,
}

if __name__ == "__main__":
    run_parts("objects", PARTS, trials=500, seeds=25)
