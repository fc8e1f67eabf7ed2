"""What a bag's topics become. The bags are generated, and judged by the motion that went into them."""

import csv
import io

import numpy as np
import oracle
from bag_files import EPOCH, mcap, rosbag
from generated_tasks import shift
from harness import DEMOS, SHARED, TASK, URDF, DaemonTest, arm, needs_shared
from mechanism import pose_of
from placed_tasks import MOVED, SHOWN, PlacedTest, cube_to_tray, demonstrate, hand_arm, moved
from ros_messages import Message, bag, controller_state, data, encoded, joints, pose, static_tf, tf

NAMES = [f"a{j + 1}" for j in range(7)]
Q = np.loadtxt(io.BytesIO(DEMOS[0]), delimiter=",", skiprows=1, usecols=range(1, 8))[:120:2]
TIMES = 0.1 * np.arange(len(Q))
CUP = arm.cup_pose(Q)
SKILL = "/v1/skills/s"
FINGERS = "".join(f"""<link name="{name}"><collision><origin xyz="0 {0.005 * side} 0"/>
    <geometry><box size="0.01 0.01 0.04"/></geometry></collision></link>
    <joint name="{name}_joint" type="prismatic"><parent link="gripper"/><child link="{name}"/><axis xyz="0 {side} 0"/>
    <origin xyz="0 0 0.09"/><limit lower="0" upper="0.04" velocity="0.1" effort="9"/>{mimic}</joint>"""
                  for name, side, mimic in [("finger", 1, ""), ("other_finger", -1, '<mimic joint="finger_joint"/>')])
IS_CLOSED = (TIMES > 1.95) & (TIMES < 3.95)
BOWL = moved(shift(0.5, -0.3, 0.04), yaw=0.4)
CAMERA, BASE = moved(shift(2, 1, 1.5), yaw=2, pitch=0.7), moved(shift(1, 0.5, 0.8), yaw=-1)  # In the world.


def states(q=Q, names=NAMES, times=TIMES, **options):
    return [joints(time, names, row, **options) for time, row in zip(times, q)]


def seen_by_camera(in_base):
    return np.linalg.inv(CAMERA) @ BASE @ in_base


def limbs(*prefixes):
    """A robot with two joints for each prefix."""
    parts = []
    for place, prefix in enumerate(prefixes):
        for number, parent in (1, "base"), (2, f"{prefix}link1"):
            parts.append(f"""<link name="{prefix}link{number}"/><joint name="{prefix}joint{number}" type="revolute">
                <parent link="{parent}"/><child link="{prefix}link{number}"/><origin xyz="0.3 {place} 0"/>
                <axis xyz="0 0 1"/><limit lower="-3" upper="3" velocity="2"/></joint>""")
    return {"urdf": f'<robot name="r"><link name="base"/>{"".join(parts)}</robot>', "tip": f"{prefixes[0]}link2",
            "joints": [f"{prefix}joint{number}" for prefix in prefixes for number in (1, 2)]}


def seeds():
    """Short lists of messages with every kind of topic, for the fuzzer."""
    times, mounts = TIMES[:4], static_tf(("world", "camera", CAMERA), ("world", "base", BASE), ("cup", "eye", BOWL))
    others = [mounts, tf(0, ("eye", "bowl", BOWL)), pose(0.1, "/crate", BOWL, "camera"), data(0.1, "/marks", "high"),
              data(0.1, "/gripper", "close"), data(0.9, "/gripper_closed", True), data(0, "/gripper/commands", [0.1]),
              *states([[0.04], [0.01]], ["finger_joint"])]
    halves = states(Q[:4, :3], NAMES[:3]) + states(Q[:4, 3:], NAMES[3:], times + 0.03, topic="/wrist", stamp=0)
    rivals = [controller_state(time, NAMES, row, row + 0.01) for time, row in zip(times, Q)]
    hand = [pose(time, "/hand", cup, "camera", "a") for time, cup in zip(times, CUP[::4])]
    links = [tf(time, ("base", "gripper", cup)) for time, cup in zip(times, CUP[::4])]
    rivals += states(Q[:4]) + states(Q[:4], [f"l_{name}" for name in NAMES])
    return [halves + others, rivals, hand + others, links + others]


