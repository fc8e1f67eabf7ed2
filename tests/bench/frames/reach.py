"""Whether a robot can reach poses, by inverse kinematics that shares no code with the library."""

from copy import copy
from typing import Sequence

import numpy as np

from demonstrator import converge
from frames.solids import Robot, Solid
from mechanism import Mechanism
from tracing import angles_between

STARTS = 4, 12, 48, 192  # In each round, for every pose that has no solution yet.
ITERATIONS, AT_ONCE = 60, 6  # Between each few, the starts that have arrived are set aside.
DISTANCE, ANGLE = 1e-4, 1e-3  # m; rad


def chain_of(robot: Mechanism) -> Mechanism:
    """With only the joints from the root to the tip, for speed."""
    chain, wanted = copy(robot), robot.tip
    chain.joints = []
    for joint in reversed(robot.joints):
        if joint.child == wanted:
            chain.joints.insert(0, joint)
            wanted = joint.parent
    return chain


def solve(robot: Mechanism, goals: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Moves each row of q towards its goal by damped least squares, inside the limits. Returns which have arrived."""
    chain, under_way = chain_of(robot), np.ones(len(q), bool)
    for _ in range(ITERATIONS // AT_ONCE):
        rows, wanted = q[under_way], goals[under_way]
        for _ in range(AT_ONCE):
            rows = np.clip(converge(chain, wanted, rows, 1), robot.limits.lower, robot.limits.upper)
        tips, q[under_way] = chain.frames(rows)[chain.tip], rows
        under_way[under_way] = ((np.linalg.norm((tips - wanted)[:, :3, 3], axis=1) > DISTANCE)
                                | (angles_between(tips, wanted) > ANGLE))
    return ~under_way


def can_reach(robot: Robot, goals: np.ndarray, obstacles: Sequence[Solid]) -> np.ndarray:
    """For each pose of the tip, whether a solution is found that is inside the limits and touches nothing.
    An obstacle has one pose, or one for each goal. Every goal has the same starts, whatever the other goals are."""
    random, is_reached = np.random.default_rng(1), np.zeros(len(goals), bool)
    lower, upper = np.maximum(robot.limits.lower, -np.pi), np.minimum(robot.limits.upper, np.pi)
    for count in STARTS:
        which = np.repeat(np.flatnonzero(~is_reached), count)
        q = np.tile(random.uniform(lower, upper, (count, len(lower))), (len(which) // count, 1))
        arrived = solve(robot, goals[which], q)
        which = which[arrived]
        placed = [each._replace(poses=each.poses[which]) if each.poses.ndim == 3 else each for each in obstacles]
        is_reached[which[robot.contacts(robot.frames(q[arrived]), placed) == ""]] = True
    return is_reached
