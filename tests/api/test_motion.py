"""Every kind of plan keeps its promise along the splines that a controller runs, by judges of our own."""

from __future__ import annotations

import json
from typing import Iterator

import numpy as np
from contract import ROOT
from controller import Json
from harness import TASK, URDF, DaemonTest
from mechanism import Mass, pose_of
from random_arm import RandomArm
from situation import Situation
from test_random_constraints import POSE_TYPES

NEARLY = 0.9  # A limit that slows a plan down must be used to this share somewhere.


def duration_of(motion: Situation) -> float:
    return motion.plan["points"][-1]["time"]


class MotionTest(DaemonTest):
    def judge(self, body: Json, obstacles: list[Json], constraints: list[Json], request: Json) -> Situation:
        motion = Situation(body, obstacles, constraints, request, self.api.solve(**request))
        self.assertEqual(list(motion.faults()), [])
        return motion

    def store(self, arm: RandomArm) -> None:
        self.api.call("PUT", f"/v1/robots/{arm.name}", arm.body)
        self.api.call("PUT", f"/v1/scenes/{arm.name}", {"obstacles": arm.obstacles})

    def move(self, arm: RandomArm, **options: object) -> Situation:
        self.store(arm)
        request = arm.request() | options
        motion = self.judge(arm.body, arm.obstacles, request.get("constraints", []), request)
        last = len(motion.plan["points"]) - 1
        self.assertEqual(list(motion.needless_approaches(motion.distances["spline"], [0, last])), [])
        np.testing.assert_allclose(motion.q[[0, -1]], arm.ends, atol=1e-9)
        return motion


def free_arms(seeds: range) -> Iterator[RandomArm]:
    for arm in map(RandomArm, seeds):
        arm.obstacles = []
        yield arm


class Limits(MotionTest):
    def test_random_robots_go_round_obstacles_within_their_scaled_limits(self) -> None:
        detours, peaks = 0, []
        for arm in map(RandomArm, range(24)):
            with self.subTest(arm.name):
                scales = {"velocity_scale": arm.spread(0.05, 1), "acceleration_scale": arm.spread(0.05, 1),
                          "time_scale": arm.spread(1, 20)}
                motion = self.move(arm, **{key: value for key, value in scales.items() if arm.random.random() < 0.4})
                peaks.append(max(shares.max() for shares in motion.shares().values()))
                detours += any(arm.distances(obstacle, arm.line).min() < 0 for obstacle in arm.obstacles)
        self.assertGreater(detours, 6, "the straight line would have passed")
        # A short move that turns close to an obstacle may be slowed as a whole, to keep near its path.
        self.assertGreater(min(peaks), 0.75)
        self.assertGreater(np.percentile(peaks, 10), NEARLY)

    def test_moves_of_any_length_with_any_jerk_are_not_needlessly_slow(self) -> None:
        lengths, jerks = (1e-7, 1e-4, 0.01, 1), (0.01, 5, 1e6)
        for arm, (length, jerk) in zip(free_arms(range(30, 42)), ((a, b) for a in lengths for b in jerks)):
            with self.subTest(arm.name, length=length, jerk=jerk):
                arm.ends[1] = arm.ends[0] + length * (arm.ends[1] - arm.ends[0])
                arm.set_limits(max_jerk=jerk)
                way, limits = abs(arm.ends[1] - arm.ends[0]), arm.robot.limits
                speed, gain, change = ((limit / way).min() for limit in limits[2:5])
                # Each limit alone needs its own term, and an S-curve takes no longer than their sum. Where jerk
                # alone binds, smoothing by moving averages takes 19% longer than an S-curve.
                enough = 1 / speed + 2 / np.sqrt(gain) + 1.2 * np.cbrt(32 / change)
                self.assertLess(duration_of(self.move(arm)), 1.1 * enough + 0.1)

    def test_a_slow_joint_may_take_hours(self) -> None:
        arm, = free_arms(range(1))
        arm.set_limits(max_velocity=1e-4, max_acceleration=10, max_jerk=1000)
        least = abs(arm.ends[1] - arm.ends[0]).max() / 1e-4
        self.assertLess(duration_of(self.move(arm)), least / NEARLY)

    def test_a_goal_at_the_start_needs_no_motion(self) -> None:
        arm = RandomArm(1)
        arm.ends[1] = arm.ends[0]
        motion = self.move(arm, clearance=0.05)
        self.assertEqual(abs(motion.v).max(), 0)

    def test_ends_may_lie_on_position_limits(self) -> None:
        for arm in free_arms(range(50, 54)):
            with self.subTest(arm.name):
                arm.set_limits(min_position=arm.ends.min(axis=0), max_position=arm.ends.max(axis=0))
                self.move(arm)

    def test_constraints_that_the_straight_line_breaks_hold_along_the_spline(self) -> None:
        detours = 0
        for arm, kind in zip(free_arms(range(73, 91)), POSE_TYPES * 2):
            with self.subTest(arm.name, kind=kind):
                fields, bound = arm.shape_round(kind, arm.world.pose_for({}, arm.ends))
                constraint = {"id": "kept", "type": kind} | fields
                if bound:
                    constraint[bound] = arm.world.violation(constraint, arm.ends).max() + 0.03
                self.assertTrue(self.move(arm, constraints=[constraint]).applies("kept").all())
                detours += arm.world.violation(constraint, arm.line).max() > 0
        self.assertGreater(detours, 3, "the straight line would have passed")


