"""Reaches into a socket, planned for one demonstration's placement from the other demonstrations.

The measures are those of `reproduce` in the comparisons of Franzese et al.'s gaussian_process_transportation. There a
result has a point for each frame of the demonstration that it came from, so a plan is sampled at the shares of its
length at which those frames lie.
"""

from functools import cache
from typing import Sequence

import numpy as np
import oracle
from suite import Suite

from controller import Json
from frames.anchoring import AS_SUGGESTED, BY_EDIT, anchor, describe_anchors
from frames.placements import pose_in
from frames.solids import Robot, solids_of
from frames.verdicts import plan_within_limit, print_failures, print_figures
from harness import Daemon
from skills.recordings import RecordedTask
from skills.trials import Trials, Verdict, daemon, unsolved
from tracing import Trace, interpolate, lengths_along
from trajectories.tables import print_heading, print_row

LEARNED = "anchors learned"
FRECHET, DIRECTION = "Fréchet distance, mm", "error of the final direction, rad"
MOST_FROM_ONE, MOST_FROM_EIGHT, MOST_DIRECTION = 40, 30, 0.12  # mm; mm; rad


@cache
def task() -> RecordedTask:
    return RecordedTask("reaching/demos")


def obstacles_at(placement: int) -> list[Json]:
    return task().spec["scenes"][placement]["obstacles"]


def frechet_distance(a: np.ndarray, b: np.ndarray) -> float:
    """The discrete one, of Eiter and Mannila."""
    above = [0.0] + [np.inf] * len(b)
    for row in np.linalg.norm(a[:, None] - b, axis=2).tolist():
        here = [np.inf]
        for column, distance in enumerate(row):
            here.append(max(distance, min(above[column], above[column + 1], here[column])))
        above = here
    return above[-1]


def direction_error(result: np.ndarray, demo: np.ndarray) -> float:
    """Between the result's last four steps and the demonstration's last one."""
    return float(oracle.angle_between(result[-1] - result[-5], demo[-1] - demo[-2]))


def sampled_as(path: np.ndarray, demos: Sequence[np.ndarray]) -> np.ndarray:
    phases = np.linspace(0, 1, round(np.mean([len(demo) for demo in demos])))
    shares = [np.interp(phases, np.linspace(0, 1, len(along)), along / along[-1])
              for along in map(lengths_along, demos)]
    along = lengths_along(path)
    return interpolate(np.mean(shares, axis=0) * along[-1], along, path)


def teach(api: Daemon, sources: list[int], way: str) -> Json:
    api.call("PUT", "/v1/robots/panda", task().body)
    for source in sources:
        api.call("PUT", f"/v1/scenes/placement-{source + 1}", {"obstacles": obstacles_at(source)})
    api.call("PUT", "/v1/skills/reach", {"robot": "panda", "scene": f"placement-{sources[0] + 1}"})
    for source in sources:
        api.call("POST", f"/v1/skills/reach/demos?scene=placement-{source + 1}", task().demos[source].file.read_bytes())
    model = api.rebuild("/v1/skills/reach")
    last = len(model["keyframes"]) - 1
    return model if way == LEARNED else anchor(api, "reach", way, {"holder": (0, 0), "socket": (last, last)})


def plan_reaches(job: tuple[str, list[int]], _: range) -> list[Verdict]:
    """From those demonstrations to the placement of each other one."""
    (way, sources), verdicts, robot = job, [], Robot(task().body, task().body["joints"])
    paths = [demo.path for demo in task().demos]
    with daemon() as api:
        anchors = describe_anchors(teach(api, sources, way))
        for target in sorted(set(range(len(paths))) - set(sources)):
            title = f"{'+'.join(str(source + 1) for source in sources)} to {target + 1}, with {anchors}"
            poses = [{key: each[key] for key in ("name", "pose")} for each in obstacles_at(target)]
            plan = plan_within_limit(api, {"skill": "reach", "object_poses": poses})
            if plan["status"] != "solved":
                verdicts.append(unsolved(way, title, plan))
                continue
            trace = Trace(robot, plan)
            result = sampled_as(trace.path, [paths[source] for source in sources])
            verdicts.append(Verdict(way, title, list(robot.motion_faults(trace, solids_of(obstacles_at(target)))), {
                FRECHET: 1e3 * frechet_distance(result, paths[target]),
                DIRECTION: direction_error(result, paths[target]),
                "from the demonstrated end, mm": 1e3 * np.linalg.norm(result[-1] - paths[target][-1])}))
    return verdicts


def median_of(verdicts: list[Verdict], figure: str) -> float:
    """A plan that is unsolved or has a fault counts as infinitely far off."""
    return float(np.median([np.inf if each.faults else each.figures[figure] for each in verdicts]))


def rigid_direction_errors() -> list[float]:
    """What a demonstration scores that is just moved with the socket: people do not arrive from one direction."""
    sockets = [pose_in(obstacles_at(index), "socket") for index in range(len(task().demos))]
    local = [(np.linalg.inv(socket) @ demo.poses)[:, :3, 3] for socket, demo in zip(sockets, task().demos)]
    return [direction_error(a, b) for a in local for b in local if a is not b]


def judge(suite: Suite, trials: Trials) -> None:
    everyone = range(len(task().demos))
    folds = everyone[:len(trials.tasks)]
    for way in BY_EDIT, AS_SUGGESTED, LEARNED:
        is_learned = way == LEARNED
        print_heading(f"Reaching, from {'eight demonstrations' if is_learned else 'one demonstration'}, {way}")
        verdicts = trials.run(plan_reaches, [(way, [other for other in everyone if (other == fold) != is_learned])
                                             for fold in folds])
        print_figures(verdicts)
        if not is_learned:
            print_row("that error for a demonstration moved rigidly, rad", rigid_direction_errors(), 3)
        print_failures(verdicts)
        distance, most = median_of(verdicts, FRECHET), MOST_FROM_EIGHT if is_learned else MOST_FROM_ONE
        suite.judge(distance < most, f"a median Fréchet distance under {most} mm ({distance:.1f}, of {len(verdicts)})")
        if not is_learned:
            angle = median_of(verdicts, DIRECTION)
            suite.judge(angle <= MOST_DIRECTION, f"a median final direction within {MOST_DIRECTION} rad ({angle:.3f})")
        suite.judge(not any(each.faults and each.is_solved for each in verdicts), "no solved plan has a fault")
