"""The CAIRO Lab's pouring, with the bowl moved."""

from typing import Iterator

import numpy as np
from suite import Suite

from controller import Json
from frames.anchoring import BY_EDIT, anchor
from frames.placements import PAUSE_ANGLE, Pin, Placement, Study, approach_to, displaced, judge_placements, pose_in
from frames.solids import Robot
from generated_tasks import teach
from harness import Daemon
from mechanism import distance_to, pose_of, vector_of
from promise import ROUNDING
from skills.recorded import POURING
from skills.recordings import RecordedTask
from skills.trials import Trials
from tracing import Trace

UPRIGHT, OVER_BOWL = "1", "2"  # The constraints' ids in the recordings.
LIFTED = 0.05  # m from the task's start. The recordings are annotated as upright from 1 to 3 cm on.


def pouring_faults(trace: Trace, constraints: list[Json], lifted: float = 0) -> Iterator[str]:
    """Of the constraints where the plan claims them, and where the task needs them whatever it claims.
    The cup must be upright once it has been `lifted` m from its start."""
    yield from trace.constraint_faults(constraints)
    beyond = {each["id"]: trace.violations(each) for each in constraints}
    if beyond[OVER_BOWL][-1] > ROUNDING:
        yield f"it ends {1e3 * beyond[OVER_BOWL][-1]:.1f} mm from over the bowl"
    has_left = np.maximum.accumulate(np.linalg.norm(trace.path - trace.path[0], axis=1)) >= lifted
    if (tilt := beyond[UPRIGHT][has_left & (beyond[OVER_BOWL] > ROUNDING)].max(initial=0)) > ROUNDING:
        yield f"it spills beside the bowl, {tilt:.3f} rad beyond upright"


def with_centre(constraints: list[Json], pose: np.ndarray, **more: str) -> list[Json]:
    """With the position of the constraint over the bowl transformed by a pose."""
    return [each | more | {"position": list((pose @ [*vector_of(each["position"]), 1])[:3])}
            if each["id"] == OVER_BOWL else each for each in constraints]


class Pouring(Study):
    """The constraint over the bowl is given in the bowl's frame, and an edit anchors the keyframes that have it.

    The recordings break that constraint, so an approach is compared with that of the plan with the bowl unmoved.
    """

    def __init__(self, api: Daemon, variant: str) -> None:
        task = RecordedTask(variant)
        self.robot, self.obstacles = Robot(task.body, task.body["joints"]), task.obstacles
        self.request, self.bowl = {"skill": "pour", "start": task.spec["start"]}, pose_in(self.obstacles, "bowl")
        local = np.linalg.inv(self.bowl)
        self.constraints = with_centre(task.constraints, local, relative_to="bowl")
        teach(api, "pour", task.body, [demo.file.read_bytes() for demo in task.demos], self.obstacles, self.constraints)
        over = [each["index"] for each in api.keyframes("/v1/skills/pour")["keyframes"]
                if OVER_BOWL in each["constraints"]]
        self.model = anchor(api, "pour", BY_EDIT, {"bowl": (over[0], over[-1])})

        unmoved, self.pins = Trace(self.robot, api.solve(**self.request)), []
        for keyframe in self.model["keyframes"]:
            if keyframe.get("pinned") and OVER_BOWL in keyframe["constraints"]:
                pin = Pin("the end", local @ pose_of(keyframe["pose"]), "bowl")
                if keyframe["kind"] != "end":
                    pin = pin._replace(name=f"keyframe {keyframe['index']}", figure=PAUSE_ANGLE)
                sample = self.sample_at(unmoved, pin, {"bowl": self.bowl})
                self.pins.append(pin._replace(approach=local[:3, :3] @ approach_to(unmoved.path[:sample + 1])))

    def draw(self, random: np.random.Generator) -> Placement:
        """The bowl stands against the crate, so it is drawn again while it is deeper in that than it was."""
        crate = next(each for each in self.obstacles if each["name"] == "crate")

        def gap(bowl: np.ndarray) -> float:
            return distance_to(crate, pose_of(crate["pose"]), bowl[None, None, :3, 3], np.zeros(1))[0]

        while gap(bowl := displaced(self.bowl, random)) < gap(self.bowl):
            pass
        return {"bowl": bowl}

    def sample_at(self, trace: Trace, pin: Pin, placement: Placement) -> int:
        return len(trace.times) - 1 if pin.name == "the end" else super().sample_at(trace, pin, placement)

    def task_faults(self, trace: Trace, placement: Placement) -> Iterator[str]:
        yield from self.robot.motion_faults(trace, self.solids(placement))
        yield from pouring_faults(trace, with_centre(self.constraints, placement["bowl"]), LIFTED)


def judge(suite: Suite, trials: Trials) -> None:
    judge_placements(suite, trials, "Pouring, with the bowl moved", Pouring, POURING)