class Clearance(MotionTest):
    def test_it_is_kept_except_where_an_end_is_nearer(self) -> None:
        near_ends = mattered = 0
        for arm in map(RandomArm, range(100, 120)):
            with self.subTest(arm.name):
                clearance = arm.spread(0.01, 0.06)
                motion = self.move(arm, clearance=clearance)
                near_ends += len(motion.close_stretches())
                mattered += self.move(arm).distances["spline"].min() < motion.distances["spline"].min() - 0.003
                least = min(10, *(found.min() for found in motion.distances.values()))
                self.assertGreater(motion.plan["metrics"]["clearance"], 0.98 * least - 0.002)
        self.assertGreater(min(near_ends, mattered), 3)


class Efforts(MotionTest):
    def weights(self, arm: RandomArm, loads: list[Mass]) -> np.ndarray:
        """The most that gravity asks of each joint along the straight line."""
        rest = np.zeros_like(arm.line)
        return abs(arm.robot.efforts(arm.robot.frames(arm.line), rest, rest, loads)).max(axis=0)

    def test_a_payload_slows_the_motion_as_far_as_the_torques_demand(self) -> None:
        for arm in free_arms(range(130, 138)):
            with self.subTest(arm.name):
                payload, scale = Mass(arm.robot.tip, arm.spread(0.5, 5), 0.1 * arm.direction()), arm.spread(0.3, 1)
                arm.set_limits(max_velocity=3, max_acceleration=30, max_jerk=1000,
                               max_effort=(1.1 * self.weights(arm, [payload]) + 1) / scale)
                options = {"payload": {"mass": payload.mass, "position": [*payload.centre]}}
                self.assertGreater(self.move(arm, **options).effort_shares().max(), scale)
                self.assertGreater(self.move(arm, **options, effort_scale=scale).effort_shares().max(), NEARLY)

    def test_a_carried_object_weighs_too(self) -> None:
        for arm in free_arms(range(140, 144)):
            with self.subTest(arm.name):
                offset = arm.pose(0.1)
                load = Mass(arm.robot.tip, 4, pose_of(offset)[:3, 3])
                arm.obstacles = [{"name": "parcel", "shape": "sphere", "radius": 0.001, "mass": load.mass}]
                arm.set_limits(max_velocity=3, max_acceleration=30, max_jerk=1000,
                               max_effort=1.1 * self.weights(arm, [load]) + 1)
                carry = {"id": "held", "type": "carry", "object": "parcel", "offset": offset}
                motion = self.move(arm, constraints=[carry], effort_scale=1)
                self.assertGreater(motion.effort_shares(motion.loads()).max(), NEARLY)

    def test_a_joint_that_cannot_bear_the_weight_is_named(self) -> None:
        for arm in free_arms(range(150, 154)):
            with self.subTest(arm.name):
                arm.line = arm.ends
                weights = self.weights(arm, [Mass(arm.robot.tip, 2, np.zeros(3))])
                weak = arm.pick(np.flatnonzero(weights > 1))
                arm.set_limits(max_effort=np.where(np.arange(len(weights)) == weak, 0.99 * weights, 1000))
                self.store(arm)
                failure = self.api.plan(**arm.request(), payload={"mass": 2}, effort_scale=1)["failure"]
                self.assertEqual((failure["code"], failure["joint"]), ("effort_exceeded", arm.names[weak]))


