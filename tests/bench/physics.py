"""A Panda picks and places a cube in MuJoCo, through the daemon and the driver protocol. See docs/physics.md.

The trials run in real time, so several cells run side by side, each in a process of its own, on one daemon.
PART is placements, changes, near or meshes. TRIALS, CELLS and FIRST_SEED are variables too.
"""

import math
import multiprocessing
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from suite import Suite, option

from harness import BUILD, ROOT, SHARED, panda
from panda_trials import CUBE_MOVED, NEAR_POST, POST, TOLERANCE, UNDISTURBED, open_cell

import keyframed

EXAMPLE = ROOT / "examples/panda"
MESHES = SHARED / "data/manipulation/robots/franka_panda"

# Each execution's warnings would bury the table.
warnings.simplefilter("ignore", keyframed.KeyframedWarning)


def teach_with_meshes(client):
    """The same demonstrations and limits, on a description with Franka's collision meshes."""
    ours = client.robot("panda")
    limits = [{key: joint[key] for key in ("name", "max_velocity", "max_acceleration", "max_jerk")}
              for joint in ours.joints]
    robot = client.put_robot("meshes", MESHES / "panda.urdf", MESHES / "panda.srdf", MESHES / "meshes",
                             tip="panda_hand", tool_offset=[0, 0, 0.1034], joint_limits=limits, home=panda.HOME,
                             fixed_joints=ours.definition()["fixed_joints"])
    skill = client.put_skill("meshes", robot, "placement-1")
    for number, demo in enumerate(sorted((EXAMPLE / "demos").iterdir()), 1):
        skill.add_demos(demo, scene=f"placement-{number}")
    skill.learn()


def run_cell(url, token, name, skill, trials):
    """Takes trials from the queue until it gets None."""
    with keyframed.Client(url, token=token) as client, open_cell(client, name, skill) as cell:
        return [cell.run_trial(*trial) for trial in iter(trials.get, None)]


def run(client, skill, events, count):
    cells, first = min(int(option("CELLS", 6)), count), int(option("FIRST_SEED", 1))
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(cells, context) as pool:
        trials = manager.Queue()
        for trial in [(events[seed % len(events)], seed) for seed in range(first, first + count)] + [None] * cells:
            trials.put(trial)
        jobs = [pool.submit(run_cell, client.url, client.token, f"{skill}-{cell}", skill, trials)
                for cell in range(cells)]
        return sorted((outcome for job in jobs for outcome in job.result()), key=lambda outcome: outcome.seed)


def report(suite, outcomes, percent=None):
    for event in dict.fromkeys(outcome.event for outcome in outcomes):
        these = [outcome for outcome in outcomes if outcome.event == event]
        errors = [outcome.error * 1000 for outcome in these if not outcome.faults] or [math.nan]
        plans = [len(outcome.execution["plans"]) for outcome in these]
        waits = sum(any(entry["type"] == "waiting" for entry in outcome.execution["log"]) for outcome in these)
        tracking = max(outcome.execution["max_tracking_error"] for outcome in these)
        print(f"  {event}: {sum(not outcome.faults for outcome in these)} of {len(these)}; "
              f"their error {np.median(errors):.1f} mm at the median and {max(errors):.1f} at most; "
              f"{np.median(plans):g} plans at the median and {max(plans)} at most; {waits} waited; "
              f"tracking error up to {tracking * 1000:.1f} mrad")
    untrue = [outcome for outcome in outcomes if (outcome.execution["status"] == "succeeded") == bool(outcome.faults)]
    for outcome in outcomes:
        if outcome.faults or outcome in untrue:
            print(f"  seed {outcome.seed}, {outcome.event}: {outcome}")
    passed = sum(not outcome.faults for outcome in outcomes)
    print(f"  the daemon's verdict differs from MuJoCo's in {len(untrue)}")
    if percent:
        suite.judge(passed * 100 >= percent * len(outcomes),
                    f"within {TOLERANCE * 1000:g} mm with no other contact in {percent}% ({passed} of {len(outcomes)})")


def main():
    suite, count, began = Suite("physics"), int(option("TRIALS", 100)), time.monotonic()
    with keyframed.start(program=BUILD / "keyframed", allow_drivers=True) as client:
        client.push(EXAMPLE)
        if suite.wants("placements"):
            print("Random placements", flush=True)
            report(suite, run(client, "panda", [UNDISTURBED], count), 98)
        if suite.wants("changes"):
            print("Changes in mid-motion", flush=True)
            report(suite, run(client, "panda", [CUBE_MOVED, POST], count), 95)
        if suite.wants("near"):
            print("A post that leaves little room to stop. This has no target: it shows where the limit is", flush=True)
            report(suite, run(client, "panda", [NEAR_POST], math.ceil(0.18 * count)))
        if suite.wants("meshes") and MESHES.is_dir():
            print("All three kinds of trial, with Franka's collision meshes", flush=True)
            teach_with_meshes(client)
            report(suite, run(client, "meshes", [UNDISTURBED, CUBE_MOVED, POST], math.ceil(0.24 * count)), 95)
        elif suite.wants("meshes"):
            print("Franka's meshes are skipped, since ../shared is absent.", file=sys.stderr)
    print(f"{time.monotonic() - began:.0f} s")
    suite.finish()


if __name__ == "__main__":
    main()
