"""What `ros2 topic echo` and `rostopic echo` print, as it reaches a file from a terminal."""

import json

import numpy as np
from harness import SHARED, URDF, DaemonTest, arm, needs_shared, workshop
from test_bag_topics import CUP, NAMES, SKILL, TIMES, Q

LOST = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
WARNINGS = ("user@lab:~$ ros2 topic echo /joint_states\n"
            "WARNING: topic [/joint_states] does not appear to be published yet\n"
            '[WARN] [1700000000.1] [rcl]: "ROS_LOCALHOST_ONLY is deprecated, but still honored\n')
INTERRUPT = '^CTraceback (most recent call last):\n  File "/opt/ros/bin/ros2", line 3, in <module>\nKeyboardInterrupt\n'


def stamp_of(time):
    return divmod(1_700_000_000 * 10**9 + round(time * 1e9), 10**9)


def ros2_yaml(time, names, positions):
    def block(key, items):
        return f"{key}:\n" + "".join(f"- {item}\n" for item in items)

    return ("header:\n  stamp:\n    sec: {}\n    nanosec: {}\n  frame_id: ''\n".format(*stamp_of(time))
            + block("name", names) + block("position", positions) + "velocity: []\n"
            + block("effort", [".nan"] * len(names)) + "---\n")


def ros1_yaml(time, names, positions):
    listed = ",\n  ".join(", ".join(names[i:i + 4]) for i in range(0, len(names), 4))
    return ("header: \n  seq: 9\n  stamp: \n    secs: {}\n    nsecs: {:9}\n  frame_id: ''\n".format(*stamp_of(time))
            + f"name: [{listed}]\nposition: {[*map(float, positions)]}\nvelocity: []\neffort: [nan]\n---\n")


def ros2_csv(time, names, positions):
    return ",".join(map(str, [*stamp_of(time), "", *names, *positions, "", *["nan"] * len(names)])) + "\n"


def messages(form):
    """The arm's, with its joints in another order, and a gripper's between them."""
    return [text for time, row in zip(TIMES, Q) for text in (
        form(time, ["finger_joint1"], [0.01 if 2 <= time < 4 else 0.04]), form(time, NAMES[::-1], row[::-1]))]


