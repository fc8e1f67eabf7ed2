"""The simulation as an Arm: it runs in real time, watches the daemon's scene, and has a camera.

One thread steps the physics, one waits for changes of the scene, and one may draw. Whoever touches the simulation or
the commands holds `_lock`. The newest `State` is immutable, and is read without it.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._client import Client
from ..._errors import Error
from ..._kinematics import pose_matrix
from ..._pose import Pose, read_numbers
from ..._spline import Samples
from ..._types import Array, Json
from .._arm import Arm, ArmError, GripperCommand, LateError, State, Trajectory
from ._mjcf import STEP, load_mujoco
from ._obstacles import Obstacle, set_free
from ._options import Options
from ._robot import RobotModel
from ._simulation import Contact, Simulation
from ._viewer import has_display, show

log = logging.getLogger(__package__)

CYCLE = 5 * STEP  # The controller takes commands, and measures, this often, s.
FRAME = 1 / 30  # Of the camera, s.
MOST_LAG = 0.25  # A simulation that is farther behind the wall clock does not make up for it, s.
LEAST_GRIP_TIME = 0.2  # s
STALL_TIME = 0.06  # For which the fingers stand still before they count as stopped, s.
MOST_CONTACTS = 10000  # That are remembered.


@dataclass
class FingerMotion:
    gripper: int
    setpoint: float  # It runs to `goal` at `speed`, also when the fingers are held up by an object. All are widths.
    goal: float
    speed: float
    width: float
    still_for: float = 0.0  # s


class MujocoArm(Arm):
    """Beyond what `serve` needs, it lets a program move things, and see the truth that the daemon does not."""

    lead_time = 0.05

    def __init__(self, client: Client, robot: str, scene: str | None = None, options: Options = Options()) -> None:
        self.description = f"MuJoCo {load_mujoco().__version__}"
        self._client, self._scene, self._options = client, scene, options
        stored = client.robot(robot)
        self._robot = RobotModel(stored.definition(), stored.appearance())
        self._simulation = Simulation(self._robot, [], options)
        self._random = np.random.default_rng(options.seed)
        self._lock, self._scene_lock, self._is_closed = threading.Lock(), threading.Lock(), threading.Event()
        self._physics = threading.Thread(target=self._run, name="physics", daemon=True)
        self._viewer = threading.Thread(target=show, args=[lambda: self._simulation, self._lock, self._is_closed],
                                        name="viewer", daemon=True)
        self._state: State | None = None
        self._contacts: deque[Contact] = deque(maxlen=MOST_CONTACTS)
        self._sightings: dict[str, Pose] = {}
        self._trajectory: Trajectory | None = None
        self._held = self._robot.home  # Where the servos hold the arm while there is no trajectory.
        self._clock = 0.0
        self._fingers: FingerMotion | None = None

        obstacles = client.scene(scene).obstacles() if scene else []
        if unknown := set(options.fixed) - {obstacle["name"] for obstacle in obstacles}:
            raise ValueError(f"the scene has no obstacle '{min(unknown)}' to fix")
        if not scene:
            log.warning("the driver has no scene, so there is nothing to touch; give it one with --scene")
        self.set_obstacles(obstacles)

    def open(self, joint_names: Sequence[str]) -> None:
        if list(joint_names) != [joint["name"] for joint in self._robot.joints]:
            raise ArmError("the simulated robot has other joints than the driver's")
        if self._options.viewer:
            if not has_display():
                raise ArmError("there is no display for the viewer")
            self._viewer.start()
        self._physics.start()
        if self._scene:
            threading.Thread(target=self._mirror, args=[self._scene], name="scene", daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()
        for thread in (self._physics, self._viewer):
            if thread.is_alive():
                thread.join()

    def state(self) -> State | None:
        return self._state

    def follow(self, trajectory: Trajectory) -> None:
        with self._lock:
            self._trajectory, self._clock = trajectory, 0.0
            self._amend_state(clock=0.0, is_following=True)

    def splice(self, trajectory: Trajectory, time: float) -> None:
        with self._lock:
            if self._trajectory is None or self._clock > time:
                raise LateError("the arm is past the splice")
            self._trajectory = trajectory

    def halt(self) -> None:
        with self._lock:
            self._hold(self._simulation.positions)

    def grip(self, command: GripperCommand) -> None:
        index = self._gripper_index(command.gripper)
        if index is None:
            raise ArmError(f"{command.gripper or self._robot.tip} has no moving fingers, and only those are simulated")
        gripper = self._robot.grippers[index]
        narrowest, widest = gripper.widths[[0, -1]]
        shown = command.width if command.width is not None else widest if command.state == "open" else narrowest
        with self._lock:
            width = self._simulation.width(index)
            speed = max(abs(shown - width), gripper.stroke / 4) / max(command.duration, LEAST_GRIP_TIME)
            # A grasp closes until something stops it, since only that gives a force.
            goal = np.clip(shown, narrowest, widest) if command.state == "open" else narrowest
            self._fingers = FingerMotion(index, width, goal, speed, width)
            self._amend_state(is_gripping=True)

    @property
    def time(self) -> float:
        """The simulation's clock, s."""
        with self._lock:
            return float(self._simulation.data.time)

    def contacts(self) -> list[Contact]:
        """Each time that two bodies have begun to touch."""
        with self._lock:
            return list(self._contacts)

    def touching(self) -> set[tuple[str, str]]:
        with self._lock:
            return set(self._simulation.touching)

    def object_pose(self, name: str) -> Pose:
        """Without the camera's noise."""
        with self._lock:
            return self._simulation.object_pose(name)

    def place_object(self, name: str, pose: Pose) -> None:
        """Puts it there, at rest. The daemon learns of that only from the camera, which sees the free objects."""
        with self._lock:
            self._simulation.place_object(name, pose.matrix)

    def place_arm(self, positions: ArrayLike) -> None:
        """Puts it there at once, with its fingers as the robot's description has them."""
        with self._lock:
            self._hold(read_numbers("the positions", positions, len(self._held)))
            self._simulation.place_arm(self._held)
            self._fingers = None
            for index, gripper in enumerate(self._robot.grippers):
                self._simulation.place_fingers(index, gripper.rest_width)

    def set_obstacles(self, entries: Sequence[Json]) -> None:
        """Applies a new version of the scene. An object stays where physics has it, unless its entry has changed."""
        with self._scene_lock:
            old = self._simulation.obstacles
            kept = {entry["name"]: entry for entry in entries
                    if entry["name"] in old and old[entry["name"]].has_shape_of(entry)}
            for name, entry in kept.items():
                if not np.allclose(old[name].pose, pose_matrix(entry.get("pose")), rtol=0, atol=1e-9):
                    old[name].json = entry
                    self.place_object(name, Pose.from_matrix(old[name].pose))
            new = [Obstacle(entry) for entry in entries if entry["name"] not in kept]
            if not new and len(kept) == len(old):
                return
            set_free(new, [old[name] for name in kept], self._options)
            if free := [obstacle.name for obstacle in new if obstacle.is_free]:
                log.info("free to move: %s", ", ".join(free))
            simulation = Simulation(self._robot, [*(old[name] for name in kept), *new], self._options)
            with self._lock:
                simulation.continue_from(self._simulation)
                self._simulation = simulation

    def _gripper_index(self, link: str | None) -> int | None:
        links = [gripper.link for gripper in self._robot.grippers]
        return links.index(link or self._robot.tip) if (link or self._robot.tip) in links else None

    def _hold(self, positions: Array) -> None:
        self._trajectory, self._held = None, positions
        self._amend_state(is_following=False)

    def _amend_state(self, **changes: Any) -> None:
        """A command shows in the very next `state`, and not only after the next cycle."""
        if self._state:
            self._state = replace(self._state, **changes)

    def _run(self) -> None:
        """If this ends, the state's time stands still, and the daemon takes the arm for lost."""
        due, next_frame, has_lagged = time.monotonic(), 0.0, False
        while not self._is_closed.is_set():
            due += CYCLE
            lag = time.monotonic() - due
            if lag < 0:
                time.sleep(-lag)
            elif lag > MOST_LAG:
                due += lag
                if not has_lagged:
                    log.warning("the simulation has fallen behind real time")
                has_lagged = True
            with self._lock:
                self._cycle()
                if self._simulation.is_unstable:
                    log.error("the simulation has become unstable, and has stopped; check the masses and the overlaps")
                    return
                if due >= next_frame:
                    next_frame = max(next_frame + FRAME, due)
                    self._look()
                self._state = self._measure(due)

    def _cycle(self) -> None:
        times = self._clock + np.arange(round(CYCLE / STEP) + 1) * STEP
        if self._trajectory:
            setpoints = self._trajectory.sample(times)
            self._clock = float(times[-1])
        else:
            still = np.zeros((len(times), len(self._held)))
            setpoints = Samples(times, still + self._held, still, still)
        if self._fingers:
            self._move_fingers(self._fingers)
        self._simulation.advance(setpoints)
        if self._trajectory and self._clock >= self._trajectory.duration:
            self._hold(self._trajectory.positions[-1])
        for contact in self._simulation.contacts:
            log.info("contact: %s and %s", *contact.bodies)
            self._contacts.append(contact)
        self._simulation.contacts.clear()

    def _move_fingers(self, motion: FingerMotion) -> None:
        stride, width = motion.speed * CYCLE, self._simulation.width(motion.gripper)
        motion.setpoint += min(max(motion.goal - motion.setpoint, -stride), stride)
        motion.still_for = motion.still_for + CYCLE if abs(width - motion.width) < stride / 20 else 0.0
        motion.width = width
        if motion.still_for >= STALL_TIME:
            motion.setpoint, self._fingers = motion.goal, None
        self._simulation.drive_fingers(motion.gripper, motion.setpoint)

    def _look(self) -> None:
        noise = np.repeat([self._options.position_noise, self._options.angle_noise], 3)
        self._sightings = {name: self._simulation.sight(name, noise * self._random.standard_normal(6))
                           for name, obstacle in self._simulation.obstacles.items() if obstacle.is_free}

    def _measure(self, now: float) -> State:
        gripper = self._gripper_index(None)
        return State(time=now, positions=self._simulation.positions, velocities=self._simulation.velocities,
                     clock=self._clock, is_following=self._trajectory is not None,
                     gripper_width=None if gripper is None else self._simulation.width(gripper),
                     is_gripping=self._fingers is not None, object_poses=self._sightings)

    def _mirror(self, scene: str) -> None:
        while not self._is_closed.is_set():
            try:
                events = self._client.events()  # From before the reading, so that no change is missed.
                self.set_obstacles(self._client.scene(scene).obstacles())
                for event in events:
                    if self._is_closed.is_set():
                        return
                    if event["type"] == "reset" or (event["type"], event.get("name")) == ("scene.saved", scene):
                        self.set_obstacles(self._client.scene(scene).obstacles())
            except (Error, ArmError) as error:
                if not self._is_closed.is_set():
                    log.warning("the scene is not followed just now: %s", error)
                self._is_closed.wait(2)
