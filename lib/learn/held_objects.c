#include "learn/held_objects.h"

#include "world/grasp.h"

kf_transform *kf_demonstrated_poses(kf_arena *arena, const kf_learn_request *request)
{
    const kf_scene *scene = request->scene;
    const kf_aligned_demos *aligned = request->aligned;
    const kf_object_poses *shown = &aligned->demos.items[aligned->ways.list.items->leader].object_poses;
    kf_transform *poses = KF_NEW(arena, kf_transform, scene->obstacles.count);
    for (int i = 0; i < scene->obstacles.count; i++) {
        const kf_transform *pose = kf_find_object_pose_at(shown, i, scene->obstacles.items[i].name);
        poses[i] = pose ? *pose : kf_obstacle_pose(&scene->obstacles.items[i]);
    }
    return poses;
}

static const char *carried_by_hand(const kf_learn_request *request, kf_constraint_bits bits)
{
    const kf_kinematics *kinematics = request->kinematics;
    const kf_constraints *constraints = request->constraints;
    for (bits &= bits ? kf_constraints_of_type(constraints, KF_CARRY) : 0; bits; bits &= bits - 1) {
        const kf_constraint *carry = &constraints->list.items[__builtin_ctzll(bits)];
        int link = carry->frame ? kf_find_link(kinematics, carry->frame) : kinematics->tip;
        if (link >= 0 && kinematics->links[link].body == kinematics->links[kinematics->tip].body)
            return carry->object;
    }
    return NULL;
}

static void find_grasps(kf_arena *arena, const kf_learn_request *request, const kf_segmentation *segmentation,
                        const kf_demo_path *path, const char **held)
{
    const kf_scene *scene = request->scene;
    kf_world world = kf_world_of(request->robot, scene);
    kf_transform *poses = kf_demonstrated_poses(arena, request), in_hand = KF_IDENTITY;
    const kf_transform **moved = KF_NEW(arena, const kf_transform *, scene->obstacles.count);
    for (int i = 0; i < scene->obstacles.count; i++) {
        kf_transform now = kf_obstacle_pose(&scene->obstacles.items[i]);
        moved[i] = kf_pose_distance(&now, &poses[i], 1) > 1e-9 ? &poses[i] : NULL;
    }
    kf_gripper_state before = KF_UNKNOWN_GRIPPER;
    for (int i = 0, obstacle = -1; i < segmentation->count; i++) {
        int stop = segmentation->items[i].stop;
        kf_gripper_state after = stop >= 0 ? request->aligned->ways.stops.items[stop].gripper : before;
        const double *q = kf_demo_path_at(path, path->keyframe_points[i]);
        kf_transform tip = kf_link_pose(request->kinematics, q, request->kinematics->tip, NULL);
        if (after.is_closed && !before.is_closed) {
            kf_grasp found = kf_find_grasp(&(kf_closing){&world, q, before, after, moved});
            obstacle = found.outcome == KF_GRASPS ? found.obstacle : -1;
            in_hand = kf_compose(kf_inverse(tip), poses[found.obstacle]);
        } else if (obstacle >= 0 && !after.is_closed) {
            poses[obstacle] = kf_compose(tip, in_hand);
            moved[obstacle] = &poses[obstacle];
            obstacle = -1;
        }
        if (obstacle >= 0 && !held[i])
            held[i] = scene->obstacles.items[obstacle].name;
        before = after;
    }
}

const char **kf_held_objects(kf_arena *arena, const kf_learn_request *request,
                             const kf_segmentation *segmentation, const kf_demo_path *path)
{
    const char **held = KF_NEW(arena, const char *, segmentation->count);
    for (int i = 0; i < segmentation->count; i++)
        held[i] = carried_by_hand(request, segmentation->items[i].onward);
    if (request->robot && request->scene && request->scene->obstacles.count > 0 &&
        request->aligned->ways.stops.items->gripper.is_known)
        find_grasps(arena, request, segmentation, path, held);
    return held;
}

kf_constraint_bits kf_constraints_on_held(const kf_constraints *constraints, const char *held)
{
    kf_constraint_bits naming = 0, found = 0;
    for (int i = 0; held && i < constraints->list.count; i++) {
        const kf_constraint *c = &constraints->list.items[i];
        if (c->type == KF_CARRY && kf_is_same_object(c->object, held))
            return 0;
        naming |=
            kf_is_same_object(c->frame, held) || kf_is_same_object(c->relative_to, held) ? KF_BIT(i) : 0;
    }
    for (int i = 0; naming && i < constraints->list.count; i++)
        found |= kf_constraints_with_parts(constraints, KF_BIT(i)) & naming ? KF_BIT(i) : 0;
    return found;
}
