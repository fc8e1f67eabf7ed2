"""Inverse kinematics and goals that are poses, judged by kinematics that are not the daemon's."""

import math

import numpy as np
from cluster import Broker, Worker
from harness import TASK, URDF, DaemonTest, arm, cup_poses, dense, tidying, workshop
from test_robots import limb, robot
from tracing import angles_between

START, END = [0.6, 0.3, 0, -1.4, 0, -0.13, 0], [-0.9, 0.5, 0.2, -1.2, 0.3, 0.4, -0.2]
POSE = arm.cup_pose(np.array(END))
MOTION = {"robot": "pour", "scene": "pour", "start": {"positions": START}}
BALL = '<collision><origin xyz="{} 0 0"/><geometry><sphere radius="0.02"/></geometry></collision>'


def goal_at(pose, *parts):
    whole = workshop.pose_json(pose)
    return {"pose": {key: whole[key] for key in parts or whole}}


def last_of(plan):
    return np.array(plan["points"][-1]["positions"])


def ball(name, radius, x, y, z=0):
    return {"name": name, "shape": "sphere", "radius": radius, "pose": {"position": [x, y, z]}}


def planar_arm(more=""):
    """Two links of 1 m, with a ball at the elbow and one at the hand."""
    return robot(limb("upper", "base", origin="", shape=BALL.format(1), more=more),
                 limb("fore", "upper", origin='xyz="1 0 0"', shape=BALL.format(1)), tool_offset={"position": [1, 0, 0]})


SOFT_ARM = planar_arm(more='<safety_controller soft_lower_limit="0.1" soft_upper_limit="3"/>')
PAST_SOFT_LIMIT = {"robot": "two", "start": {"positions": [1, 1]}, "goal": goal_at(workshop.place(2, 0, 0))}


class PoseTest(DaemonTest):
    def assert_at(self, q, pose):
        reached = arm.cup_pose(np.array(q))
        self.assertLess(np.linalg.norm(reached[:3, 3] - pose[:3, 3]), 1e-6)
        self.assertLess(angles_between(reached, pose), 1e-5)

    def put(self, name, body, *obstacles):
        self.api.call("PUT", f"/v1/robots/{name}", body)
        self.api.call("PUT", f"/v1/scenes/{name}", {"obstacles": list(obstacles)})

    def put_example(self):
        self.put("pour", {"urdf": URDF, "tip": "cup"}, *TASK["scenes"][0]["obstacles"])


class InverseKinematics(PoseTest):
    def ik(self, name, **body):
        reply = self.api.call("POST", f"/v1/robots/{name}/ik", body)
        self.assertEqual("failure" in reply, not reply["solutions"])
        return reply.get("failure") or np.array([solution["positions"] for solution in reply["solutions"]])

    def test_a_redundant_arm_gets_a_spread_of_postures_with_the_nearest_first(self):
        self.put_example()
        body = goal_at(POSE) | {"near": {"positions": START}, "scene": "pour"}
        found = self.ik("pour", **body)
        self.assertEqual(len(found), 32)
        for q in found:
            self.assert_at(q, POSE)
        distances = np.linalg.norm(found - START, axis=1)
        self.assertEqual(distances.tolist(), sorted(distances))
        self.assertLessEqual(distances[0], np.linalg.norm(np.subtract(END, START)))
        self.assertGreater((np.linalg.norm(found[:, None] - found, axis=2) + 9 * np.eye(32)).min(), 0.5)
        np.testing.assert_array_equal(self.ik("pour", **body), found)
        np.testing.assert_array_equal(self.ik("pour", **body, max_solutions=1), found[:1])
        np.testing.assert_allclose(self.ik("pour", **body | {"near": {"positions": END}})[0], END, atol=1e-9)

    def test_the_scene_and_the_soft_limits_rule_postures_out(self):
        self.put("two", planar_arm(), ball("post", 0.1, 1, 0), ball("lamp", 0.1, 5, 5))
        corner, down, up = {"pose": {"position": [1, 1, 0]}}, [0, math.pi / 2], [math.pi / 2, -math.pi / 2]
        np.testing.assert_allclose(self.ik("two", **corner), [down, up], atol=1e-8)
        np.testing.assert_allclose(self.ik("two", **corner, near={"positions": [1, -1]}), [up, down], atol=1e-8)
        np.testing.assert_allclose(self.ik("two", **corner, scene="two"), [up], atol=1e-8)
        moved = [{"name": "lamp", "pose": {"position": [0, 1, 0]}}]
        failure = self.ik("two", **corner, scene="two", object_poses=moved)
        self.assertEqual((failure["code"], failure["bodies"]), ("goal_in_collision", ["upper", "post"]))
        np.testing.assert_allclose(self.ik("two", pose={"position": [0, 1, 0]}, frame="fore")[0], [up[0], 0], atol=1e-8)
        self.put("two", SOFT_ARM)
        np.testing.assert_allclose(self.ik("two", **corner), [up], atol=1e-8)

    def test_a_miss_is_measured(self):
        self.put("two", planar_arm())
        failure = self.ik("two", pose={"position": [1.5, 2, 0]})
        self.assertEqual(failure["code"], "goal_out_of_reach")
        self.assertAlmostEqual(failure["distance"], 0.5, 4)
        self.assertNotIn("angle", failure)
        failure = self.ik("two", **goal_at(workshop.place(0, 0, 0, roll=0.3), "orientation"))
        self.assertAlmostEqual(failure["angle"], 0.3, 4)

    def test_bad_requests_name_their_field(self):
        self.put("two", planar_arm())
        good = {"pose": {"position": [1, 1, 0]}}
        for more, code, pointer in [
            ({"pose": {}}, "invalid_value", "/pose"),
            ({"frame": "hand"}, "unknown_link", "/frame"),
            ({"near": {"positions": [0]}}, "invalid_value", "/near/positions"),
            ({"max_solutions": 0}, "invalid_value", "/max_solutions"),
            ({"seen": "two"}, "unknown_field", "/seen"),
            ({"scene": "two", "object_poses": [{"name": "x"} | good]}, "unknown_object", "/object_poses/0/name"),
        ]:
            self.assert_refused(self.api.send("POST", "/v1/robots/two/ik", good | more), 422, code, pointer)
        self.assertEqual(self.api.send("POST", "/v1/robots/none/ik", good).status, 404)


