"""Teaches the Panda example to a daemon of its own, and runs it in MuJoCo three times, with a viewer if it can.

Usage: demo_physics.py BUILD_FOLDER
"""

import sys
import warnings
from pathlib import Path

from panda_trials import ANGLE_NOISE, EVENTS, POSITION_NOISE, open_cell

import keyframed
from keyframed.drivers.mujoco import has_display

STORIES = ["The cube and the target are somewhere new.", "The cube is pushed away while the hand comes down to it.",
           "A post appears on the way of the cube, just before it is picked up."]


def main(build: Path) -> int:
    warnings.simplefilter("ignore", keyframed.KeyframedWarning)  # They are printed with each outcome.
    with keyframed.start(program=build / "keyframed", allow_drivers=True) as client:
        client.push(Path(__file__).parent / "panda")
        print("A Panda has learned from three generated demonstrations to set a cube on a target. It holds the cube by "
              f"friction, and sees both through a camera with {POSITION_NOISE * 1000:g} mm and {ANGLE_NOISE:.3f} rad "
              "of noise.")
        if not has_display():
            print("There is no display, so only the outcomes are shown.")
        has_failed = False
        with open_cell(client, "cell", viewer=has_display(), is_lenient=True) as cell:
            for event, story in zip(EVENTS, STORIES):
                print(f"\n{story}", flush=True)
                outcome = cell.run_trial(event, seed=1)
                for warning in outcome.execution["warnings"]:
                    print(f"  warning: {warning}")
                print(f"  In MuJoCo, {outcome}", flush=True)
                has_failed |= bool(outcome.faults)
    return int(has_failed)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
