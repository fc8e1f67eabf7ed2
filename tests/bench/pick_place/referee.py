"""The benchmark's own rules, applied to dense samples of a plan's quintics and of its straight lines."""

from itertools import combinations, product

import numpy as np
from controller import Spline
from video_tasks import matrix_of

from pick_place.figure import first_contact, furniture_of, solid_of

STEP, TOLERANCE, JOINT_TOLERANCE = 0.005, 1e-3, 1e-4


def differ(a, b):
    return np.abs(a - b).max() > TOLERANCE


def rests_on(foot, pose, support):
    corners = np.array(foot["polygon"]) @ pose[:3, :3].T + pose[:3, 3]
    rim, normal = np.array(support["polygon"]), np.array(support["normal"])
    heights = (corners - rim[0]) @ normal
    sides = np.cross(np.roll(rim, -1, 0) - rim, corners[:, None] - rim) @ normal
    return -1e-4 <= heights.min() and heights.max() <= 2e-3 and (sides.min() >= 0 or sides.max() <= 0)


def carrier_of(task, figure, item, pose, frames, sample):
    """The frames that an object at rest goes with from this sample on, or None if nothing supports it."""
    fixed = np.broadcast_to(np.eye(4), frames[figure.root].shape)
    supports = [(fixed, surface) for piece in task["furniture"] for surface in piece["contact_surfaces"]]
    supports += [(frames[surface["link"]], surface) for surface in figure.facts["contact_surfaces"]]
    for (carrier, support), foot in product(supports, item["contact_surfaces"]):
        if rests_on(foot, np.linalg.inv(carrier[sample]) @ pose, support):
            return carrier
    return None


class Foul(Exception):
    pass


def require(holds, fault):
    if not holds:
        raise Foul(fault)


def follow(task, figure, item, plan, frames, sample_of):
    """The object's pose at each sample, from where the plan starts it and the plan's events alone."""
    reported = np.array([matrix_of(pose) for o in plan["objects"] if o["name"] == item["id"] for pose in o["poses"]])
    events = [{"type": "release", "point": 0}, *(event for event in plan["events"] if event["object"] == item["id"])]
    poses = np.tile(reported[0], (len(frames[figure.root]), 1, 1))
    for event in events:
        at = sample_of[event["point"]]
        if event["type"] == "grasp":
            handle = next(handle for handle in item["handles"] if handle["name"] == event["handle"])
            held = figure.gripper(frames)[at:] @ np.linalg.inv(matrix_of(handle["pose"]))
            require(handle["clearance"] <= figure.facts["gripper"]["clearance"], "a handle needs more clearance")
            require(not differ(held[0], poses[at]), f"{item['id']} is not in the gripper at point {event['point']}")
            poses[at:] = held
        else:
            carrier = carrier_of(task, figure, item, poses[at], frames, at)
            require(carrier is not None, f"{item['id']} has no support at point {event['point']}")
            poses[at:] = carrier[at:] @ (np.linalg.inv(carrier[at]) @ poses[at])
    require(not differ(poses[0], matrix_of(item["start"])), f"{item['id']} is not at its start")
    require(not differ(poses[-1], matrix_of(item["goal"])), f"{item['id']} is not at its goal")
    require(not differ(poses[sample_of], reported), f"the poses that are given for {item['id']} are wrong")
    return poses


def judge(task, figure, base, plan):
    points = np.array([point["positions"] for point in plan["points"]])
    require(np.abs(points[[0, -1]] - figure.facts["initial_configuration"]).max() <= JOINT_TOLERANCE, "wrong ends")
    events = plan["events"]
    require([event["type"] for event in events] == ["grasp", "release"] * (len(events) // 2)
            and all(a["object"] == b["object"] for a, b in zip(events[::2], events[1::2])), "the hand is not free")
    counts = 2 + (np.abs(np.diff(points, axis=0)).max(1) / STEP).astype(int)
    spans, shares = np.repeat(np.arange(len(counts)), counts), np.concatenate([np.arange(n) / n for n in counts])
    spline, sample_of = Spline.through(plan["points"]), np.cumsum([0, *counts])
    for way in spline, spline.lines():
        judge_samples(task, figure, base, plan, np.vstack([way.at(spans, shares), points[-1:]]), sample_of)


def judge_samples(task, figure, base, plan, q, sample_of):
    require(((q >= figure.lower - 1e-6) & (q <= figure.upper + 1e-6)).all(), "a joint is past its limit")
    frames = figure.frames(q)
    objects = [solid_of(item, follow(task, figure, item, plan, frames, sample_of)) for item in task["objects"]]
    links = figure.solids(frames)
    for pair in (*figure.pairs(links, furniture_of(task, base, "collides_with_robot")), *combinations(objects, 2),
                 *product(objects, links + furniture_of(task, base, "collides_with_objects"))):
        contact = first_contact(*pair)
        require(not contact, contact)


def fault_in(task, figure, base, plan):
    """None for a valid plan."""
    try:
        return judge(task, figure, base, plan) if plan["status"] == "solved" else plan["failure"]["detail"]
    except Foul as foul:
        return str(foul)
