#include "learn/consensus.h"

#include "learn/blend.h"
#include "robot/pose_goal.h"

/* A stop that differs by more is another way to do it, such as a grasp of the other rim: m and rad. */
static const double SAME_DISTANCE = 0.03, SAME_ANGLE = 0.25;

static bool stops_at(const kf_consensus_query *query, int branch, int slot)
{
    int stop = query->segmentation->items[slot].stop;
    return stop >= 0 && query->ways->list.items[branch].stops[stop].is_made;
}

/* Takes a pose from where one branch has the object to where another has it. */
static kf_transform between_placements(const kf_model *from, const kf_model *to, const kf_anchor *anchor,
                                       const char *object)
{
    if (!object)
        return KF_IDENTITY;
    const kf_transform *first = kf_find_object_pose(&from->object_poses, object),
                       *second = kf_find_object_pose(&to->object_poses, object);
    return kf_compose(kf_is_yaw_free(anchor, object) ? kf_with_yaw_of(*second, first) : *second,
                      kf_inverse(*first));
}

/* The tip of the branch `other` at a slot, if that had had the placement of `own`. */
static kf_transform tip_as_if(const kf_consensus_query *query, const kf_model *other, const kf_model *own,
                              int slot)
{
    const kf_anchor *anchor = &query->anchoring[slot].anchor;
    kf_transform tip = kf_link_pose(query->kinematics,
                                    kf_demo_path_at(&other->path, other->path.keyframe_points[slot]),
                                    query->kinematics->tip, NULL),
                 shift = between_placements(other, own, anchor, anchor->position),
                 moved = kf_compose(between_placements(other, own, anchor, anchor->orientation), tip);
    moved.p = kf_apply(&shift, tip.p);
    return moved;
}

/* From the branch's own pose at a slot to the mean. */
static kf_transform correction_at(const kf_consensus_query *query, int branch, int slot)
{
    const kf_model *own = kf_branch(query->model, branch);
    kf_transform tip = tip_as_if(query, own, own, slot), mean = tip;
    for (int b = 0, count = query->ways->list.items[branch].group.count; b < kf_branch_count(query->model);
         b++) {
        kf_transform other = tip_as_if(query, kf_branch(query->model, b), own, slot);
        if (b == branch || !stops_at(query, b, slot) || kf_distance(other.p, tip.p) > SAME_DISTANCE ||
            kf_norm(kf_turn_between(&tip, &other)) > SAME_ANGLE)
            continue;
        count += query->ways->list.items[b].group.count;
        mean = kf_pose_between(&mean, &other, (double)query->ways->list.items[b].group.count / count);
    }
    return kf_compose(mean, kf_inverse(tip));
}

double *kf_consensus_offsets(kf_arena *arena, const kf_consensus_query *query, int branch)
{
    const kf_kinematics *kinematics = query->kinematics;
    const kf_demo_path *path = &kf_branch(query->model, branch)->path;
    kf_knots knots = {0};
    bool moves = false;
    for (int slot = 0; slot < query->segmentation->count; slot++) {
        const kf_slot_anchoring *anchoring = &query->anchoring[slot];
        if (!stops_at(query, branch, slot) || anchoring->is_chance_pause)
            continue;
        bool is_shared =
            anchoring->is_agreed && anchoring->anchor.position && !query->segmentation->items[slot].is_moved;
        kf_knot knot = {slot, path->keyframe_points[slot],
                        is_shared ? correction_at(query, branch, slot) : KF_IDENTITY, slot > 0};
        moves |= kf_displacements_differ(&knot.displacement, &KF_IDENTITY);
        *KF_APPEND(arena, knots) = knot;
    }
    if (!moves)
        return NULL;
    const kf_transform *poses =
        kf_blend_poses(arena, kf_tip_poses(arena, kinematics, path), path->count, &knots, &knots);
    double *offsets = KF_COPY(arena, path->positions, path->count * path->dof);
    for (int point = 0; point < path->count; point++)
        kf_minimize_pose_error(kinematics, &(kf_pose_goal){kinematics->tip, poses[point], true, true},
                               KF_ROW(offsets, point, path->dof));
    for (int i = 0; i < path->count * path->dof; i++)
        offsets[i] -= path->positions[i];
    return offsets;
}
