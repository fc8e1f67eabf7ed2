"""The Sawyer's pouring, planned on the Panda and the UR5.

The recordings are of the Sawyer's hand, whose z axis is the approach, with the fingers along y and their tips 136 mm
ahead. Each tool's offset puts that frame as far behind the other gripper's fingertips, with the fingers alike.
"""

from functools import partial

import numpy as np
import oracle
from suite import Suite

from controller import Json
from frames.pouring import pouring_faults
from frames.solids import Robot, solids_of
from frames.verdicts import print_failures, print_figures, time_limit
from generated_tasks import shift
from harness import SHARED, workshop
from mechanism import pose_of
from promise import ROUNDING
from skills.recorded import POURING
from skills.recordings import RecordedTask, robot_body
from skills.trials import Trials, Verdict, daemon, plan_seeds
from tracing import Trace, angles_between, lengths_along, warped_distance
from trajectories.tables import print_heading

LEAST_SOLVED = 0.95
FINGERTIPS = 0.136  # m
UR5_PEDESTAL = 0.9144  # m. Its URDF has the arm that far above the root link.


def mounted(folder: str, base: np.ndarray, fingertips: float, turn: float) -> Json:
    """`fingertips` is along the z axis of the robot's own tip, and `turn` about it."""
    offset = oracle.transform(oracle.rotation([0, 0, 1], turn), [0, 0, fingertips - FINGERTIPS])
    return robot_body(SHARED / "data/robots" / folder) | {"base_pose": workshop.pose_json(base),
                                                          "tool_offset": workshop.pose_json(offset)}


# Of the two turns that keep the fingers level, each is the one with the last joint farther from its limits. The bases
# are explained in docs/performance.md.
ARMS = {"Panda": partial(mounted, "panda-tool", shift(0.3, 0, -0.2), 0, np.pi),
        "UR5": partial(mounted, "ur5-spheres", shift(0.3, 0, -0.1 - UR5_PEDESTAL), 0.14, np.pi / 2)}


def judge_pour(task: RecordedTask, robot: Robot, obstacles: list[Json], end: np.ndarray,
               plan: Json) -> tuple[list[str], dict[str, float]]:
    trace, expected = Trace(robot, plan), task.spec["expect"]
    faults = [*robot.motion_faults(trace, solids_of(obstacles)), *pouring_faults(trace, task.constraints)]
    for rule in expected["holds"]:
        constraint = next(each for each in task.constraints if each["id"] == rule["constraint"])
        coordinate = trace.path[:, "xyz".index(rule["axis"])]
        within = (coordinate >= rule["min"]) & (coordinate <= rule["max"])
        if not within.any() or trace.violations(constraint)[within].max() > ROUNDING:
            faults.append(f"it does not cross the crate inside constraint {rule['constraint']}")
    distance, angle = np.linalg.norm(trace.path[-1] - end[:3, 3]), angles_between(trace.poses[-1], end)
    if distance > expected["ends_near_demos"]["distance"] or angle > expected["ends_near_demos"]["angle"]:
        faults.append(f"it ends {1e3 * distance:.0f} mm and {angle:.2f} rad from the demonstrated pour")
    return faults, {"the tip's path, m": lengths_along(trace.path)[-1],
                    "from the last keyframe, mm": 1e3 * distance, "from the last keyframe, °": np.degrees(angle),
                    "DTW from the nearest demonstration, mm": 1e3 * min(warped_distance(trace.path, demo.path, 100)
                                                                        for demo in task.demos)}


def plan_on_arms(name: str, seeds: range) -> list[Verdict]:
    task, verdicts = RecordedTask(name), []
    with daemon() as api:
        task.teach(api, "pour")
        end = pose_of(api.keyframes("/v1/skills/pour")["keyframes"][-1]["pose"])
        for scene in task.spec["scenes"]:
            api.call("PUT", f"/v1/scenes/{scene['name']}", {"obstacles": scene["obstacles"]})
        for arm, make_body in ARMS.items():
            body = make_body()
            robot = Robot(body, body["joints"])
            api.call("PUT", f"/v1/robots/{arm}", body)
            for scene in task.spec["scenes"]:
                request = {"skill": "pour", "robot": arm, "scene": scene["name"]} | time_limit()
                verdicts += plan_seeds(api, arm, f"{name} in {scene['name']}", request, seeds,
                                       partial(judge_pour, task, robot, scene["obstacles"], end))
    return verdicts


def judge(suite: Suite, trials: Trials) -> None:
    verdicts = trials.run(plan_on_arms, POURING)
    for arm in ARMS:
        print_heading(f"The Sawyer's pouring on the {arm}: 3 people, 2 scenes, {len(trials.seeds)} seeds")
        own = [verdict for verdict in verdicts if verdict.row == arm]
        print_figures(own)
        print_failures(own)
        good = sum(not verdict.faults for verdict in own)
        suite.judge(good >= LEAST_SOLVED * len(own), f"{LEAST_SOLVED:.0%} solved ({good} of {len(own)})")
        suite.judge(good == sum(verdict.is_solved for verdict in own) > 0,
                    "every solved plan is valid, and upright until it is over the bowl")
