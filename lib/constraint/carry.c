#include "constraint/carry.h"

#include "world/scene.h"

kf_constraint_bits kf_carries(const kf_constraints *constraints, const char *object)
{
    kf_constraint_bits bits = 0;
    for (int i = 0; i < constraints->list.count; i++) {
        const kf_constraint *c = &constraints->list.items[i];
        bits |= c->type == KF_CARRY && (!object || strcmp(c->object, object) == 0) ? KF_BIT(i) : 0;
    }
    return bits;
}

kf_constraint_bits kf_hand_over(const kf_constraints *constraints, kf_constraint_bits holding,
                                kf_constraint_bits taking)
{
    for (; taking; taking &= taking - 1) {
        int index = __builtin_ctzll(taking);
        holding = (holding & ~kf_carries(constraints, constraints->list.items[index].object)) | KF_BIT(index);
    }
    return holding;
}

static bool find_link(const kf_kinematics *kinematics, const char *name, kf_link *frame)
{
    int link = name ? kf_find_link(kinematics, name) : kinematics->tip;
    if (link >= 0)
        *frame = kinematics->links[link];
    return link >= 0;
}

bool kf_carried_frame(const kf_kinematics *kinematics, const kf_constraint *carry, kf_link *frame)
{
    if (!find_link(kinematics, carry->frame, frame))
        return false;
    frame->pose = kf_compose(frame->pose, carry->offset);
    return true;
}

bool kf_find_frame(const kf_kinematics *kinematics, const kf_constraints *constraints,
                   kf_constraint_bits bits, const char *name, kf_link *frame)
{
    for (kf_constraint_bits left = name ? 0 : bits; left; left &= left - 1)
        if (constraints->list.items[__builtin_ctzll(left)].is_grasp)
            return kf_carried_frame(kinematics, &constraints->list.items[__builtin_ctzll(left)], frame);
    if (find_link(kinematics, name, frame))
        return true;
    bits &= kf_carries(constraints, name);
    return bits && kf_carried_frame(kinematics, &constraints->list.items[__builtin_ctzll(bits)], frame);
}

bool kf_find_frame_in(const kf_kinematics *kinematics, const kf_constraints *constraints,
                      kf_constraint_bits bits, const kf_scene *scene, const char *name, kf_link *frame)
{
    if (kf_find_frame(kinematics, constraints, bits, name, frame))
        return true;
    int obstacle = kf_scene_find(scene, name);
    if (obstacle >= 0)
        *frame = (kf_link){.body = 0, .pose = kf_obstacle_pose(&scene->obstacles.items[obstacle])};
    return obstacle >= 0;
}

bool kf_is_object(const kf_constraints *constraints, const char *name)
{
    return name && (kf_carries(constraints, name) || kf_scene_find(constraints->scene, name) >= 0);
}

static bool is_off_robot(const kf_kinematics *kinematics, const kf_constraints *constraints,
                         kf_constraint_bits bits, const char *name)
{
    return name && kf_find_link(kinematics, name) < 0 && !(bits & kf_carries(constraints, name));
}

/* A `relative_to` that `known` has does not count. */
static kf_constraint_bits on_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                     kf_constraint_bits bits, const kf_scene *known)
{
    kf_constraint_bits naming = 0, found = 0;
    for (int i = 0; i < constraints->list.count; i++) {
        const kf_constraint *c = &constraints->list.items[i];
        if ((c->type != KF_GUIDE && is_off_robot(kinematics, constraints, bits, c->frame) &&
             kf_is_object(constraints, c->frame)) ||
            (is_off_robot(kinematics, constraints, bits, c->relative_to) &&
             kf_scene_find(known, c->relative_to) < 0))
            naming |= KF_BIT(i);
    }
    for (kf_constraint_bits left = naming ? bits : 0; left; left &= left - 1)
        if (kf_constraints_with_parts(constraints, left & -left) & naming)
            found |= left & -left;
    return found;
}

kf_constraint_bits kf_on_resting_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                         kf_constraint_bits bits)
{
    return on_objects(kinematics, constraints, bits, NULL);
}

kf_constraint_bits kf_on_unplaced_objects(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                          kf_constraint_bits bits)
{
    return on_objects(kinematics, constraints, bits, constraints->scene);
}