class BagTest(DaemonTest):
    def begin(self, **robot):
        self.api.send("DELETE", SKILL)
        with_fingers = {"urdf": URDF.replace("</robot>", f"{FINGERS}</robot>"), "tip": "cup"}
        self.api.call("PUT", "/v1/robots/s", robot or with_fingers)
        self.api.call("PUT", "/v1/scenes/s", {"obstacles": TASK["scenes"][0]["obstacles"]})
        self.api.call("PUT", SKILL, {"robot": "s", "scene": "s"})

    def setUp(self):
        super().setUp()
        self.begin()

    def read(self, messages, query="", warned=(), **options):
        """The demo, with its frames as arrays. It must have one warning for each item of `warned`, with those words."""
        body = messages if isinstance(messages, bytes) else bag(*messages, **options)
        demo = self.api.call("POST", f"{SKILL}/demos{query}", body)
        warnings = [warning for warning in demo["warnings"] if "is not defined yet" not in warning]
        self.assertEqual([sum(words in warning for warning in warnings) for words in warned] + [len(warnings)],
                         [1] * len(warned) + [len(warned)], warnings)
        frames = self.api.call("GET", f"{SKILL}/demos/{demo['id']}/recording")["frames"]
        return demo | {"q": np.array([frame["positions"] for frame in frames]),
                       "times": np.array([frame["time"] for frame in frames]),
                       "closed": [frame.get("gripper") == "closed" for frame in frames],
                       "ids": [frame["constraints"] for frame in frames],
                       "used": sorted(topic["name"] for topic in demo["topics"])}

    def extract(self, body, *flags):
        whole, part = self.folder / "whole.bag", self.folder / "part.mcap"
        whole.write_bytes(body)
        self.kfctl("extract", whole, *flags, "--output", part)
        return part.read_bytes()

    def refuse(self, messages, code, words, query=""):
        reply = self.api.send("POST", f"{SKILL}/demos{query}", bag(*messages))
        self.assert_refused(reply, 422, code, words=words)
        return reply.json

    def assert_near(self, found, wanted, tolerance=1e-9):
        np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


