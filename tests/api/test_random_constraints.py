"""Random constraints on random robots. What is solved must satisfy an oracle that shares no code with the library."""

from collections import Counter

import numpy as np
import oracle
from harness import DaemonTest, dense

ROUNDING = 1e-7
TIP_RADIUS, BALL_RADIUS = 0.02, 0.08
POSE_TYPES = "height over_under upright orientation plane line look_at in_view tsr".split()


def quaternion_of(turn):
    vector = oracle.rotation_vector(turn)
    angle = np.linalg.norm(vector)
    return dict(zip("xyzw", [*vector / angle * np.sin(angle / 2), np.cos(angle / 2)]))


def pose_json(pose):
    return {"position": list(pose[:3, 3]), "orientation": quaternion_of(pose[:3, :3])}


class Problem:
    """A robot, a scene, two ends, and constraints that both ends only just keep, so that the line between may not."""

    def __init__(self, seed):
        self.name, self.random = f"random{seed}", np.random.default_rng(seed)
        joints = [
            {"type": self.pick(["revolute", "revolute", "continuous", "prismatic"]), "axis": self.direction(),
             "xyz": 0.25 * self.direction(), "rpy": self.random.uniform(-3, 3, 3)}
            for _ in range(self.random.integers(5, 8))
        ]
        obstacles = [
            {"name": name, "shape": "sphere", "radius": 0.01, "pose": self.pose(3)} for name in ("crate", "parcel")
        ]
        self.world = oracle.World(joints, obstacles)
        self.reach = np.array([0.3 if joint["type"] == "prismatic" else 2.5 for joint in joints])
        self.ends = self.random.uniform(-0.4, 0.4, (2, len(joints))) * self.reach
        self.line = np.linspace(*self.ends, 60)
        self.ball = self.world.frames(self.line)[self.world.tip][30, :3, 3] + 0.2 * self.direction()
        obstacles.append({"name": "ball", "shape": "sphere", "radius": BALL_RADIUS, "pose": {"position": [*self.ball]}})
        self.carries, self.objects = [], []

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def direction(self):
        vector = self.random.normal(size=3)
        return vector / np.linalg.norm(vector)

    def pose(self, distance):
        turn = oracle.rotation(self.direction(), self.random.uniform(0.1, 3))
        return pose_json(oracle.transform(turn, distance * self.direction()))

    def urdf(self):
        def numbers(values):
            return " ".join(map(str, values))

        text = '<robot name="random"><link name="base"/>'
        for i, (joint, reach) in enumerate(zip(self.world.joints, self.reach)):
            shape = f'<collision><geometry><sphere radius="{TIP_RADIUS}"/></geometry></collision>'
            ends = "" if joint["type"] == "continuous" else f'lower="{-reach}" upper="{reach}"'
            text += f"""<link name="l{i}">{shape * (f"l{i}" == self.world.tip)}</link>
                <joint name="j{i}" type="{joint["type"]}"><axis xyz="{numbers(joint["axis"])}"/>
                <parent link="{f"l{i - 1}" if i else "base"}"/><child link="l{i}"/><limit {ends} velocity="1"/>
                <origin xyz="{numbers(joint["xyz"])}" rpy="{numbers(joint["rpy"])}"/></joint>"""
        return text + "</robot>"

    def define(self, constraint):
        name = f"c{len(self.world.constraints)}"
        self.world.constraints[name] = {"id": name} | constraint
        return name

    def carry(self, name):
        """Only this makes the name that of an object. Where it is not applied, the object is at rest."""
        self.objects.append(name)
        return self.define({"type": "carry", "object": name, "frame": self.world.tip, "offset": self.pose(0.1)})

    def shape_round(self, kind, poses):
        """The fields of a constraint that lies close round these poses, and the name of the one to loosen."""
        p, turn, axis = poses[:, :3, 3], poses[:, :3, :3], self.direction()
        middle, aside = p.mean(axis=0), p.mean(axis=0) + 0.7 * self.direction()
        if kind == "height":
            return {"direction": "below", "height": 0}, "height"
        if kind == "over_under":
            return {"direction": "over", "position": [*middle[:2], p[:, 2].min() - 0.01], "radius": 0}, "radius"
        if kind == "upright":
            return {"axis": [*axis], "up": [*(turn @ axis).mean(axis=0)], "max_angle": 0}, "max_angle"
        if kind == "plane":
            return {"position": [*middle], "normal": [*axis], "max_distance": 0}, "max_distance"
        if kind == "line":
            return {"start": [*p[0]], "end": [*p[-1] + 0.05 * axis], "max_distance": 0}, "max_distance"
        if kind == "look_at":
            return {"axis": [*turn[0].T @ (aside - p[0])], "position": [*aside], "max_angle": 0}, "max_angle"
        if kind == "in_view":
            return {"position": [*aside], "axis": [*middle - aside], "max_angle": 0}, "max_angle"
        origin = poses[0] @ oracle.transform(oracle.rotation(axis, 0.1), 0.1 * axis)
        local = np.linalg.inv(origin) @ poses
        if kind == "orientation":
            angles = abs(oracle.rotation_vector(local[:, :3, :3])).max(axis=0) + 0.03
            return {"orientation": quaternion_of(origin[:3, :3]), "max_angles": [*angles]}, None
        values = np.hstack([local[:, :3, 3], oracle.euler_angles(local[:, :3, :3])[0]])
        bounds = {name: {"min": column.min() - 0.03, "max": column.max() + 0.03}
                  for name, column in zip("x y z roll pitch yaw".split(), values.T) if self.random.random() < 0.5}
        return {"origin": pose_json(origin), "bounds": bounds or {"x": {"min": -9, "max": 9}}}, None

    def leaf(self, q):
        """Defines a constraint that the configurations q keep, with little to spare."""
        if self.random.random() < 0.1:
            j = self.random.integers(q.shape[1])
            ends = {"min": q[:, j].min() - 0.05, "max": q[:, j].max() + 0.05}
            return self.define({"type": "joint_range", "joint": f"j{j}"} | ends)
        frames = [{}, {"offset": self.pose(0.2)}, {"frame": "l3"}, {"relative_to": "l0"}]
        for name in self.objects:
            frames += [{"frame": name, "relative_to": "l2"}, {"frame": "l3", "relative_to": name}]
        frames = self.pick(frames)
        kind = self.pick(POSE_TYPES)
        fields, loosened = self.shape_round(kind, self.world.pose_for(frames, q, self.carries))
        constraint = {"type": kind} | frames | fields
        if loosened:
            constraint[loosened] = self.world.violation(constraint, q, self.carries).max() + 0.02
        return self.define(constraint)

    def constraint(self, q, depth=0):
        kind = self.pick(["leaf", "leaf", "all_of", "any_of"]) if depth < 2 else "leaf"
        if kind == "leaf":
            return self.leaf(q)
        other = q if kind == "all_of" else q[:1]
        return self.define({"type": kind, "constraints": [self.constraint(q, depth + 1), self.leaf(other)]})

    def impossible(self):
        frames = self.pick([{}, *({key: name} for key in ("frame", "relative_to") for name in self.objects)])
        far = self.define({"type": "height", "direction": "above", "height": 50} | frames)
        return self.pick([far, self.define({"type": "all_of", "constraints": [self.leaf(self.ends), far]})])

    def with_parts(self, names):
        """Their definitions, with parts before wholes."""
        wanted = set(names)
        for name, constraint in reversed(self.world.constraints.items()):
            wanted.update(constraint.get("constraints", []) if name in wanted else [])
        return [constraint for name, constraint in self.world.constraints.items() if name in wanted]


