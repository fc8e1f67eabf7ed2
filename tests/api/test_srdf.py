"""What an SRDF says of a robot, and the links that touch whatever it says."""

import base64
import math

from cluster import Broker, Worker
from harness import DaemonTest
from test_robots import limb, planned, robot, two_arms, with_jaw


def ball(radius, x=0.0):
    return f'<collision><origin xyz="{x} 0 0"/><geometry><sphere radius="{radius}"/></geometry></collision>'


def frame(name, parent, shape="", x=0.0):
    return limb(name, parent, "fixed", origin=f'xyz="{x} 0 0"', shape=shape)


def srdf(*elements):
    return f'<robot name="r">{"".join(elements)}</robot>'


def group(name, *members):
    return f'<group name="{name}">{"".join(members)}</group>'


def chain(base, tip):
    return f'<chain base_link="{base}" tip_link="{tip}"/>'


def state(name, of, **positions):
    joints = "".join(f'<joint name="{link}_joint" value="{value}"/>' for link, value in positions.items())
    return f'<group_state name="{name}" group="{of}">{joints}</group_state>'


def rule(kind, first, second):
    return f'<{kind}_collisions link1="{first}" link2="{second}"/>'


def joints(*links):
    return [f"{link}_joint" for link in links]


def pairs(reply, key):
    return [(pair["link1"], pair["link2"]) for pair in reply.get(key, [])]


def words(reply):
    return " ".join(reply["warnings"])


def arm_with_hand(*elements, **more):
    """The URDF alone gives `palm` as its tip."""
    arm = limb("a", "base"), limb("b", "a"), limb("c", "b"), frame("flange", "c", x=0.3), frame("palm", "flange")
    fingers = [limb(name, "palm", "prismatic", (0, 0.04)) for name in ("left", "right")]
    return robot(*arm, frame("tcp", "palm", x=0.1), *fingers, srdf=srdf(*elements), **more)


ARM = group("arm", chain("base", "flange"))
HAND = group("hand", '<link name="palm"/><link name="left"/><link name="right"/>')
END_EFFECTOR = '<end_effector name="e" group="hand" parent_link="flange"/>'
BOTH = [group(side, chain("lift", f"{side}2")) for side in ("left", "right")]


class RobotTest(DaemonTest):
    def put(self, body, name="r"):
        return self.api.call("PUT", f"/v1/robots/{name}", body)

    def refuse(self, body):
        return self.api.send("PUT", "/v1/robots/r", body)

    def contact_at(self, *q, **more):
        """The bodies that touch there, in order of their names."""
        plan = self.api.plan(robot="r", start={"positions": q}, goal={"positions": q}, **more)
        self.assertIn(plan.get("failure", {}).get("code"), (None, "start_in_collision"))
        return sorted(plan["failure"]["bodies"]) if plan["status"] != "solved" else []