class PoseGoals(PoseTest):
    def test_a_motion_ends_at_the_pose_and_a_part_that_is_left_out_is_free(self):
        self.put_example()
        whole = self.api.solve(**MOTION, goal=goal_at(POSE))
        self.assert_at(last_of(whole), POSE)
        self.assertLessEqual(np.linalg.norm(last_of(whole) - START), np.linalg.norm(np.subtract(END, START)))
        for part, columns in ("position", slice(3, 4)), ("orientation", slice(0, 3)):
            plan = self.api.solve(**MOTION, goal=goal_at(POSE, part))
            np.testing.assert_allclose(arm.cup_pose(last_of(plan))[:3, columns], POSE[:3, columns], atol=1e-6)
            self.assertLess(plan["metrics"]["joint_length"], whole["metrics"]["joint_length"])

    def test_the_goal_is_inside_the_constraints(self):
        self.put_example()
        upright = {"id": "upright", "type": "upright", "axis": [0, 0, 1], "max_angle": 0.1}
        stiff = {"id": "stiff", "type": "joint_range", "joint": "a3", "min": -0.001, "max": 0.001}
        plan = self.api.solve(**MOTION, goal=goal_at(POSE, "position"), constraints=[upright, stiff])
        np.testing.assert_allclose(arm.cup_pose(last_of(plan))[:3, 3], POSE[:3, 3], atol=1e-4)
        self.assertGreaterEqual(cup_poses(plan)[:, 2, 2].min(), math.cos(0.1))
        self.assertLessEqual(abs(dense(plan["points"])[:, 2]).max(), 0.001)
        failure = self.api.plan(**MOTION, goal=goal_at(POSE), constraints=[upright])["failure"]
        self.assertEqual((failure["code"], failure["constraints"]), ("goal_violates_constraint", ["upright"]))

    def test_a_far_posture_is_taken_if_the_near_one_is_walled_off_or_too_near_an_obstacle(self):
        request = {"robot": "two", "scene": "two", "start": {"positions": [0.7, 1.6]},
                   "goal": {"pose": {"position": [1, 1, 0]}}}
        down, up = [0, math.pi / 2], [math.pi / 2, -math.pi / 2]
        self.put("two", planar_arm(), ball("post", 0.05, 0.9, 0))
        np.testing.assert_allclose(last_of(self.api.solve(**request)), down, atol=1e-8)
        plan = self.api.solve(**request, clearance=0.1)
        np.testing.assert_allclose(last_of(plan), up, atol=1e-8)
        self.assertEqual(plan["close_approaches"], [])
        self.put("two", planar_arm(), ball("post", 0.05, math.cos(0.3), math.sin(0.3)))
        np.testing.assert_allclose(last_of(self.api.solve(**request)), up, atol=1e-8)

    def test_another_whole_turn_is_taken_if_the_short_way_is_blocked(self):
        self.put("one", robot(limb("arm", "base", limits=(-7, 7), origin="", shape=BALL.format(1))),
                 ball("post", 0.1, math.cos(0.5), math.sin(0.5)))
        goal = goal_at(workshop.place(0, 0, 0, yaw=1))
        plan = self.api.solve(robot="one", scene="one", start={"positions": [0]}, goal=goal)
        np.testing.assert_allclose(last_of(plan), [1 - 2 * math.pi], atol=1e-8)

    def test_a_goal_that_cannot_be_met_says_why(self):
        self.put_example()
        failure = self.api.plan(**MOTION, goal={"pose": {"position": [0, 2, 0.34]}})["failure"]
        self.assertEqual(failure["code"], "goal_out_of_reach")
        self.assertAlmostEqual(failure["distance"], 2 - sum(arm.RISES[2:]) - arm.CUP_REACH, 3)
        failure = self.api.plan(**MOTION, goal={"pose": {"position": [0.68, -0.38, 0.05]}})["failure"]
        self.assertEqual(failure["code"], "goal_in_collision")
        self.assertIn("bowl", [contact["bodies"][1] for contact in failure["contacts"]])
        failure = self.api.plan(**MOTION, goal=goal_at(workshop.place(0.74, 0, 0.25)))["failure"]
        self.assertRegex(failure["detail"], "whatever the posture, '(link7|gripper|cup)' touches 'crate'")
        refused = self.api.send("POST", "/v1/plans", MOTION | {"goal": goal_at(POSE), "prove_infeasible": True})
        self.assert_refused(refused, 422, "unsupported", "/prove_infeasible", "joint positions")

    def test_a_pose_that_only_a_posture_beyond_the_soft_limits_meets_gets_a_warning(self):
        self.put("two", SOFT_ARM)
        plan = self.api.solve(**PAST_SOFT_LIMIT)
        np.testing.assert_allclose(last_of(plan), [0, 0], atol=1e-4)
        self.assertRegex(" ".join(plan["warnings"]), "the goal has joint 'upper_joint' at .* beyond its soft limits")
        resumed = self.api.solve(resume={"plan": plan["id"], "time": 0.3})
        np.testing.assert_array_equal(last_of(resumed), last_of(plan))

    def test_a_skill_ends_at_the_pose_as_it_would_at_a_joint_goal(self):
        shown = np.array(self.api.keyframes(self.api.teach("pour"))["keyframes"][-1]["positions"])
        raised = workshop.place(0, 0, 0.01) @ arm.cup_pose(shown)
        plan = self.api.solve(skill="pour", goal=goal_at(raised))
        self.assert_at(last_of(plan), raised)
        self.assertLess(np.linalg.norm(last_of(plan) - shown), 0.1)
        self.assertIn("over-bowl", plan["segments"][-1]["constraints"])
        plan = self.api.solve(skill="pour", goal=goal_at(POSE))
        self.assert_at(last_of(plan), POSE)
        self.assertIn("the goal is outside", " ".join(plan["warnings"]))

    def test_a_resume_keeps_a_pose_goal_or_takes_a_new_one(self):
        self.put_example()
        plan = self.api.solve(**MOTION, goal=goal_at(POSE))
        resume = {"plan": plan["id"], "time": 0.3}
        np.testing.assert_array_equal(last_of(self.api.solve(resume=resume)), last_of(plan))
        raised = workshop.place(0, 0, 0.1) @ POSE
        self.assert_at(last_of(self.api.solve(resume=resume, goal=goal_at(raised))), raised)

    def test_a_pick_and_place_ends_at_the_pose_and_a_worker_plans_the_same(self):
        self.api.teach("pour")
        self.put("tidy", tidying.robot(), *tidying.obstacles())
        moves = [{"object": "tea", "pose": {"position": [0.6, -0.2, 0.05]}}]
        requests = [each | {"goal": goal_at(POSE)}
                    for each in ({"robot": "tidy", "scene": "tidy", "object_goals": moves}, MOTION, {"skill": "pour"})]
        self.put("two", SOFT_ARM)
        requests.append(PAST_SOFT_LIMIT)
        local = [self.api.solve(**request) for request in requests]
        self.assertEqual(local[0]["events"][-1]["type"], "release")
        self.assert_at(last_of(local[0]), POSE)
        broker = Broker(self.folder)
        self.addCleanup(broker.kill)
        self.restart("--queue", broker.url)
        self.addCleanup(Worker(self.folder / "worker.log", broker.url).stop)
        for request, plan in zip(requests, local):
            self.assertEqual(self.api.solve(**request)["points"], plan["points"])
