"""ROS messages in ROS 1's form and in CDR, by their definitions, for generated bags.

Each function gives a Message at a time in seconds. Its stamp is that time too, unless `stamp` gives one in ns."""

import struct
from typing import Any, NamedTuple

import numpy as np
from bag_files import EPOCH, mcap
from harness import workshop


class Message(NamedTuple):
    topic: str
    type: str
    time: float
    fields: list[tuple[str, Any]]  # A code of `struct`, or "string" or "seq", with its value.


def nanoseconds(time):
    return EPOCH + round(time * 1e9)


def header(time, stamp=None, frame=""):
    seconds, rest = divmod(nanoseconds(time) if stamp is None else stamp, 10**9)
    return [("seq", 7), ("I", seconds), ("I", rest), ("string", frame)]


def array(code, values):
    return [("I", len(values)), *((code, value) for value in values)]


def pose_fields(pose):
    return [("d", value) for value in (*pose[:3, 3], *workshop.quaternion(pose))]


def joints(time, names, positions, topic="/joint_states", stamp=None):
    fields = header(time, stamp) + array("string", names) + array("d", positions) + array("d", []) * 2
    return Message(topic, "sensor_msgs/JointState", time, fields)


def controller_state(time, names, desired, actual, topic="/arm_controller/state", is_humble=False):
    """Humble's has new fields before the old ones, and leaves them empty on this topic."""
    fields, error = header(time) + array("string", names), np.subtract(desired, actual)
    for positions in ([], [], error, [], desired, actual) if is_humble else (desired, actual, error):
        fields += array("d", positions) + array("d", [0.5] * len(positions)) + array("d", []) * 2 + [("i", 0)] * 2
    return Message(topic, "control_msgs/JointTrajectoryControllerState", time, fields)


def tf(time, *edges, topic="/tf", stamp=None):
    """Each edge is a parent, a child and the child's pose."""
    fields = [("I", len(edges))]
    for parent, child, pose in edges:
        fields += header(time, stamp, parent) + [("string", child)] + pose_fields(pose)
    return Message(topic, "tf2_msgs/TFMessage", time, fields)


def static_tf(*edges):
    return tf(0, *edges, topic="/tf_static", stamp=0)


def pose(time, topic, value, frame=None, child=None):
    """A Pose; with a frame a PoseStamped, and with a child too a TransformStamped."""
    kind = "Pose" if frame is None else "TransformStamped" if child else "PoseStamped"
    fields = ([] if frame is None else header(time, frame=frame)) + ([("string", child)] if child else [])
    return Message(topic, f"geometry_msgs/{kind}", time, fields + pose_fields(value))


def data(time, topic, value):
    """A message of std_msgs."""
    if isinstance(value, list):
        layout = [("I", 1), ("string", "joints"), ("I", len(value)), ("I", 1), ("I", 0)]
        return Message(topic, "std_msgs/Float64MultiArray", time, layout + array("d", value))
    kind, code = {str: ("String", "string"), bool: ("Bool", "?")}.get(type(value), ("Float64", "d"))
    return Message(topic, f"std_msgs/{kind}", time, [(code, value)])


def encoded(message, form="little"):
    """As bag_files takes it. The form is "ros1", or CDR's byte order."""
    is_cdr, order, body = form != "ros1", ">" if form == "big" else "<", bytearray()

    def put(code, value):
        body.extend(bytes(-len(body) % struct.calcsize(code) if is_cdr else 0) + struct.pack(order + code, value))

    for code, value in message.fields:
        if code == "string":
            text = value.encode() + b"\0" * is_cdr
            put("I", len(text))
            body.extend(text)
        elif code != "seq" or not is_cdr:
            put(code.replace("seq", "I"), value)
    kind = message.type.replace("/", "/msg/") if is_cdr else message.type
    return message.topic, kind, nanoseconds(message.time), bytes([0, form == "little", 0, 0] * is_cdr) + body


def bag(*messages, form="little", is_sorted=True):
    ordered = sorted(messages, key=lambda message: message.time) if is_sorted else messages
    return b"".join(mcap(encoded(message, form) for message in ordered))