class Joints(BagTest):
    def test_each_encoding_gives_the_motion_in_any_order_of_names_and_messages(self):
        random = np.random.default_rng(1)
        orders = [random.permutation(7) for _ in Q]
        shuffled = [joints(time, [*np.take(NAMES, order), "wheel"], [*row[order], 9])
                    for time, row, order in zip(TIMES, Q, orders)]
        of_controller = [controller_state(time, NAMES, row + 0.3, row) for time, row in zip(TIMES, Q)]
        of_humble = [controller_state(time, NAMES, row + 0.3, row, is_humble=True) for time, row in zip(TIMES, Q)]
        for form in "ros1", "little", "big":
            for messages in shuffled[30:] + shuffled[:30], of_controller, of_humble:
                demo = self.read(messages, form=form, is_sorted=False)
                self.assert_near(demo["q"], Q)
                self.assert_near(demo["times"], TIMES)

    @needs_shared
    def test_the_shared_bags_have_the_example(self):
        wanted = np.loadtxt(io.BytesIO(DEMOS[0]), delimiter=",", skiprows=1, usecols=range(1, 8))
        for name in "ros2.mcap", "ros2.db3":
            self.assert_near(self.read((SHARED / "cases/binary-formats" / name).read_bytes())["q"], wanted)

    def test_times_are_the_stamps_where_those_are_sound_and_annotations_keep_their_place(self):
        delays = np.random.default_rng(2).uniform(0, 0.04, len(Q))
        exact = np.rint(TIMES * 1e9).astype(int)
        cases = {"late": (TIMES + delays, EPOCH + exact, TIMES, ()),
                 "another computer's": (TIMES + delays, EPOCH + exact - 3600 * 10**9, TIMES, ()),
                 "a slow simulator's": (3 * TIMES, exact, TIMES, ()),
                 "zero": (2 * TIMES, 0 * exact, 2 * TIMES, ()),
                 "frozen": (2 * TIMES, 0 * exact + EPOCH, 2 * TIMES, ["stand still or leap"]),
                 "reset": (2 * TIMES, 1 + exact % (3 * 10**9), 2 * TIMES, ["stand still or leap"])}
        for name, (logged, stamps, wanted, warned) in cases.items():
            with self.subTest(name):
                messages = [joints(time, NAMES, row, stamp=int(stamp)) for time, row, stamp in zip(logged, Q, stamps)]
                messages.append(data(logged[19:21].mean(), "/annotations", "high"))
                demo = self.read(messages, warned=warned)
                self.assert_near(demo["times"], wanted)
                self.assertEqual(demo["ids"], [[]] * 20 + [["high"]] * 40)
                start, end = logged[9:11].mean() - logged[0], logged[39:41].mean() - logged[0]
                self.assert_near(self.read(messages, f"?start={start}&end={end}", warned)["q"], Q[10:40])

    def test_a_range_counts_from_the_first_message_of_any_topic(self):
        image = Message("/camera/image", "sensor_msgs/Image", -2, [("I", 0)])
        self.assert_near(self.read([image, *states()], "?start=3&end=5")["q"], Q[10:31])

    def test_publishers_of_parts_are_merged_by_time_whatever_their_clocks(self):
        self.begin(**limbs("left_", "right_"))
        slow = 0.03 + 0.25 * np.arange(-1, 25)

        def path(times, slopes):
            return np.outer(times, slopes) + 0.5

        wanted = np.hstack([path(TIMES, [0.1, -0.2]), path(TIMES, [0.3, 0.15])])
        left, right, both = ["left_joint1", "left_joint2"], ["right_joint1", "right_joint2"], ["joint1", "joint2"]
        for names, topics, skew, warned in [
            ((left, right), ("/joint_states", "/joint_states"), 0, ()),
            ((left, right), ("/a/joint_states", "/b/joint_states"), 7, ()),
            ((both, both), ("/left/joint_states", "/right_arm/joint_states"), 0, ("'left_joint1'", "'right_joint1'")),
        ]:
            messages = states(wanted[:, :2], names[0], topic=topics[0])
            messages += [joints(time, names[1], row, topics[1], EPOCH + round((time + skew) * 1e9))
                         for time, row in zip(slow, path(slow, [0.3, 0.15]))]
            found = self.read(messages, warned=warned)["q"]
            self.assert_near(found[np.abs(found[:, 0, None] - wanted[:, 0]).argmin(axis=0)[1:-1]], wanted[1:-1])

        self.refuse(states(wanted[:, :2], left), "missing_joint", "'right_joint1', 'right_joint2'")
        unnamed = states(wanted[:, :2], both, topic="/a") + states(wanted[:, 2:], both, topic="/b")
        self.refuse(unnamed, "missing_joint", "it has the joints 'joint1', 'joint2'")
        dying = states(wanted[:20, :2], left) + states(wanted[::4, 2:], right, TIMES[::4])
        self.assert_near(self.read(dying, warned=["no 'left_joint1' after 1.9 s"])["q"][-1],
                         [*wanted[19, :2], *wanted[56, 2:]])
        zeros = states(0 * wanted[:, 2:], right, TIMES + 0.01)[::2]
        self.assert_near(self.read(states(wanted[:, :2], left) + states(wanted[:, 2:], right) + zeros,
                                   warned=["left out 30 messages"])["q"][:, :2].max(axis=0), wanted[:, :2].max(axis=0))

    def test_the_same_joints_twice_are_told_apart_or_refused(self):
        other = Q[::-1]
        for rival, warned in [(states(topic="/copy")[::2], ()),
                              (states(topic="/relayed", times=TIMES + 0.1)[:-1:2], ["which differs by"]),
                              (states(other, topic="/joint_commands") * 2, ["is named like commands"]),
                              (states(other, topic="/leader/joint_states"), ["is named like commands"]),
                              (states(0 * Q, topic="/display") * 2, ["has only zeros"]),
                              (states(0 * Q + 0.5, topic="/parked/joint_states"), ["never moves"]),
                              (states(other, [f"twin_{name}" for name in NAMES]), ["under other names"])]:
            demo = self.read(rival + states(), warned=warned)
            self.assert_near(demo["q"], Q)
            self.assertEqual(demo["used"], ["/joint_states"])
        two = states(topic="/a/joint_states") + states(other, topic="/b/joint_states")
        listed = self.refuse(two, "ambiguous_topics", "'/a/joint_states' and '/b/joint_states'")["topics"]
        self.assertEqual([(topic["name"], topic["messages"]) for topic in listed],
                         [("/a/joint_states", 60), ("/b/joint_states", 60)])
        self.assert_near(self.read(two, "?topics=b/joint_states")["q"], other)
        self.refuse(two, "unknown_topic", "no topic '/c'", "?topics=/a/joint_states,/c")
        self.read(states(topic="/joint_commands"), warned=["the arm may have moved otherwise"])

    def test_two_arms_differ_however_long_they_rest_at_one_home(self):
        times, rest = 0.1 * np.arange(400), Q[:1].repeat(380, 0)
        a, b = np.vstack([rest, Q[:20]]), np.vstack([rest, 2 * Q[0] - Q[:20]])
        self.refuse(states(a, times=times, topic="/a") + states(b, times=times, topic="/b"), "ambiguous_topics", "'/b'")

    def test_two_publishers_on_one_topic_are_told_apart(self):
        def reordered(q, times=TIMES + 0.01):
            return states(q[:, ::-1], NAMES[::-1], times)

        parked = 0 * Q + Q[0] + 0.05
        for rival, warned in (reordered(parked), "never moves"), (reordered(Q, TIMES + 0.09)[::2], "differs by"):
            self.assert_near(self.read(states() + rival, warned=[warned])["q"], Q)
        self.refuse(states() + reordered(Q + 0.08)[::3], "ambiguous_topics", "the publisher of 20 messages")
        # One that takes over from another is no rival.
        self.assert_near(self.read(states()[:30] + reordered(Q, TIMES)[30:])["q"], Q)

        alike = {"/driver": states(), "/gui": states(parked, times=TIMES + 0.01)}
        of_nodes = [(*encoded(message, "ros1"), node) for node in alike for message in alike[node]]
        body = rosbag(sorted(of_nodes, key=lambda message: message[2]))
        for sent in body, self.extract(body):
            self.assert_near(self.read(sent, warned=["not from node '/gui' on '/joint_states'"])["q"], Q)

    def test_publishers_that_cannot_be_told_apart_get_a_warning(self):
        times = np.arange(0, 3, 0.01)
        q = np.column_stack([np.interp(times, TIMES, column) for column in Q.T])
        self.read(states(q, times=times))
        self.read(states(q, times=times) + states(q + 0.08, times=times + 0.004)[::5], warned=["and straight back"])

    def test_the_takes_of_a_slow_simulator_read_again_from_their_ranges(self):
        take = [Q[:1].repeat(30, 0), Q[:30], Q[:30][::-1]]
        q = np.vstack([*take, *take, take[0]])
        body = bag(*(joints(i / 6, NAMES, row, stamp=(500 + i) * 10**8) for i, row in enumerate(q)))
        demos = self.api.call("POST", f"{SKILL}/demos?split=rests", body)["demos"]
        self.assertEqual(len(demos), 2)
        for demo in demos:
            frames = self.api.call("GET", f"{SKILL}/demos/{demo['id']}/recording")["frames"]
            again = self.read(body, "?start={start}&end={end}".format(**demo["options"]))
            self.assert_near(again["q"], [frame["positions"] for frame in frames])
            self.assert_near(np.diff(again["times"]), 0.1)

    def test_a_prefix_is_taken_off_with_a_warning_unless_there_are_two(self):
        left, right = ([f"{side}_{name}" for name in NAMES] for side in ("left", "right"))
        self.assert_near(self.read(states(names=left), warned=["'left_a1' on '/joint_states' was taken"])["q"], Q)
        self.refuse(states(np.hstack([Q, Q[::-1]]), left + right), "ambiguous_topics", "from 'right_a1' to 'right_a7'")
        wrong_robot = states(names=list("tuvwxyz")) + [tf(time, ("base", "cup", at)) for time, at in zip(TIMES, CUP)]
        self.refuse(wrong_robot, "missing_joint", "check that this is the robot that was recorded")

    def test_what_is_damaged_or_missing_is_left_out_with_a_warning(self):
        messages = [encoded(message) for message in states(np.vstack([np.full((2, 7), np.nan), Q[2:]]))]
        messages[5] = (*messages[5][:3], messages[5][3][:70])
        messages[6] = encoded(joints(0.6, NAMES, Q[6, :5]))
        messages[7] = encoded(joints(0.7, NAMES, []))
        del messages[20:30]
        demo = self.read(b"".join(mcap(messages)), warned=["2 messages of '/joint_states', where a joint's position",
                                                           "2 messages of '/joint_states' that are damaged",
                                                           "silent from 1.9 to 3.0 s"])
        self.assert_near(demo["q"], np.delete(Q, [0, 1, 5, 6, 7, *range(20, 30)], axis=0))
        self.refuse([data(0, "/chatter", "hello")], "missing_joint", "record its /joint_states")

    def test_push_says_how_to_send_less_of_a_long_bag(self):
        self.restart("--max-body", "64K")
        (self.folder / "arm.urdf").write_text(URDF)
        (self.folder / "long.mcap").write_bytes(bag(*states(np.tile(Q, (10, 1)), times=0.1 * np.arange(600))))
        done = self.kfctl("push", self.folder / "arm.urdf", self.folder / "long.mcap", "--tip", "cup", code=1)
        self.assertIn("--start and --end keep a part", done.stderr)

    def test_limits_hold(self):
        self.refuse([tf(0, *(("base", f"f{i}", BOWL) for i in range(2100)))], "limit_exceeded", "tf frames")
        self.restart("--max-frames", "50")
        self.refuse(states(), "limit_exceeded", "max-frames")


