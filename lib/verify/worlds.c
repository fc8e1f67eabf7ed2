#include "verify/worlds.h"

#include "base/error.h"
#include "world/attached_body.h"

bool kf_scene_has_objects(const kf_scene *scene, const kf_constraints *constraints, kf_constraint_bits bits,
                          kf_error *error)
{
    for (bits &= kf_carries(constraints, NULL); bits; bits &= bits - 1) {
        const kf_constraint *carry = &constraints->list.items[__builtin_ctzll(bits)];
        int obstacle = kf_scene_find(scene, carry->object);
        if (obstacle < 0)
            return KF_FAIL(error, "unknown_object",
                           "constraint '%s' carries '%s', which is no obstacle of the scene", carry->id,
                           carry->object);
        if (scene->obstacles.items[obstacle].points)
            return KF_FAIL(error, "invalid_value",
                           "constraint '%s' carries '%s', but points cannot be carried", carry->id,
                           carry->object);
    }
    return true;
}

bool kf_add_resting(const kf_world *bare, kf_constraints *constraints, kf_constraint_bits at_first,
                    kf_constraint_bits later, kf_constraint_bits *added, kf_error *error)
{
    const kf_link *fixed = &bare->robot->kinematics.links[kf_link_on(&bare->robot->kinematics, 0)];
    *added = 0;
    for (later &= kf_carries(constraints, NULL); later; later &= later - 1) {
        const char *object = constraints->list.items[__builtin_ctzll(later)].object;
        if (kf_carries(constraints, object) & (at_first | *added))
            continue;
        if (constraints->list.count == KF_MAX_CONSTRAINTS)
            return KF_FAIL(error, "limit_exceeded",
                           "constraints and objects at rest can be at most %d together", KF_MAX_CONSTRAINTS);
        kf_transform pose =
            kf_obstacle_pose(&bare->scene->obstacles.items[kf_scene_find(bare->scene, object)]);
        const char *id = kf_unused_id(constraints, kf_arena_format(constraints->arena, "%s at rest", object));
        *added |= KF_BIT(constraints->list.count);
        *KF_APPEND(constraints->arena, constraints->list) =
            (kf_constraint){.id = id,
                            .type = KF_CARRY,
                            .object = object,
                            .frame = kf_arena_text(constraints->arena, fixed->name),
                            .offset = kf_compose(kf_inverse(fixed->pose), pose)};
    }
    return true;
}

static kf_attached_body attached_body_of(const kf_worlds *worlds, const kf_constraint *carry)
{
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    int *may_touch = KF_NEW(worlds->arena, int, carry->may_touch_count);
    for (int i = 0; i < carry->may_touch_count; i++)
        may_touch[i] = kf_find_link(kinematics, carry->may_touch[i]);
    return (kf_attached_body){kf_scene_find(worlds->bare.scene, carry->object),
                              carry->frame ? kf_find_link(kinematics, carry->frame) : kinematics->tip,
                              carry->offset, carry->may_touch_count, may_touch};
}

bool kf_world_under(kf_worlds *worlds, kf_constraint_bits bits, kf_world *world, kf_error *error)
{
    bits &= kf_carries(worlds->constraints, NULL);
    *world = worlds->bare;
    for (int i = 0; i < worlds->made.count; i++)
        if (worlds->made.items[i].carries == bits)
            *world = worlds->made.items[i].world;
    if (!bits || world->robot != worlds->bare.robot)
        return true;
    kf_attached_body attached_bodies[KF_MAX_CONSTRAINTS];
    int count = 0;
    for (kf_constraint_bits left = bits; left; left &= left - 1)
        attached_bodies[count++] =
            attached_body_of(worlds, &worlds->constraints->list.items[__builtin_ctzll(left)]);
    if (!kf_world_with_attached(worlds->arena, &worlds->bare, attached_bodies, count, world))
        return KF_FAIL(error, "invalid_mesh", "a carried mesh has no convex hull");
    *KF_APPEND(worlds->arena, worlds->made) = (kf_carrying_world){bits, *world};
    return true;
}
