"""Generated demonstrations of work on objects that may be anywhere, and a judge of plans in those objects' frames.

It shares no code with the library. Poses are 4 × 4 matrices.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple, Optional, Sequence

import numpy as np
import oracle
from controller import Json
from demonstrator import Arm, Demo, collision, follow, glide, minimum_jerk, waves
from generated_tasks import box, shift
from harness import DaemonTest, workshop
from mechanism import pose_of, vector_of
from tracing import Trace, angles_between

Placement = dict[str, np.ndarray]
RATE = 20  # Frames a second.
AT_PIN, PIN_ANGLE, APPROACH_ANGLE = 0.001, np.radians(0.5), np.radians(5)  # m; rad; rad
DOWN = oracle.transform(oracle.rotation([0, 1, 0], np.pi), [0, 0, 0])  # The tool points down.
SIZES = {"table": [0.6, 1.2, 0.02], "cube": [0.04] * 3, "lid": [0.04] * 3, "tray": [0.12, 0.1, 0.02],
         "mug": [0.05, 0.05, 0.06]}
SHOWN = {"table": shift(0.55, 0, 0.02), "cube": shift(0.55, 0.25, 0.051), "lid": shift(0.66, 0.02, 0.051),
         "tray": shift(0.54, -0.25, 0.041), "mug": shift(0.78, 0.45, 0.061)}
ON_TRAY, ON_CUBE = shift(0.02, 0, 0.031), shift(0, 0, 0.041)  # Of a cube's centre, which is a millimetre clear.
APPROACH = shift(-0.06, 0, 0.12)  # In an object's frame. It slants, so that it shows the object's yaw.


@cache
def hand_arm(build: str = "straight", length: float = 0.15) -> Arm:
    """Its tip is 5 cm beyond its last sphere, so it can be inside an object, which it then grasps."""
    return Arm(build, length, "".join(collision([0, 0, z - length], 'sphere radius="0.015"') for z in (0.05, 0.08)))


def moved(pose: np.ndarray, x: float = 0, y: float = 0, z: float = 0, yaw: float = 0, pitch: float = 0) -> np.ndarray:
    """Shifted along the world's axes, and turned about its own origin."""
    return oracle.transform(oracle.from_rpy(0, pitch, yaw) @ pose[:3, :3], pose[:3, 3] + [x, y, z])


def unturned(pose: np.ndarray) -> np.ndarray:
    return shift(*pose[:3, 3])


MOVED = {"cube": moved(SHOWN["cube"], -0.06, 0.1, yaw=0.5), "tray": moved(SHOWN["tray"], 0.08, -0.07, yaw=-0.45)}


def obstacles_at(placement: Placement) -> list[Json]:
    return [box(name, SIZES[name], pose) for name, pose in (SHOWN | placement).items()]


def object_poses(placement: Placement) -> list[Json]:
    return [{"name": name, "pose": workshop.pose_json(pose)} for name, pose in placement.items()]


class Knot(NamedTuple):
    seconds: float  # Since the last one.
    pose: np.ndarray
    gripper: str = "open"  # These two are as they are on the way to it.
    constraints: str = ""


def work_at(place: np.ndarray, before: str, after: str, held: str = "") -> list[Knot]:
    """The tool comes down to a frame, rests while the gripper changes, and goes back up."""
    over, at = place @ APPROACH @ DOWN, place @ DOWN
    first, then = (held * (state == "closed") for state in (before, after))
    return [Knot(1.6, over, before, first), Knot(1, at, before, first), Knot(0.3, at, before, first),
            Knot(0.5, at, after, then), Knot(1, over, after, then)]


def transfer(source: np.ndarray, target: np.ndarray, held: str = "") -> list[Knot]:
    """`held` is the annotation while the gripper is closed."""
    return [*work_at(source, "open", "closed", held), *work_at(target, "closed", "open", held)]


def cube_to_tray(placement: Placement, held: str = "") -> list[Knot]:
    poses = SHOWN | placement
    return transfer(poses["cube"], poses["tray"] @ ON_TRAY, held)


def demonstrate(knots: Sequence[Knot], seed: int = 0, wander: float = 0, has_gripper: bool = True) -> str:
    """From home and back, as CSV. The hand wanders by up to `wander` m, but not at the table."""
    arm = hand_arm()
    knots = [Knot(0, arm.home_pose), *knots, Knot(1.5, arm.home_pose)]
    times, poses = glide([knot[:2] for knot in knots], RATE)
    freedom = minimum_jerk((poses[:, 2, 3:] - 0.12) / 0.1)
    poses[:, :3, 3] += wander * freedom * waves(np.random.default_rng(seed), times, 0.1, 0.4)
    ahead = np.minimum(np.searchsorted(np.cumsum([knot.seconds for knot in knots]), times), len(knots) - 1)
    columns = {key: [getattr(knots[index], key) for index in ahead]
               for key in ("constraints", "gripper")[:1 + has_gripper]}
    return Demo(arm, times, follow(arm, poses, arm.home), columns).csv()


@cache
def plain_demo() -> str:
    return demonstrate(cube_to_tray({}))


def changes_of(model: Json) -> list[int]:
    """The keyframes at which the gripper changes."""
    keyframes = model["keyframes"]
    return [b["index"] for a, b in zip(keyframes, keyframes[1:]) if a["gripper"] != b["gripper"]]