class GripperAndAnnotations(BagTest):
    def test_the_gripper_comes_from_its_joints_or_from_a_topic_named_after_it(self):
        travel = np.where(IS_CLOSED, 0.01, 0.04)
        fingers = states(travel[:, None], ["finger_joint"])
        apart = [each._replace(topic="/hand/joint_states") for each in fingers]
        zeros = states(np.zeros((60, 8)), [*NAMES, "finger_joint"])[5::7]
        together = states(np.c_[Q, travel], [*NAMES, "finger_joint"])
        changes = [(1.95, True), (3.95, False)]
        for messages, query, warned in [
            (states() + fingers, "", ()),
            (states() + apart + states(0.04 - travel[:, None], ["finger_joint"], topic="/hand/commands"), "", ()),
            (together + zeros, "", ["every joint jumps to zero"]),
            (states() + [data(time, "/gripper/width", 2 * value) for time, value in zip(TIMES, travel)]
             + [data(time, "/gripper/force", float(time)) for time in TIMES], "", ()),
            (states() + [data(time, "/gripper_closed", flag) for time, flag in changes], "", ["nothing until 1.9 s"]),
            (states() + [data(time, "/gripper", "close" if flag else "open") for time, flag in changes], "", ()),
            (states() + [data(t, "/gripper_controller/commands", [0.01 if flag else 0.08]) for t, flag in changes],
             "", ["taken to be 0.08 until then"]),
            (states() + [data(time, "/io/closed", bool(flag)) for time, flag in zip(TIMES, IS_CLOSED)],
             "?topics=/joint_states,/io/closed", ()),
        ]:
            with self.subTest(messages[-1].topic):
                self.assertEqual(self.read(messages, query, warned)["closed"], list(IS_CLOSED))
        unread = Message("/gripper/input", "maker_msgs/Status", 1, [("B", 1)])
        self.read([*states(), unread], warned=["no gripper was read from '/gripper/input'"])

    def test_a_force_or_another_arms_gripper_is_not_read_unless_it_is_named(self):
        def widths(topic):
            return [data(time, topic, 0.02 if closed else 0.08) for time, closed in zip(TIMES, IS_CLOSED)]

        other_arm = states(Q[:, :3], ["x", "y", "z"], topic="/ur/joint_states")
        for topic, words in [("/gripper_force/data", "no gripper was"), ("/gripper/current_width", "no gripper was"),
                             ("/ur/gripper/width", "the gripper of the arm on '/ur/joint_states'")]:
            body = bag(*states(), *other_arm, *widths(topic))
            for query, wanted in ("", [False] * 60), (f"?topics=/joint_states,{topic}", list(IS_CLOSED)):
                demo = self.api.call("POST", f"{SKILL}/demos{query}", body)
                frames = self.api.call("GET", f"{SKILL}/demos/{demo['id']}/recording")["frames"]
                self.assertEqual([frame.get("gripper") == "closed" for frame in frames], wanted, topic)
                self.assertEqual(words in str(demo["warnings"]), not query, demo["warnings"])

    def test_a_part_of_a_long_bag_has_the_same_first_grasp_in_an_extract(self):
        changes = [data(1.95 + 2 * i, "/gripper_closed", i % 2 == 0) for i in range(40)]
        body = bag(*states(), *states(times=TIMES + 80), *changes)
        for sent in body, self.extract(body, "--end", "5"):
            self.assertEqual(self.read(sent, "?end=5", ["says nothing until"])["closed"], list(IS_CLOSED[:51]))

    def test_strings_are_annotations_by_their_topic_or_their_ids(self):
        chatter = [data(0, "/robot_description", URDF), *(data(t, "/chatter", f"hello world {t}") for t in TIMES)]
        texts = [(0.95, "upright"), (1.95, "upright, high"), (2.95, '["high"]'), (3.95, "none"), (4.95, "")]
        wanted = [ids for ids in ([], ["upright"], ["upright", "high"], ["high"], [], []) for _ in range(10)]

        def on(topic):
            return states() + chatter + [data(time, topic, text) for time, text in texts]

        demo = self.read(on("/active_constraints"))
        self.assertEqual((demo["ids"], demo["used"]), (wanted, ["/active_constraints", "/joint_states"]))
        self.assertEqual(self.read(on("/marks"), "?topics=/joint_states,/marks")["ids"], wanted)
        status = [data(1, "/mode", "idle"), data(2, "/mode", "running")]
        self.assertEqual(self.read(states() + status, warned=["the strings of '/mode'"])["constraints"], [])
        for constraint in TASK["constraints"]:
            self.api.call("PUT", f"{SKILL}/constraints/{constraint['id']}", constraint)
        self.assertEqual(self.read(on("/marks") + status, warned=["'/marks' was read as annotations"])["ids"], wanted)
        self.assertEqual(self.read(on("/annotations"), "?start=2.5")["ids"], wanted[25:])