class Speeds(MotionTest):
    def test_the_tip_keeps_its_speed_limit(self) -> None:
        for arm in map(RandomArm, range(160, 166)):
            with self.subTest(arm.name):
                limit = {"max_linear": self.move(arm).speeds({})["max_linear"].max() * arm.spread(0.05, 0.7)}
                motion = self.move(arm, max_tip_speed=limit["max_linear"], time_scale=arm.pick([1, 3]))
                self.assertGreater(motion.speed_shares(limit).max(), NEARLY)

    def test_each_bound_of_a_speed_constraint_holds_for_its_frame(self) -> None:
        for arm, key in zip(map(RandomArm, range(170, 179)), ["max_linear", "max_angular", "max_acceleration"] * 3):
            with self.subTest(arm.name, key=key):
                frames = arm.pick([{}, {"frame": "l3", "offset": arm.pose(0.3)}, {"relative_to": "l1"}])
                bound = self.move(arm).speeds(frames)[key].max() * arm.spread(0.1, 0.6)
                constraint = {"id": "slow", "type": "speed", key: bound} | frames
                self.assertGreater(self.move(arm, constraints=[constraint]).speed_shares(constraint).max(), NEARLY)


class Tasks(MotionTest):
    POUR = {"urdf": URDF, "tip": "cup"}, TASK["scenes"][0]["obstacles"]

    def example(self, name: str) -> tuple[Json, list[Json], list[Json]]:
        folder = ROOT / "examples" / name
        self.kfctl("push", folder)
        body, task = (json.loads((folder / file).read_text()) for file in ("robot.json", "task.json"))
        return body, task["scenes"][0]["obstacles"], task["constraints"]

    def test_a_skill(self) -> None:
        self.api.teach("pour")
        for seed, options in enumerate([{}, {"reconstruction": "keyframes"}, {"reconstruction": "transitions"},
                                        {"clearance": 0.03}, {"max_tip_speed": 0.2, "acceleration_scale": 0.3}]):
            with self.subTest(options=options):
                self.judge(*self.POUR, TASK["constraints"], {"skill": "pour", "seed": seed} | options)

    def test_a_speed_constraint_slows_a_skill_only_where_it_is_applied(self) -> None:
        url, slow = self.api.teach("pour"), {"id": "slow", "type": "speed", "max_linear": 0.05}
        self.api.call("PUT", f"{url}/constraints/slow", slow)
        middle = len(self.api.rebuild(url)["keyframes"]) // 2
        self.api.edit(url, "slow", middle - 1, middle + 1)
        self.api.rebuild(url)
        motion = self.judge(*self.POUR, [*TASK["constraints"], slow], {"skill": "pour"})
        shares, during = motion.speed_shares(slow), np.flatnonzero(motion.applies("slow"))
        self.assertGreater(shares[during].max(), NEARLY)
        self.assertGreater(min(shares[:during[0]].max(), shares[during[-1]:].max()), 4)

    def test_a_pick_and_place_and_a_handover_in_a_group(self) -> None:
        for name in "tidying", "handover":
            example = self.example(name)
            for options in {}, {"clearance": 0.01, "seed": 2}:
                with self.subTest(name, options=options):
                    motion = self.judge(*example, {"skill": name} | options)
                    for point in (motion.plan["points"][carry["first"]] for carry in motion.plan["carried"]):
                        self.assertEqual({*point["velocities"], *point["accelerations"]}, {0})
                    self.assertGreater((motion.required_distances() == options.get("clearance", 0)).mean(), 0.5)
