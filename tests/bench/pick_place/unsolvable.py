"""Why a base has no solution, found without the planner. An overlap is exact; the rest is a numerical search."""

from collections import Counter

import numpy as np
from video_tasks import matrix_of

from pick_place.figure import Figure, Solid, first_contact, furniture_of, solid_of

STARTS, STEPS, NEAR = 2000, 120, 1e-3


def errors_at(figure, frames, target):
    hand = figure.gripper(frames)
    turn = np.cross(hand[:, :3, :3], target[:3, :3], axis=-2).sum(2) / 2
    # The cross products vanish at half a turn too, so the size of the error is taken apart.
    size = np.maximum(np.linalg.norm(hand[:, :3, 3] - target[:3, 3], axis=1),
                      np.linalg.norm(hand[:, :3, :3] - target[:3, :3], axis=(1, 2)) / np.sqrt(2))
    return np.hstack([target[:3, 3] - hand[:, :3, 3], turn]), size


def solve(figure, target):
    """Damped least squares for revolute joints, from many starts. Returns where they end, and their errors."""
    q = np.random.default_rng(1).uniform(figure.lower, figure.upper, (STARTS, len(figure.names)))
    joints = [joint for joint in figure.joints if joint.name in figure.names]
    for step in range(STEPS + 1):
        frames = figure.frames(q)
        errors, size = errors_at(figure, frames, target)
        if step == STEPS:
            return q, size
        axes = np.stack([frames[joint.child][:, :3, :3] @ joint.axis for joint in joints], 1)
        arms = figure.gripper(frames)[:, None, :3, 3] - np.stack([frames[j.child][:, :3, 3] for j in joints], 1)
        slopes = np.concatenate([np.cross(axes, arms), axes], 2)
        descent = (slopes @ errors[..., None])[..., 0]
        slopes[((q <= figure.lower) & (descent < 0)) | ((q >= figure.upper) & (descent > 0))] = 0
        damping = (1e-5 + 0.1 * size**2)[:, None, None] * np.eye(6)
        weights = np.linalg.solve(slopes.transpose(0, 2, 1) @ slopes + damping, errors[..., None])
        q = np.clip(q + (slopes @ weights)[..., 0], figure.lower, figure.upper)


def contact_at(figure, q, furniture):
    frames = figure.frames(q[None])
    return next((f"{a.name} on {b.name}" for a, b in figure.pairs(figure.solids(frames), furniture)
                 if first_contact(a, b)), None)


def why_ungraspable(figure, furniture, item, pose):
    """Other objects are left out, so this holds for any order of moves."""
    contacts, nearest = Counter(), np.inf
    for handle in item["handles"]:
        frames = figure.frames(figure.lower[None])
        held = solid_of(item, figure.gripper(frames) @ np.linalg.inv(matrix_of(handle["pose"])))
        hand = [solid for solid in figure.solids(frames) if len(figure.chains[solid.name]) == len(figure.names)]
        if handle["clearance"] > figure.facts["gripper"]["clearance"] or any(first_contact(held, s) for s in hand):
            continue
        q, size = solve(figure, pose @ matrix_of(handle["pose"]))
        nearest, q = min(nearest, size.min()), q[size <= NEAR]
        for solution in q[np.unique(q.round(2), axis=0, return_index=True)[1]]:
            contact = contact_at(figure, solution, [*furniture, solid_of(item, pose)])
            if not contact:
                return None
            contacts[contact] += 1
    if contacts:
        return f"all {contacts.total()} postures that reach a handle collide, mostly {contacts.most_common(1)[0][0]}"
    return f"the hand comes no nearer to a usable handle than {nearest:.3f} m or rad"


def overlap_of(task: dict, figure: Figure, base: dict, item: dict) -> str | None:
    """What the object overlaps at its start or goal, if anything. This proves that the base has no solution."""
    fixed = [Solid(link, shape, poses) for link, shape, poses in figure.solids(figure.frames(figure.lower[None]))
             if not figure.chains[link]]
    for end in "start", "goal":
        for other in fixed + furniture_of(task, base, "collides_with_objects"):
            if first_contact(solid_of(item, matrix_of(item[end])), other):
                return f"at its {end}, {item['id']} overlaps {other.name}"
    return None


def missing_grasp_of(task: dict, figure: Figure, base: dict, item: dict) -> str | None:
    """Why no grasp of the object was found at its start or goal, if none was. One may still exist."""
    furniture = furniture_of(task, base, "collides_with_robot")
    for end in "start", "goal":
        if reason := why_ungraspable(figure, furniture, item, matrix_of(item[end])):
            return f"at the {end} of {item['id']}, {reason}"
    return None