class Echo(DaemonTest):
    def setUp(self):
        super().setUp()
        self.api.call("PUT", "/v1/robots/s", {"urdf": URDF, "tip": "cup", "home": {"positions": list(Q[0])}})
        self.api.call("PUT", SKILL, {"robot": "s"})

    def read(self, text):
        """The warnings, the positions and the frames."""
        demo = self.api.call("POST", f"{SKILL}/demos", text)
        frames = self.api.call("GET", f"{SKILL}/demos/{demo['id']}/recording")["frames"]
        return " | ".join(demo["warnings"]), np.array([frame["positions"] for frame in frames]), frames

    def test_each_form_gives_the_motion_among_a_terminals_other_lines(self):
        for form in ros2_yaml, ros1_yaml, ros2_csv:
            parts = messages(form)
            clean, noisy = "".join(parts), "".join([WARNINGS, *parts[:9], LOST, *parts[9:], INTERRUPT])
            indented = "".join(f"    {line}\r\n" for line in clean.splitlines())
            for text in clean, noisy, indented, noisy.replace("  ", "\t").encode("utf-16"):
                warnings, q, frames = self.read(text)
                np.testing.assert_array_equal(q, Q)
                np.testing.assert_allclose([frame["time"] for frame in frames], TIMES, atol=1e-9)
                self.assertEqual([frame["gripper"] == "closed" for frame in frames], [2 <= t < 4 for t in TIMES])
                self.assertEqual("passed over line 1," in warnings, text not in (clean, indented), warnings)
                self.assertNotIn("left out", warnings)

    def test_a_spreadsheet_may_have_saved_it_with_decimal_commas(self):
        text = "".join(messages(ros2_csv)[1::2]).replace(",", ";").replace(".", ",")
        np.testing.assert_array_equal(self.read(text)[1], Q)

    def test_a_controllers_state_is_read_from_the_point_that_it_fills(self):
        for filled, empty in ("feedback", "actual"), ("actual", "feedback"):
            text = "".join("header:\n  stamp:\n    sec: {}\n    nanosec: {}\n".format(*stamp_of(time))
                           + f"joint_names: {NAMES}\n{empty}:\n  positions: []\n"
                           + f"{filled}:\n  positions: {row.tolist()}\n---\n" for time, row in zip(TIMES, Q))
            np.testing.assert_array_equal(self.read(text)[1], Q)

    def test_a_cut_anywhere_in_the_last_message_never_gives_a_wrong_position(self):
        for form in ros2_yaml, ros1_yaml, ros2_csv:
            *whole, last = (form(time, NAMES, row) for time, row in zip(TIMES[:4], Q))
            end = last.index(str(Q[3, 6])) + len(str(Q[3, 6]))
            for size in [*range(1, end - 4, 17), *range(end - 4, end + 3), *range(end + 3, len(last), 11)]:
                warnings, q, _ = self.read("".join(whole) + last[:size])
                np.testing.assert_array_equal(q, Q[:max(3, len(q))])
                self.assertEqual(len(q) == 3, "cut short" in warnings or "passed over" in warnings, last[:size])

    def test_a_damaged_message_is_named_by_its_line(self):
        parts = [ros2_yaml(time, NAMES, row) for time, row in zip(TIMES, Q)]
        parts[1] = parts[1].replace(str(Q[1, 2]), f"{Q[1, 2]}[WARN] [rmw]: late")
        warnings, q, _ = self.read("".join(parts))
        np.testing.assert_array_equal(q, np.delete(Q, 1, axis=0))
        self.assertIn(f"left out the message at line {parts[0].count(chr(10)) + 1},", warnings)
        rows = [ros2_csv(time, NAMES, row) for time, row in zip(TIMES, Q)]
        warnings, q, _ = self.read("".join([rows[0].replace(str(Q[0, 2]), "#N/A"), *rows[1:]]))
        np.testing.assert_array_equal(q, Q[1:])
        self.assertIn("left out the message at line 1,", warnings)
        without_arrays = "header:\n  stamp:\n    sec: 1\n    nanosec: 0\nname: '<sequence type: string>'\n---\n"
        self.assert_refused(self.api.send("POST", f"{SKILL}/demos", without_arrays * 3), 422, "invalid_recording",
                            words="line 1: the message has no lists of names and positions")

    def test_zero_stamps_give_no_times(self):
        warnings, q, _ = self.read("".join(ros2_csv(-1_700_000_000, NAMES, row) for row in Q))
        np.testing.assert_array_equal(q, Q)
        self.assertIn("not every frame has a time", warnings)

    def test_poses_are_read_too(self):
        rows = [(*stamp_of(time), *cup[:3, 3], *workshop.quaternion(cup)) for time, cup in zip(TIMES, CUP)]
        as_yaml = ("header:\n  stamp:\n    sec: {}\n    nanosec: {}\n  frame_id: base\npose:\n  position:\n    x: {}\n"
                   "    y: {}\n    z: {}\n  orientation:\n    x: {}\n    y: {}\n    z: {}\n    w: {}\n---\n")
        for form in as_yaml, "{},{},base" + ",{}" * 7 + "\n":
            warnings, q, _ = self.read("".join(form.format(*row) for row in rows))
            np.testing.assert_allclose(arm.cup_pose(q), CUP, atol=1e-3)
            self.assertEqual(warnings, "")

    @needs_shared
    def test_the_shared_cases(self):
        for path in SHARED / "cases/ros2-echo-yaml/demo.yaml", SHARED / "cases/ros2-echo-csv/demo.csv":
            warnings, q, _ = self.read(path.read_bytes())
            self.assertEqual((warnings, q.tolist()), ("", json.loads(path.with_name("want.json").read_text())))