class Groups(RobotTest):
    def test_chains_joints_links_and_subgroups_give_the_same_arm(self):
        by_joints = "".join(f'<joint name=" {name} "/>' for name in joints("flange", "c", "a", "b"))
        by_links = "".join(f'<link name="{name}"/>' for name in ("base", "a", "b", "c", "flange"))
        later = group("arm", '<group name="rest"/><link name="a"/>') + group("rest", chain("a", "flange"))
        for arm in ARM, group("arm", by_joints), group("arm", by_links), later:
            for name in "arm", "*":
                reply = self.put(arm_with_hand(arm, HAND, group=name))
                self.assertEqual(planned(reply), ("flange", joints(*"abc")), arm)
        self.assertEqual(planned(self.put(arm_with_hand(later, group="rest"))), ("flange", joints(*"bc")))

    def test_the_end_effector_gives_the_tip_and_its_joints_are_planned_only_on_request(self):
        whole = group("whole", '<group name="arm"/><group name="hand"/>')
        elements = whole, group("arm", chain("base", "c")), HAND, END_EFFECTOR
        reply = self.put(arm_with_hand(*elements, group="*"))
        self.assertEqual((planned(reply), reply["warnings"]), (("flange", joints(*"abc")), []))
        self.assertEqual(planned(self.put(arm_with_hand(*elements, group="*", tip="tcp"))), ("tcp", joints(*"abc")))
        reply = self.put(arm_with_hand(*elements, group="whole"))
        self.assertEqual(planned(reply), ("flange", joints(*"abc", "left", "right")))
        on_itself = '<end_effector name="e" group="arm" parent_link="tcp"/>'
        self.assertEqual(planned(self.put(arm_with_hand(ARM, on_itself, group="*"))), ("tcp", joints(*"abc")))

    def test_a_body_without_a_group_keeps_its_tip_and_is_told_of_the_other(self):
        reply = self.put(arm_with_hand(ARM, HAND, END_EFFECTOR))
        self.assertEqual(planned(reply), ("palm", joints(*"abc")))
        self.assertEqual(reply["tip_candidates"], ["palm", "flange", "tcp"])
        self.assertIn("group 'arm' ends in 'flange'", words(reply))
        self.assertEqual(planned(self.put(arm_with_hand(ARM, HAND, END_EFFECTOR, group="*")))[0], "palm")
        self.assertEqual(planned(self.put(arm_with_hand(ARM, HAND, END_EFFECTOR, group="arm")))[0], "flange")
        self.assertNotIn("tip_candidates", self.put(arm_with_hand(tip="tcp")))

    def test_the_one_arm_of_a_urdf_ends_in_its_tool_frame_unless_it_was_stored(self):
        def flanged(*frames):
            return robot(limb("a", "base"), *(frame(name, "a") for name in frames))

        cases = (["ee_link", "tool0"], "tool0"), (["tool0", "hand_tcp"], "hand_tcp"), (["l_tcp", "r_tcp"], "a")
        for frames, tip in cases:
            self.assertEqual(planned(self.put(flanged(*frames), f"old-{tip}"))[0], "a")
            self.assertEqual(planned(self.put(flanged(*frames) | {"group": "*"}, f"old-{tip}"))[0], "a")
            self.assertEqual(self.put(flanged(*frames) | {"group": "*"}, tip)["tip_candidates"][0], tip)
        self.restart()
        self.assertEqual(planned(self.api.call("GET", "/v1/robots/tool0"))[0], "tool0")

    def test_a_jaw_is_not_the_tip_even_if_the_end_effector_is_on_it(self):
        on_jaw = '<end_effector name="e" group="all" parent_link="jaw"/>'
        for members in chain("base", "jaw"), '<joint name="arm_joint"/>':
            reply = self.put(with_jaw(srdf=srdf(group("all", members), on_jaw), group="*"))
            self.assertEqual(planned(reply), ("arm", ["arm_joint"]))

    def test_a_guess_that_plans_a_hand_gives_way_unless_it_was_stored(self):
        links = limb("a", "base"), limb("b", "a"), frame("flange", "b"), limb("pad", "flange")
        body = robot(*links, srdf=srdf(ARM, group("hand", '<link name="pad"/>'), END_EFFECTOR))
        self.assertEqual(planned(self.put(body, "new")), ("flange", joints("a", "b")))
        self.put(body | {"kinematics": self.put(robot(*links), "plain")["kinematics"]})
        self.restart()
        for reply in self.api.call("GET", "/v1/robots/r"), self.put(body), self.put(body | {"group": "*"}):
            self.assertEqual(planned(reply), ("pad", joints("a", "b", "pad")))
        self.assertEqual(planned(self.api.call("GET", "/v1/robots/new"))[0], "flange")

    def test_two_arms_are_offered_and_either_a_tip_or_a_group_chooses(self):
        text = srdf(*BOTH, group("across", chain("left2", "right2")), group("torso", '<link name="lift"/>'))
        for more in {}, {"srdf": text}, {"srdf": text, "group": "*"}:
            refused = self.refuse(two_arms(**more))
            self.assert_refused(refused, 422, "invalid_value", "/tip")
            self.assertEqual(refused.json["candidates"], ["left2", "right2"])
        left, right = (joints(*(f"{side}{i}" for i in range(3))) for side in ("left", "right"))
        for more in {"group": "right"}, {"group": "*", "tip": "right2"}:
            self.assertEqual(planned(self.put(two_arms(srdf=text, **more))), ("right2", right))
        reply = self.put(two_arms(srdf=text, group="across"))
        self.assertEqual((planned(reply), reply["tip_candidates"]), (("left2", left + right), ["left2", "right2"]))
        self.assertIn("another arm ends in 'right2'", words(reply))
        refused = self.refuse(two_arms(srdf=text, group="lfet"))
        self.assert_refused(refused, 422, "invalid_value", "/group", "no group 'lfet'")
        self.assertEqual(refused.json["candidates"], ["left", "right", "across", "torso"])

    def test_passive_and_virtual_joints_are_not_planned_and_say_so(self):
        virtual = '<virtual_joint name="drive" type="planar" parent_frame="odom" child_link="base"/>'
        elements = virtual, group("arm", '<joint name="drive"/>', chain("base", "c")), '<passive_joint name="b_joint"/>'
        for more in {}, {"group": "arm"}:
            reply = self.put(arm_with_hand(*elements, **more))
            self.assertEqual(planned(reply)[1], joints("a", "c"))
            self.assertIn("virtual joint 'drive' is not planned", words(reply))
            self.assertNotIn("passed over", words(reply))
        plan = self.api.solve(robot="r", start={"positions": [0, 0]}, goal={"positions": [1, 0]})
        self.assertIn("passive joint 'b_joint'", words(plan))

    def test_what_the_urdf_lacks_is_passed_over_and_named(self):
        loop = group("loop", '<group name="loop"/>')
        reply = self.put(arm_with_hand(ARM, loop, rule("disable", "a", "camera"), group="*"))
        self.assertEqual(planned(reply)[0], "flange")
        self.assertRegex(words(reply), "'loop' .*'camera' .* are passed over")

    def test_home_is_a_named_state(self):
        def home(*elements, **more):
            reply = self.put(arm_with_hand(ARM, HAND, *elements, **more))
            return self.api.send("POST", "/v1/teleop", {"robot": "r"}).json.get("positions"), words(reply)

        up, ready = state("up", "arm", a=1, b=1, c=1), state("Ready", "arm", c=0.3, b=0.2, a=0.1)
        self.assertEqual(home(up, state("home", "hand", left=0), ready)[0], [0.1, 0.2, 0.3])
        self.assertEqual(home(up, ready, home="up")[0], [1, 1, 1])
        self.assertIsNone(home(up)[0])
        positions, warnings = home(state("home", "arm", a=1, b=1))
        self.assertEqual(positions, [1, 1, 0])
        self.assertIn("no position for 'c_joint'", warnings)
        positions, warnings = home(state("home", "arm", a=90, b=0, c=0))
        self.assertIsNone(positions)
        self.assertIn("joint 'a_joint' at 90, outside its limits", warnings)
        reply = self.put(two_arms(srdf=srdf(*BOTH, state("home", "left", lift=0.3, left0=1, left1=1)), group="left"))
        self.assertIn("does not move the joints that are not planned: 'lift_joint'", words(reply))
        self.assert_refused(self.refuse(arm_with_hand(ARM, up, home="down")), 422, "invalid_value", "/home", "'up'")


