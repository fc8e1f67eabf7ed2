"""MotionBenchMaker's problems for the Panda, each with only the pose of its goal.

The poses, and how near a plan ends to them, come from the referee's kinematics.
"""

import copy
import importlib.util
import json
import math
from functools import cache
from typing import Any

import numpy as np
from suite import Suite, give_up, option

from controller import Json
from frames.solids import Robot, solids_of
from frames.verdicts import plan_within_limit, print_failures, print_figures
from harness import SHARED, workshop
from skills.recordings import robot_body
from skills.trials import Trials, Verdict, daemon, unsolved
from tracing import Trace, angles_between
from trajectories.panda import read_problems
from trajectories.tables import print_heading

FOLDER, PROBLEMS, BATCHES = SHARED / "data/robots/panda-spheres", 699, 8
DISTANCE, ANGLE = 1e-4, 1e-3  # m and rad
BEYOND = "ends beyond a soft limit, with a warning"


@cache
def referee_robot() -> Any:
    """The referee's folder cannot go on the path, since its modules have the names of ours."""
    spec = importlib.util.spec_from_file_location("referee_geometry", SHARED / "referee/geometry.py")
    assert spec and spec.loader
    geometry = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(geometry)
    return geometry.Robot(json.loads((FOLDER / "robot.json").read_text()), FOLDER)


def hand_pose(positions: list[float]) -> np.ndarray:
    robot = referee_robot()
    return robot.frames(np.array([positions]))[robot.tip][0]


def warns_of_soft_limits(plan: Json) -> bool:
    return any("beyond its soft limits" in warning for warning in plan["warnings"])


def widened(robot: Robot, end: list[float]) -> Robot:
    """An end beyond a soft limit widens it that far, within the hard limits."""
    wider, inside = copy.copy(robot), np.clip(end, referee_robot().lower, referee_robot().upper)
    wider.limits = robot.limits._replace(lower=np.minimum(robot.limits.lower, inside),
                                         upper=np.maximum(robot.limits.upper, inside))
    return wider


def judge_plan(robot: Robot, problem: Json, goal: np.ndarray, plan: Json) -> Verdict:
    first, last = plan["points"][0]["positions"], plan["points"][-1]["positions"]
    if warns_of_soft_limits(plan):
        robot = widened(robot, last)
    faults = list(robot.motion_faults(Trace(robot, plan), solids_of(problem["obstacles"])))
    end = hand_pose(last)
    distance, angle = float(np.linalg.norm(end[:3, 3] - goal[:3, 3])), float(angles_between(end, goal))
    if not np.allclose(first, problem["start"]["positions"], rtol=0, atol=1e-9):
        faults.append("it does not begin at the start")
    if not (distance <= DISTANCE and angle <= ANGLE):
        faults.append(f"it ends {1e3 * distance:.3f} mm and {1e3 * angle:.3f} mrad from the pose")
    return Verdict(BEYOND if warns_of_soft_limits(plan) else "", problem["name"], faults, {
        "planning time, ms": 1e3 * plan["metrics"]["planning_time"], "from the pose, µm": 1e6 * distance,
        "from the pose, µrad": 1e6 * angle, "joint-space length, rad": plan["metrics"]["joint_length"]})


def plan_problems(problems: list[Json], seeds: range) -> list[Verdict]:
    body, verdicts = robot_body(FOLDER), []
    robot = Robot(body, body["joints"])
    with daemon() as api:
        api.call("PUT", "/v1/robots/panda", body)
        for problem in problems:
            goal = hand_pose(problem["goal"]["positions"])
            api.call("PUT", "/v1/scenes/problem", {"obstacles": problem["obstacles"]})
            plan = plan_within_limit(api, {"robot": "panda", "scene": "problem", "start": problem["start"],
                                           "goal": {"pose": workshop.pose_json(goal)}, "seed": seeds[0]})
            if plan["status"] == "solved":
                verdicts.append(judge_plan(robot, problem, goal, plan))
            else:
                verdicts.append(unsolved("", problem["name"], plan))
    return verdicts


def judge(suite: Suite, trials: Trials) -> None:
    problems = read_problems(math.ceil(option("TRIALS", PROBLEMS)))
    if not importlib.util.find_spec("scipy"):
        give_up("The referee needs SciPy: apt-get install python3-scipy")
    referee_robot()  # It compiles its collision checker on first use, which the processes must not race to do.
    batches = [problems[batch::BATCHES] for batch in range(BATCHES)]
    verdicts: list[Verdict] = trials.run(plan_problems, batches)
    print_heading(f"The Panda's {len(problems)} problems, with their goals as poses")
    print_figures(verdicts)
    print_failures(verdicts)
    for verdict in verdicts:
        if verdict.row == BEYOND:
            print(f"  {verdict.title}: {BEYOND}")
    good = sum(not verdict.faults for verdict in verdicts)
    suite.judge(good == len(problems), f"all are solved, within 0.1 mm and 1 mrad ({good} of {len(problems)})")
