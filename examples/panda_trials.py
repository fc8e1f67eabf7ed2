"""Trials of the Panda's skill in MuJoCo, through the daemon and the driver protocol.

The objects are placed in the simulation alone, so the daemon knows of them only what the noisy camera reports. A trial
is judged from MuJoCo's state and contacts, whatever the daemon says of it.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from generate_demos import Array
from generate_panda import CUBE, HOME, PLACEMENTS, TARGET, Spot, obstacles, tip_pose

from keyframed import Client, Execution, Pose
from keyframed.drivers import GripperCommand, serve
from keyframed.drivers.mujoco import MujocoArm, Options

Json = dict[str, Any]

TOLERANCE = 0.005  # From the cube's middle to where it would be in the middle of the target, m.
POSITION_NOISE, ANGLE_NOISE = 0.001, math.radians(0.5)  # The camera's standard deviations, on each axis.
REQUEST: Json = {"clearance": 0.01, "max_tip_speed": 0.5, "time_scale": 1}
LOOK_TIME = 0.5  # For which the camera sees a new placement before the run, s.
SLIDE_TIME = 0.2  # In which the cube is pushed to its new place, s.
POST_WIDTH = 0.05  # m
POST_ROOM = 0.17  # From its axis to the target, so that the hand still fits there, m.
PATIENCE = 20.0  # After which a run is stopped, s.
UNDISTURBED, CUBE_MOVED, POST, NEAR_POST = EVENTS = (
    "nothing happens", "the cube is moved", "a post appears", "a post appears close by")
# How far the post's axis is from the cube, m. The hand reaches 10 cm to each side.
POST_DISTANCES = {POST: (0.28, math.inf), NEAR_POST: (POST_ROOM, 0.24)}
# A contact that does not count as one. The fingers may also touch the cube, but only once they are told to close.
SUPPORTS = {("cube", "table"), ("cube", "target"), ("table", "target"), ("post", "table")}
GRASP = {("cube", "panda_leftfinger"), ("cube", "panda_rightfinger")}


@dataclass
class Outcome:
    event: str
    seed: int
    execution: Json = field(default_factory=dict)  # The daemon's account.
    error: float = math.inf  # m
    faults: list[str] = field(default_factory=list)  # By MuJoCo's account. The trial has passed if there is none.

    def __str__(self) -> str:
        failure = self.execution.get("failure")
        faults = "; ".join(self.faults) or "no other contact"
        return (f"the cube is {self.error * 1000:.1f} mm from its target; {faults}. "
                f"The execution {self.execution['status']} after {len(self.execution['plans'])} plan(s)"
                + (f": {failure['detail']} ({failure['code']})" if failure else "."))


class WatchedArm(MujocoArm):
    closed_at = math.inf  # When the fingers were last told to close, on the simulation's clock.

    def grip(self, command: GripperCommand) -> None:
        if command.state == "closed":
            self.closed_at = self.time
        super().grip(command)


def random_spots(random: np.random.Generator, least_distance: float) -> tuple[Spot, Spot]:
    """Of the cube and the target, each in 30 × 27 cm on its own side of the table, and turned by up to 45°."""
    while True:
        cube, target = (Spot(random.uniform(0.35, 0.65), side * random.uniform(0.08, 0.35),
                             random.uniform(-math.pi / 4, math.pi / 4)) for side in (-1, 1))
        if math.dist(cube[:2], target[:2]) >= least_distance:
            return cube, target


def standing(spot: Spot, height: float) -> Pose:
    return Pose([spot.x, spot.y, height / 2], xyzw=[0, 0, math.sin(spot.yaw / 2), math.cos(spot.yaw / 2)])


class Cell:
    """A simulated Panda with its own scene, both under the name of its driver."""

    def __init__(self, client: Client, name: str, skill: str, arm: WatchedArm, is_lenient: bool) -> None:
        self.client, self.name, self.skill, self.arm = client, name, skill, arm
        self.is_lenient = is_lenient
        self.patience = PATIENCE * (6 if is_lenient else 1)

    def run_trial(self, event: str, seed: int) -> Outcome:
        random, outcome = np.random.default_rng([seed, EVENTS.index(event)]), Outcome(event, seed)
        room = POST_DISTANCES[event][0] + POST_ROOM + 0.04 if event in POST_DISTANCES else 0
        cube, target = random_spots(random, room)
        self._reset(cube, target)
        began = self.arm.time
        execution = self.client.driver(self.name).run(self.skill, wait=False, scene=self.name, **REQUEST)
        if event != UNDISTURBED:
            if not self._await(execution, self._moment_of(event, random)):
                outcome.faults.append(f"it never came to where {event}")
            elif event == CUBE_MOVED:
                self._move_cube(random, cube, target)
            else:
                self._raise_post(random, execution.plans()[-1].positions, POST_DISTANCES[event], cube, target)
        outcome.execution = self._finish(execution)
        self._judge(outcome, target, began)
        return outcome

    def _reset(self, cube: Spot, target: Spot) -> None:
        scene = obstacles(*PLACEMENTS[0])
        if len(self.client.scene(self.name).obstacles()) > len(scene):
            self.client.put_scene(self.name, scene)
        self.arm.set_obstacles(scene)
        self.arm.place_arm(HOME)
        self.arm.place_object("cube", standing(cube, CUBE))
        self.arm.place_object("target", standing(target, TARGET[2]))
        self.arm.closed_at = math.inf
        self._sleep(LOOK_TIME)
        deadline = time.monotonic() + self.patience
        while not self._is_seen_at_home():
            if time.monotonic() > deadline:
                raise TimeoutError(f"the driver {self.name} has not connected")
            time.sleep(0.05)

    def _finish(self, execution: Execution) -> Json:
        if "finished_at" not in self.client.request("GET", f"/v1/executions/{execution.id}", wait=self.patience):
            execution.stop()
        execution.status()
        return execution.json

    def _is_seen_at_home(self) -> bool:
        driver = self.client.driver(self.name).state()
        return bool(driver["connected"]) and np.allclose(driver.get("positions", np.inf), HOME, atol=0.002)

    def _moment_of(self, event: str, random: np.random.Generator) -> Callable[[], bool]:
        """The cube is moved as the hand comes down, 25 to 45 cm up. A post appears as the cube rises, 1 to 6 cm up."""
        if self.is_lenient:
            return lambda: self._tip_height() < (0.48 if event == CUBE_MOVED else 0.15)
        if event == CUBE_MOVED:
            height = random.uniform(0.25, 0.45)
            return lambda: self._tip_height() < height
        height = CUBE / 2 + random.uniform(0.01, 0.06)
        return lambda: float(self.arm.object_pose("cube").matrix[2, 3]) > height

    def _move_cube(self, random: np.random.Generator, cube: Spot, target: Spot) -> None:
        """By 3 to 10 cm, and up to 0.4 rad."""
        while True:
            distance, bearing = random.uniform(0.03, 0.1), random.uniform(0, math.tau)
            shift = np.array([distance * math.cos(bearing), distance * math.sin(bearing), random.uniform(-0.4, 0.4)])
            if math.dist((cube + shift)[:2], target[:2]) > 0.16:
                break
        began, share = self.arm.time, 0.0
        while share < 1:
            time.sleep(0.01)
            share = min((self.arm.time - began) / SLIDE_TIME, 1)
            self.arm.place_object("cube", standing(Spot(*(cube + share * shift)), CUBE))

    def _raise_post(self, random: np.random.Generator, points: Array, distances: tuple[float, float], cube: Spot,
                    target: Spot) -> None:
        """The plan with these points takes the cube through the post's axis, 3 cm below its top."""
        path = tip_pose(np.linspace(points[:-1], points[1:], 4, axis=1).reshape(-1, len(HOME)))[:, :3, 3]
        path = path[np.linalg.norm(path - standing(cube, CUBE).matrix[:3, 3], axis=1).argmin():]
        to_cube, to_target = (np.linalg.norm(path[:, :2] - spot[:2], axis=1) for spot in (cube, target))
        x, y, z = random.choice(path[(distances[0] < to_cube) & (to_cube < distances[1]) & (to_target > POST_ROOM)])
        post: Json = {"name": "post", "shape": "box", "size": [POST_WIDTH, POST_WIDTH, z + 0.03],
                      "pose": {"position": [x, y, (z + 0.03) / 2]}}
        # It is there before the daemon hears of it.
        scene = [*obstacles(*PLACEMENTS[0]), post]
        self.arm.set_obstacles(scene)
        self.client.put_scene(self.name, scene)

    def _judge(self, outcome: Outcome, target: Spot, began: float) -> None:
        self._sleep(0.1)
        seat = [target.x, target.y, TARGET[2] + CUBE / 2]
        outcome.error = math.dist(self.arm.object_pose("cube").matrix[:3, 3], seat)
        if not outcome.error <= TOLERANCE:
            outcome.faults.append("that is too far")
        if {pair for pair in self.arm.touching() if "cube" in pair} != {("cube", "target")}:
            outcome.faults.append("it does not rest on the target alone")
        for at, pair in self.arm.contacts():
            if at >= began and pair not in SUPPORTS and not (pair in GRASP and at >= self.arm.closed_at):
                outcome.faults.append(f"{pair[0]} touched {pair[1]} at {at - began:.2f} s")

    def _tip_height(self) -> float:
        state = self.arm.state()
        return float(tip_pose(np.asarray(state.positions) if state else HOME)[2, 3])

    def _sleep(self, seconds: float) -> None:
        """On the simulation's clock."""
        end = self.arm.time + seconds
        while (left := end - self.arm.time) > 0:
            time.sleep(max(left, 0.01))

    def _await(self, execution: Execution, is_due: Callable[[], bool]) -> bool:
        """False if the execution ends first."""
        deadline, next_look = time.monotonic() + self.patience, 0.0
        while not is_due():
            if (now := time.monotonic()) > next_look:
                if now > deadline or execution.status() not in ("running", "waiting"):
                    return False
                next_look = now + 0.5
            time.sleep(0.02)
        return True


@contextmanager
def open_cell(client: Client, name: str, skill: str = "panda", *, viewer: bool = False,
              is_lenient: bool = False) -> Iterator[Cell]:
    """The skill's robot has the skill's name, as `kfctl push` gives it.

    A lenient cell is for a machine that is busy with other things, such as drawing. Its changes come early, so that a
    late answer is still in time, and its driver has a long timeout. It measures nothing.
    """
    client.put_scene(name, obstacles(*PLACEMENTS[0]))
    options = Options(viewer=viewer, position_noise=POSITION_NOISE, angle_noise=ANGLE_NOISE, seed=1)
    arm, stop = WatchedArm(client, skill, name, options), threading.Event()
    client.put_driver(name, skill, kind="external", scene=name, timeout=10 if is_lenient else None)
    driver = threading.Thread(target=serve, args=[arm, name, client], kwargs={"stop": stop})
    driver.start()
    try:
        yield Cell(client, name, skill, arm, is_lenient)
    finally:
        stop.set()
        driver.join()
