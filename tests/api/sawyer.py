"""The Sawyer of the real recordings."""

import json
import xml.etree.ElementTree as ElementTree

import numpy as np
from harness import SHARED, arm, workshop

DATA = SHARED / "data"


def sawyer_hand(q):
    """The hand's poses, by a reading of the URDF that is not the daemon's. Every joint of its arm turns about z."""
    urdf = ElementTree.parse(DATA / "robots/sawyer/sawyer_with_mug.urdf")
    joints = {joint.find("child").get("link"): joint for joint in urdf.findall("joint")}
    pose, link = np.eye(4), "right_hand"
    while link in joints:
        joint = joints[link]
        xyz, rpy = (np.array(joint.find("origin").get(key, "0 0 0").split(), float) for key in ("xyz", "rpy"))
        origin = arm.motion(2, rpy[2]) @ arm.motion(1, rpy[1]) @ arm.motion(0, rpy[0])
        origin[:3, 3] = xyz
        turn = arm.motion(2, q[:, int(joint.get("name")[-1])]) if joint.get("type") == "revolute" else np.eye(4)
        pose, link = origin @ turn @ pose, joint.find("parent").get("link")
    return pose


def hand_targets(path, period=None):
    """A log's first joint state, and its hand's poses as targets: at its own times, or evenly."""
    frames = json.loads(path.read_text())
    times, q = np.array([frame["time"] for frame in frames]), np.array([f["robot"]["joint_angle"] for f in frames])
    if period:
        even = np.arange(times[0], times[-1], period)
        times, q = even, np.column_stack([np.interp(even, times, column) for column in q.T])
    poses = map(workshop.pose_json, sawyer_hand(q))
    return {"positions": list(q[0])}, [{"time": time, "pose": pose} for time, pose in zip(times, poses)]