def keyframes_within(model: Json, index: int, distance: float) -> tuple[int, int]:
    """The first and the last of those next to a keyframe that are that near to it."""
    places = np.array([vector_of(keyframe["pose"]["position"]) for keyframe in model["keyframes"]])
    far = np.flatnonzero(np.linalg.norm(places - places[index], axis=1) > distance)
    return int(far[far < index].max(initial=-1)) + 1, int(far[far > index].min(initial=len(places))) - 1


class PlacedTest(DaemonTest):
    """The robot, the scene and the skill are all called `move`."""
    URL = "/v1/skills/move"

    def furnish(self, placement: Placement, scene: str = "move") -> None:
        self.api.call("PUT", f"/v1/scenes/{scene}", {"obstacles": obstacles_at(placement)})

    def set_up_skill(self, constraints: Sequence[Json] = ()) -> None:
        self.api.send("DELETE", self.URL)
        self.api.call("PUT", "/v1/robots/move", hand_arm().body)
        self.furnish({})
        self.api.call("PUT", self.URL, {"robot": "move", "scene": "move"})
        for constraint in constraints:
            self.api.call("PUT", f"{self.URL}/constraints/{constraint['id']}", constraint)

    def teach(self, demo: Optional[str] = None, constraints: Sequence[Json] = (), has_scene: bool = True) -> Json:
        """Unless the skill `has_scene` at the upload, the demo keeps no poses of objects, as in earlier releases."""
        self.set_up_skill(constraints)
        self.api.call("PUT", self.URL, {"robot": "move"} | ({"scene": "move"} if has_scene else {}))
        self.api.call("POST", f"{self.URL}/demos", demo or plain_demo())
        self.api.call("PUT", self.URL, {"robot": "move", "scene": "move"})
        return self.api.rebuild(self.URL)

    def edit(self, action: str, first: int, last: int, **more: object) -> Json:
        return self.api.call("POST", f"{self.URL}/edits",
                             {"action": action, "first_keyframe": first, "last_keyframe": last} | more)

    def anchor(self, model: Json, objects: Sequence[str] = ("cube", "tray"), **more: object) -> Json:
        """Each change of the gripper to the next object, with the keyframes within 10 cm. Returns the new model."""
        for index, name in zip(changes_of(model), objects):
            self.edit("anchor", *keyframes_within(model, index, 0.1), object=name, model=model["version"], **more)
        return self.api.rebuild(self.URL)

    def accept_suggestions(self, model: Json) -> Json:
        for each in model["suggested_anchors"]:
            self.edit("anchor", each["first_keyframe"], each["last_keyframe"], object=each["object"],
                      free_yaw=each["free_yaw"])
        return self.api.rebuild(self.URL)

    def solve(self, placement: Placement, arm: Optional[Arm] = None, **request: object) -> Trace:
        plan = self.api.solve(skill="move", object_poses=object_poses(placement), time_limit=20, **request)
        return self.traced(plan, placement, arm)

    def traced(self, plan: Json, placement: Placement, arm: Optional[Arm] = None) -> Trace:
        """Asserts that it keeps its limits, and clear of the table, the tray and the mug."""
        arm = arm or hand_arm()
        trace = Trace(arm, plan)
        fixed = [each for each in obstacles_at(placement) if each["name"] in ("table", "tray", "mug")]
        self.assertEqual(list(trace.limit_faults()), [])
        self.assertGreater(arm.distances({link: poses[::8] for link, poses in trace.frames.items()}, fixed).min(), 0)
        return trace

    def assert_at(self, found: np.ndarray, wanted: np.ndarray, what: str = "") -> None:
        distance, angle = np.linalg.norm((found - wanted)[:3, 3]), angles_between(found, wanted)
        self.assertTrue(distance <= AT_PIN and angle <= PIN_ANGLE,
                        f"{what} is {1e3 * distance:.2f} mm and {np.degrees(angle):.2f}° off")

    def assert_works_at(self, trace: Trace, *places: np.ndarray, approaches: bool = True) -> None:
        """The gripper changes with the tool down at each of these frames in turn, after the demonstrated approach."""
        commands = trace.plan["gripper_commands"]
        self.assertEqual(len(commands), len(places), trace.plan["warnings"])
        for number, (command, place) in enumerate(zip(commands, places)):
            sample = trace.wait_of(command).argmax()
            self.assert_at(trace.poses[sample], place @ DOWN, f"command {number}, with {trace.plan['warnings']},")
            if approaches:
                away = trace.path[:sample] - trace.path[sample]
                found = away[np.linalg.norm(away, axis=1) >= 0.05][-1]
                self.assertLess(oracle.angle_between(found, place[:3, :3] @ APPROACH[:3, 3]), APPROACH_ANGLE, number)

    def assert_moves_cube(self, trace: Trace, placement: Placement) -> None:
        poses = SHOWN | placement
        self.assert_works_at(trace, poses["cube"], poses["tray"] @ ON_TRAY)
        self.assert_left_at(trace, "cube", poses["tray"] @ ON_TRAY)

    def assert_left_at(self, trace: Trace, name: str, pose: np.ndarray) -> None:
        carries = [each for each in trace.plan["carried"] if each["object"] == name]
        self.assertTrue(carries, f"{name} is not carried: {trace.plan['warnings']}")
        self.assert_at(trace.frames[carries[-1]["link"]][-1] @ pose_of(carries[-1]["pose"]), pose, name)

    def assert_warns(self, reply: Json, words: str) -> None:
        self.assertTrue(any(words in warning for warning in reply["warnings"]), reply["warnings"])