class RandomConstraints(DaemonTest):
    def set_up(self, problem):
        self.api.call("PUT", f"/v1/robots/{problem.name}", {"urdf": problem.urdf(), "tip": problem.world.tip})
        self.api.call("PUT", f"/v1/scenes/{problem.name}", {"obstacles": problem.world.obstacles})
        return {"robot": problem.name, "scene": problem.name}

    def assert_kept(self, problem, points, in_force):
        q = dense(points, 0.01)
        self.assertLessEqual(problem.world.worst_violation(in_force, q), ROUNDING)
        tip = problem.world.frames(q)[problem.world.tip][:, :3, 3]
        self.assertGreater(np.linalg.norm(tip - problem.ball, axis=1).min(), TIP_RADIUS + BALL_RADIUS)

    def test_a_single_motion_keeps_every_constraint(self):
        seen = Counter()
        for problem in map(Problem, range(120)):
            with self.subTest(problem.name):
                problem.carries = [problem.carry("parcel")] if problem.random.random() < 0.4 else []
                in_force = problem.carries + [problem.constraint(problem.ends) for _ in range(2)]
                ends = {name: {"positions": [*q]} for name, q in zip(("start", "goal"), problem.ends)}
                request = self.set_up(problem) | ends | {"time_limit": 0.3}
                plan = self.api.plan(**request, constraints=problem.with_parts(in_force))
                if plan["status"] == "solved":
                    self.assert_kept(problem, plan["points"], in_force)
                    seen["solved"] += 1
                    seen["detours"] += problem.world.worst_violation(in_force, problem.line) > 0
                else:
                    # The oracle has both ends inside, so the library must too.
                    self.assertNotIn("violates", plan["failure"]["code"])
                failure = self.api.plan(**request, constraints=problem.with_parts([*in_force, problem.impossible()]))
                self.assertEqual(failure["status"], "failed")
        self.assertGreater(seen["solved"], 60)
        self.assertGreater(seen["detours"], 30, "the straight line would have passed")

    def teach(self, problem):
        url = f"/v1/skills/{(names := self.set_up(problem))['robot']}"
        self.api.call("PUT", url, names)
        header = ",".join(["time", *(f"j{j}" for j in range(len(problem.reach)))])
        bulge = np.sin(np.linspace(0, np.pi, len(problem.line)))[:, None] * 0.1 * problem.reach
        for _ in range(2):
            rows = problem.line + bulge * problem.random.uniform(-1, 1, len(problem.reach))
            lines = [",".join(map(str, [0.1 * i, *q])) for i, q in enumerate(rows)]
            self.api.call("POST", f"{url}/demos", "\n".join([header, *lines]))
        return url

    def define(self, url, constraints):
        for constraint in constraints:
            self.api.call("PUT", f"{url}/constraints/{constraint['id']}", constraint)

    def test_a_skill_keeps_what_is_applied_and_ignores_what_is_only_defined(self):
        solved = 0
        for problem in map(Problem, range(200, 230)):
            with self.subTest(problem.name):
                unused = [problem.carry("crate"), problem.carry("parcel")]
                url, applied = self.teach(problem), problem.constraint(problem.line)
                self.define(url, problem.with_parts([*unused, applied]))
                self.api.edit(url, applied, 0, len(self.api.rebuild(url)["keyframes"]) - 1)
                self.api.rebuild(url)
                plan = self.api.plan(skill=problem.name, time_limit=2)
                if plan["status"] != "solved":
                    continue
                solved += 1
                self.assert_kept(problem, plan["points"], [applied])

                ranges = [problem.define({"type": "joint_range", "joint": f"j{j}", "min": 1, "max": 9})
                          for j in range(len(problem.reach))]
                impossible = problem.impossible()
                self.define(url, problem.with_parts([impossible, *ranges]))
                self.api.rebuild(url)
                self.assertEqual(self.api.solve(skill=problem.name)["points"], plan["points"])
                self.api.edit(url, impossible, 1, 2)
                self.api.rebuild(url)
                self.assertEqual(self.api.plan(skill=problem.name, time_limit=0.3)["status"], "failed")
        self.assertGreater(solved, 20)