class Poses(BagTest):
    MOUNTS = static_tf(("world", "camera", CAMERA), ("/world", "/base", BASE))

    def bowl_in(self, demo):
        return pose_of(next(each["pose"] for each in demo["object_poses"] if each["name"] == "bowl"))

    def test_an_object_is_placed_through_the_tree_and_the_others_stay_as_in_the_scene(self):
        on_wrist = moved(shift(0.05, 0, 0.02), pitch=0.3)
        stray = [seen_by_camera(shift(0, 0, 0.3) @ BOWL if i == 0 else BOWL) for i in range(60)]
        for name, messages in {
            "tf": [self.MOUNTS, *(tf(time, ("camera", "bowl", seen_by_camera(BOWL))) for time in TIMES)],
            "a stray detection": [self.MOUNTS, *(tf(t, ("camera", "bowl_link", at)) for t, at in zip(TIMES, stray))],
            "a pose topic": [self.MOUNTS, pose(0.2, "/vision/bowl/pose", seen_by_camera(BOWL), "camera")],
            "a transform topic": [self.MOUNTS, pose(0, "/vicon/body", BASE @ BOWL, "world", "vicon/Bowl/Bowl")],
            "a robot below the camera": [static_tf(("camera", "base", seen_by_camera(np.eye(4)))),
                                         tf(0, ("camera", "bowl", seen_by_camera(BOWL)))],
            "a camera on the wrist": [static_tf(("cup", "eye", on_wrist)), tf(0, ("cup", "stiffness", BOWL)), *(
                tf(time, ("eye", "bowl", np.linalg.inv(cup @ on_wrist) @ BOWL)) for time, cup in zip(TIMES, CUP))],
        }.items():
            with self.subTest(name):
                demo = self.read(states() + messages)
                self.assert_near(self.bowl_in(demo), BOWL)
                self.assertEqual(sorted(each["name"] for each in demo["object_poses"]), ["bowl", "crate", "table"])

    def test_an_object_in_doubt_gets_a_warning(self):
        as_in_scene = shift(0.68, -0.38, 0.04)
        for messages, wanted, words in [
            ([tf(0, ("camera", "bowl", BOWL))], as_in_scene, "no transform ties its frame 'camera'"),
            ([tf(0, ("base", "tag_3", BOWL))], as_in_scene, "the poses of '/tf:tag_3' were left out"),
            ([tf(0, ("world", "bowl", BOWL))], BOWL, "taken for the robot's root frame"),
            ([pose(0, "/bowl_pose", BOWL)], BOWL, "name no frame"),
            ([tf(4, ("base", "bowl", BOWL))], BOWL, "where it was 4.0 s later"),
            ([tf(0, ("base", "bowl", BOWL)), pose(0.1, "/bowl", as_in_scene, "base")], BOWL, "than another topic does"),
            ([tf(0, ("bowl", "a", BOWL), ("a", "bowl", BOWL))], as_in_scene, "was left out"),
        ]:
            self.assert_near(self.bowl_in(self.read(states() + messages, warned=[words])), wanted)

    def test_each_part_of_a_bag_has_the_objects_where_they_were_at_its_beginning(self):
        there_and_back = np.vstack([Q[:30], Q[:30][::-1]])
        q = np.vstack([Q[:1].repeat(20, 0), there_and_back, Q[:1].repeat(80, 0), there_and_back, Q[:1].repeat(20, 0)])
        times, later = 0.1 * np.arange(len(q)), moved(BOWL, 0.1, yaw=1)
        messages = states(q, times=times) + [tf(t, ("base", "bowl", BOWL if t < 11 else later)) for t in times]
        self.assert_near(self.bowl_in(self.read(messages, "?start=15")), later)
        demos = self.api.call("POST", f"{SKILL}/demos?split=rests", bag(*messages))["demos"]
        self.assert_near([self.bowl_in(demo) for demo in demos], [BOWL, later])

    def test_an_extract_gives_what_its_bag_does_for_that_range(self):
        links = [tf(time, ("base", "link1", BOWL)) for time in TIMES]
        earlier = [self.MOUNTS, tf(0.5, ("camera", "bowl", seen_by_camera(BOWL))), data(0.2, "/constraints", "high")]
        part = self.extract(bag(*states(), *links, *earlier), "--start", "4", "--end", "5")
        seen = "where it was 3.5 s before"
        for query, warned in ("", [seen]), ("?start=1", [seen, "only the part of its bag from 4 to 5 s"]):
            demo = self.read(part, query, warned)
            self.assert_near(demo["q"], Q[40:51])
            self.assert_near(self.bowl_in(demo), BOWL)
            self.assertEqual(demo["ids"], [["high"]] * 11)

    def test_an_extract_has_tf_only_if_a_named_topic_has_poses(self):
        body = bag(*states(), self.MOUNTS, pose(0, "/bowl", seen_by_camera(BOWL), "camera"))
        self.assertNotIn(b"camera", self.extract(body, "--topics", "/joint_states"))
        self.assert_near(self.bowl_in(self.read(self.extract(body, "--topics", "/joint_states,/bowl"))), BOWL)

    def test_one_of_two_robots_has_its_own_base_and_fingers(self):
        travel = np.where(IS_CLOSED, 0.01, 0.04)
        messages = [static_tf(("world", "b/base", CAMERA), ("world", "a/base", BASE)),
                    tf(0, ("world", "bowl", BASE @ BOWL)), *states(topic="/a/joint_states"),
                    *states(0.05 - travel[:, None], ["finger_joint"], topic="/b/hand/joint_states"),
                    *states(travel[:, None], ["finger_joint"], topic="/a/hand/joint_states")]
        demo = self.read(messages, warned=["read from '/a/hand/joint_states', and not from '/b/hand/joint_states'"])
        self.assert_near(self.bowl_in(demo), BOWL)
        self.assertEqual(demo["closed"], list(IS_CLOSED))
        idle = states(np.full((60, 1), 0.04), ["finger_joint"], topic="/a/hand/joint_states")
        self.assertFalse(any(self.read(messages[:-60] + idle, warned=["and not from '/b/hand"])["closed"]))

    def test_without_joints_the_hand_is_followed(self):
        self.begin(urdf=URDF, tip="cup", home={"positions": list(Q[0])})
        palm = np.linalg.inv(oracle.transform(oracle.from_rpy(0, -np.pi / 2, 0), [0, 0, 0.11]))
        still = [tf(time, ("camera", "marker", CAMERA)) for time in TIMES]
        hand = [pose(time, "/mocap/hand", seen_by_camera(cup), "camera") for time, cup in zip(TIMES, CUP)]
        in_base = [pose(time, "/mocap/hand", cup, "base") for time, cup in zip(TIMES, CUP)]
        head = [pose(time, "/mocap/head", cup, "camera") for time, cup in zip(TIMES, CUP[::-1])]
        frames = [tf(time, ("base", "a", cup), ("base", "b", BOWL @ cup)) for time, cup in zip(TIMES, CUP)]
        for messages, query, warned in [
            ([self.MOUNTS, *hand, *head, *still], "", ["'/mocap/hand' were taken for the tip's", "were left out"]),
            ([self.MOUNTS, *hand, *head, *states(Q[::-1])], "?topics=/mocap/hand", ()),
            ([tf(time, ("base", "gripper", cup @ palm)) for time, cup in zip(TIMES, CUP)], "", ["other postures"]),
            (frames, "?topics=/tf:a", ()),
        ]:
            with self.subTest(query):
                self.assert_near(arm.cup_pose(self.read(messages, query, warned)["q"]), CUP, 1e-3)
        in_two_frames = self.read([self.MOUNTS, *hand[:20], *in_base[20:40], *hand[40:]], "?topics=/mocap/hand")
        self.assert_near(arm.cup_pose(in_two_frames["q"]), CUP[np.rint(in_two_frames["times"] * 10).astype(int)], 1e-3)
        self.assertGreater(len(in_two_frames["q"]), 55)
        self.refuse(frames, "ambiguous_topics", "'/tf:a', '/tf:b' could each be")
        self.refuse(frames, "unknown_topic", "has no frame 'c'", "?topics=/tf:c")
        self.refuse([self.MOUNTS, *hand, *in_base], "ambiguous_topics", "two publishers or parents at once")
        self.refuse(hand, "ambiguous_topics", "in frame 'camera', which no transform ties")
        carried = [tf(time, ("camera", "bowl", seen_by_camera(cup))) for time, cup in zip(TIMES, CUP[::-1])]
        demo = self.read([self.MOUNTS, *hand, *carried], "?poses=object", ["'/tf:bowl' were taken", "suggest"])
        self.assert_near(demo["q"][:, :3], CUP[::-1, :3, 3])


class Anchors(PlacedTest):
    def test_anchors_are_learned_from_bags(self):
        self.set_up_skill()
        names = hand_arm().body["joints"]
        for seed in range(3):
            random = np.random.default_rng(seed)
            placement = {name: moved(SHOWN[name], *random.uniform(-0.07, 0.07, 2), yaw=random.uniform(-0.6, 0.6))
                         for name in ("cube", "tray")}
            messages = [Poses.MOUNTS, tf(0, *(("camera", name, seen_by_camera(at)) for name, at in placement.items()))]
            for row in csv.DictReader(io.StringIO(demonstrate(cube_to_tray(placement), seed))):
                time = float(row["time"])
                messages.append(joints(time, names, [float(row[name]) for name in names]))
                messages.append(data(time, "/gripper", row["gripper"]))
            self.api.call("POST", f"{self.URL}/demos", bag(*messages))
        self.assertEqual({(each["object"], each["source"]) for each in self.api.rebuild(self.URL)["anchors"]},
                         {("cube", "learned"), ("tray", "learned")})
        self.assert_moves_cube(self.solve(MOVED), MOVED)