def wrist(reach, **more):
    """A ball of 0.1 m at the origin, and two joints on a ball whose centre is from 0.1 to 0.3 m from there."""
    middle = limb("b", "a", origin='xyz="0.1 0 0"', shape="")
    last = limb("c", "b", limits=(-3.1, 3.1), origin='xyz="0 0 0"', shape=ball(reach - 0.1, 0.2))
    return robot(limb("a", "base", origin='xyz="0 0 0"', shape=ball(0.1)), middle, last, **more)


def folding(coarse="a_sc", shape=ball(0.2), **more):
    """Four links of 0.3 m in a plane, each a ball of 0.02 m at its joint. The first has a larger one fixed to it."""
    links = [limb(name, parent, shape=ball(0.02)) for name, parent in zip("abcd", ("base", *"abc"))]
    return robot(*links, frame(coarse, "a", shape), tip="d", **more)


# `d` is 0.1 m from `a`; `c` is 0.1 m from `a`.
D_NEAR_A = 0, math.acos(-1 / 3), math.acos(-1 / 3), 0
C_NEAR_A = 0, math.pi - 2 * math.asin(1 / 6), -2, 0


class Collisions(RobotTest):
    def test_a_pair_that_always_touches_is_allowed_listed_and_kept(self):
        reply = self.put(wrist(0.301))
        self.assertEqual(pairs(reply, "always_touching"), [("a", "c")])
        self.assertIn("in every pose 'a' touches 'c'", words(reply))
        self.assertEqual(self.contact_at(0, 0, 0), [])
        self.restart()
        stored = self.api.call("GET", "/v1/robots/r")
        self.assertEqual({key: stored[key] for key in reply}, reply)
        self.assertEqual(self.contact_at(0, 0, 0), [])
        self.assertEqual(self.put(stored | wrist(0.2))["always_touching"], [])
        self.assertEqual(self.contact_at(0, 0, 3), ["a", "c"])

    def test_a_worker_allows_the_same_pairs(self):
        self.put(wrist(0.301))
        broker = Broker(self.folder)
        self.addCleanup(broker.kill)
        self.restart("--queue", broker.url)
        self.addCleanup(Worker(self.folder / "worker.log", broker.url).stop)
        self.assertIn("worker", self.api.solve(robot="r", start={"positions": [0, 0, 0]}, goal={"positions": [1] * 3}))

    def test_a_pair_that_can_come_apart_stays_checked_and_has_a_remedy(self):
        """They are apart only within 4 mrad of a straight wrist."""
        body = wrist(0.2999995, home={"positions": [0, 1, 1]})
        reply = self.put(body)
        self.assertEqual((reply["always_touching"], pairs(reply, "mostly_touching")), ([], [("a", "c")]))
        self.assertRegex(words(reply), "in collision at its home .*'a' touches 'c'.*allowed_collisions")
        self.assertEqual((self.contact_at(0, 0, 0), self.contact_at(0, 1, 1)), ([], ["a", "c"]))
        self.assertEqual(self.put(body | {"allowed_collisions": reply["mostly_touching"]})["warnings"][1:], [])
        self.assertEqual(self.contact_at(0, 1, 1), [])

    def test_a_real_collision_at_home_is_not_offered_for_allowing(self):
        reply = self.put(wrist(0.12, home={"positions": [0, 0, 3]}))
        self.assertNotIn("mostly_touching", reply)
        self.assertRegex(words(reply), "in collision at its home .*'a' touches 'c'; give a 'home'")
        self.assertNotIn("in collision", words(self.put(wrist(0.12, home={"positions": [0, 0, 0]}))))

    def test_an_enabled_pair_and_two_robots_that_overlap_are_never_allowed(self):
        self.assertEqual(self.put(wrist(0.4, srdf=srdf(rule("enable", "c", "a"))))["always_touching"], [])
        part = robot(limb("a", "base", shape=ball(0.1)))
        reply = self.put({"parts": [{"name": name, "robot": part} for name in "xy"]})
        self.assertEqual((reply["always_touching"], pairs(reply, "mostly_touching")), ([], [("x.a", "y.a")]))

    def add_table(self):
        """Its top is 0.1 m below the links."""
        table = {"name": "table", "shape": "box", "size": [4, 4, 0.1], "pose": {"position": [0, 0, -0.15]}}
        self.api.call("PUT", "/v1/scenes/s", {"obstacles": [table]})

    def test_collision_rules_rank_as_in_moveit(self):
        self.add_table()
        default, enable = '<disable_default_collisions link="guard"/>', rule("enable", "c", "guard")
        cases = [
            ([], ["c", "guard"], ["d", "guard"], ["guard", "table"]),
            ([default], [], [], []),
            ([enable, default], ["c", "guard"], [], []),
            ([rule("disable", "guard", "c"), default, enable], [], [], []),
        ]
        for elements, *contacts in cases:
            self.put(folding("guard", srdf=srdf(*elements)))
            found = [self.contact_at(*C_NEAR_A), self.contact_at(*D_NEAR_A), self.contact_at(0, 0, 0, 0, scene="s")]
            self.assertEqual(found, contacts, elements)
        self.put(folding(srdf=srdf('<disable_default_collisions link="d"/>')))
        plan = self.api.solve(robot="r", start={"positions": [0] * 4}, goal={"positions": [0.1] * 4})
        self.assertIn("link 'd' has its collisions disabled by default, so it can pass through obstacles", words(plan))

    def test_a_coarse_link_meets_only_far_links_and_its_true_link_meets_everything(self):
        self.add_table()
        for body, prefix in (folding(), ""), ({"parts": [{"name": "p", "robot": folding()}]}, "p."):
            self.assertIn(f"link '{prefix}a_sc' is taken as a coarse shape", words(self.put(body)))
            self.assertEqual(self.contact_at(*C_NEAR_A, scene="s"), [])
            self.assertEqual(self.contact_at(*D_NEAR_A), [f"{prefix}a_sc", f"{prefix}d"])
        ends = {"start": {"positions": [0] * 4}, "goal": {"positions": [1, 0, 0, 0]}}
        plan = self.api.solve(robot="r", scene="s", clearance=0.05, **ends)
        self.assertEqual(plan["close_approaches"], [])
        self.assertTrue(self.api.call("POST", "/v1/checks", {"plan": plan["id"]})["valid"])
        raised = [{"name": "table", "pose": {"position": [0, 0, -0.06]}}]
        self.assertIn("table", self.contact_at(0, 0, 0, 0, scene="s", object_poses=raised))
        drawn = self.api.call("GET", "/v1/robots/r/appearance")["links"]
        self.assertEqual([link["name"] for link in drawn if link["collisions"]], [f"p.{name}" for name in "abcd"])

    def test_every_plan_warns_of_an_unchecked_link_that_no_true_shape_stands_for(self):
        ends = {"start": {"positions": [0] * 4}, "goal": {"positions": [0.1] * 4}}
        self.put(folding("guard", ball(0.03), srdf=srdf('<disable_default_collisions link="guard"/>')))
        self.assertIn("link 'guard' has its collisions disabled", words(self.api.solve(robot="r", **ends)))
        self.put(folding())
        self.assertIn("too small to stand for them: 'a_sc'", words(self.api.solve(robot="r", **ends)))
        self.put(folding(shape=ball(0.05)))
        self.assertNotIn("a_sc", words(self.api.solve(robot="r", **ends)))

    def test_a_name_alone_does_not_make_a_link_coarse(self):
        self.add_table()
        corners = "v 0 0 -0.2\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0\nf 1 2 3\nf 1 4 2\nf 1 3 4\nf 2 4 3\n"
        meshes = [{"name": "m.obj", "base64": base64.b64encode(corners.encode()).decode()}]
        shapes = [
            ball(0.2) + ball(0.2).replace("collision", "visual"),
            ball(0.2) + '<inertial><mass value="1"/></inertial>',
            '<collision><geometry><mesh filename="m.obj"/></geometry></collision>',
        ]
        only_shape = folding()
        only_shape["urdf"] = only_shape["urdf"].replace(ball(0.02), "", 1)
        for body in *(folding(shape=shape, meshes=meshes) for shape in shapes), only_shape:
            self.put(body)
            self.assertEqual(self.contact_at(0, 0, 0, 0, scene="s"), ["a_sc", "table"])

    def test_a_coarse_link_does_not_end_the_arm(self):
        reply = self.put(robot(limb("a", "base"), frame("a_sc", "a", ball(0.2)), frame("flange", "a", x=0.3)))
        self.assertEqual(planned(reply)[0], "flange")
