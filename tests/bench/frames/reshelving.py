"""Franzese et al.'s reshelving, with the box and the shelf moved. The recording has no scene, so one is made to fit."""

from typing import Iterator

import numpy as np
from suite import Suite

from controller import Json
from frames.anchoring import AS_SUGGESTED, BY_EDIT, anchor
from frames.placements import Pin, Placement, Study, approach_to, displaced, judge_placements, pose_in
from frames.solids import Robot, Solid, shrunk
from generated_tasks import box, shift, teach
from harness import Daemon
from mechanism import balls_in, place_balls, pose_of
from skills.recordings import RecordedTask
from skills.trials import Trials
from tracing import Trace

BOX, SHELF = [0.03, 0.05, 0.12], [0.3, 0.2, 0.02]  # m. The box is as wide as the recorded grasp.
DROP = 0.002  # m, from the box's lowest corner to the shelf at the release.
SINKING = 0.001  # m. The box stands on the table, so it is tested as that much smaller.
VARIANTS = [BY_EDIT, AS_SUGGESTED]


def scene_for(grasp: np.ndarray, release: np.ndarray) -> list[Json]:
    """The box stands on a table at the grasp, and the shelf is a board under where it is let go."""
    standing = shift(*grasp[:2, 3], BOX[2] / 2)
    put_down = release @ np.linalg.inv(grasp) @ standing
    lowest = place_balls(put_down[None], balls_in({"shape": "box", "size": BOX}))[..., 2].min()
    return [box("table", [1, 1.6, 0.04], shift(0.65, 0, -0.02)), box("box", BOX, standing),
            box("shelf", SHELF, shift(*put_down[:2, 3], lowest - DROP - SHELF[2] / 2))]


class Reshelving(Study):
    def __init__(self, api: Daemon, variant: str) -> None:
        task, url = RecordedTask("reshelving/demos"), "/v1/skills/reshelve"
        (demo,), self.robot = task.demos, Robot(task.body, task.body["joints"])
        self.request = {"skill": "reshelve"}
        # Where the fingers are halfway, in closing and in opening.
        grasp, release = np.flatnonzero(np.diff(demo.widths > (demo.widths.min() + demo.widths.max()) / 2))
        self.obstacles = scene_for(demo.poses[grasp], demo.poses[release])
        teach(api, "reshelve", task.body, [demo.file.read_bytes()], self.obstacles)
        closed = [each["index"] for each in api.keyframes(url)["keyframes"] if each["gripper"] == "closed"]
        self.model = anchor(api, "reshelve", variant, {"box": (closed[0],) * 2, "shelf": (closed[-1] + 1,) * 2})

        poses = [pose_of(each["pose"]) for each in self.model["keyframes"] if each.get("pinned")]
        self.pins = [Pin("the start", poses[0]), Pin("the end", poses[3])]
        for name, item, pose, frame in zip(("the grasp", "the release"), ("box", "shelf"), poses[1:], (grasp, release)):
            local = np.linalg.inv(pose_in(self.obstacles, item))
            self.pins.append(Pin(name, local @ pose, item, local[:3, :3] @ approach_to(demo.path[:frame + 1])))
        self.grasp, self.release = self.pins[2:]

    def draw(self, random: np.random.Generator) -> Placement:
        return {"box": displaced(pose_in(self.obstacles, "box"), random),
                "shelf": displaced(pose_in(self.obstacles, "shelf"), random, 3)}

    def solids(self, placement: Placement) -> list[Solid]:
        table, item, shelf = super().solids(placement)
        return [table, item._replace(shape=shrunk(self.obstacles[1], SINKING), is_carried=True), shelf]

    def solids_at(self, pin: Pin, placement: Placement) -> list[Solid]:
        if pin.name in ("the start", "the grasp"):
            return self.solids(placement)
        return self.solids(placement | {"box": self.release.pose_at(placement) @ np.linalg.inv(self.grasp.pose)})

    def sample_at(self, trace: Trace, pin: Pin, placement: Placement) -> int:
        commands = trace.plan["gripper_commands"]
        if not pin.object:
            return 0 if pin.name == "the start" else len(trace.times) - 1
        if len(commands) != 2:
            return super().sample_at(trace, pin, placement)
        return int(trace.wait_of(commands[pin is self.release]).argmax())

    def task_faults(self, trace: Trace, placement: Placement) -> Iterator[str]:
        """The box moves with the tip from the closing to the opening, whatever the plan says that it carries."""
        if (states := [command["state"] for command in trace.plan["gripper_commands"]]) != ["closed", "open"]:
            yield f"its gripper commands are {states}"
        if not any(each["object"] == "box" for each in trace.plan["carried"]):
            yield "it does not carry the box"
        first, last = (self.sample_at(trace, pin, placement) for pin in (self.grasp, self.release))
        held = np.linalg.inv(trace.poses[first]) @ placement["box"]
        poses = trace.poses[np.clip(np.arange(len(trace.times)), first, last)] @ held
        yield from self.robot.motion_faults(trace, self.solids(placement | {"box": poses}))


def judge(suite: Suite, trials: Trials) -> None:
    judge_placements(suite, trials, "Reshelving, with the box and the shelf moved", Reshelving, VARIANTS)
