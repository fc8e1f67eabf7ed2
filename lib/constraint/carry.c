#include "constraint/carry.h"

#include "base/error.h"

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

kf_parent kf_parent_by_carry(const kf_constraint *carry, const char *tip)
{
    return (kf_parent){.object = carry->object,
                       .link = carry->frame ? carry->frame : tip,
                       .pose = carry->offset,
                       .id = carry->id,
                       .may_touch_count = carry->may_touch_count,
                       .may_touch = carry->may_touch};
}

kf_scene_state kf_state_of_carries(kf_arena *arena, const kf_kinematics *kinematics,
                                   const kf_constraints *constraints, kf_constraint_bits bits)
{
    kf_scene_state state = KF_EMPTY_STATE;
    for (bits &= bits ? kf_carries(constraints, NULL) : 0; bits; bits &= bits - 1)
        *KF_APPEND(arena, state) =
            kf_parent_by_carry(&constraints->list.items[__builtin_ctzll(bits)], kf_tip_name(kinematics));
    return state;
}

kf_constraint_bits kf_carries_giving(const kf_constraints *constraints, kf_constraint_bits bits,
                                     const char *tip, const kf_parent *parent)
{
    kf_constraint_bits giving = 0;
    for (bits &= kf_carries(constraints, parent->object); bits; bits &= bits - 1) {
        kf_parent given = kf_parent_by_carry(&constraints->list.items[__builtin_ctzll(bits)], tip);
        giving |= kf_is_same_parent(&given, parent) ? bits & -bits : 0;
    }
    return giving;
}

kf_constraint_bits kf_carries_not_in(const kf_constraints *constraints, kf_constraint_bits bits,
                                     const char *tip, kf_scene_state state)
{
    bits &= kf_carries(constraints, NULL);
    for (int i = 0; bits && i < state.count; i++)
        bits &= ~kf_carries_giving(constraints, bits, tip, &state.items[i]);
    return bits;
}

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

bool kf_carried_frame(const kf_kinematics *kinematics, const kf_constraint *carry, kf_link *frame)
{
    kf_parent parent = kf_parent_by_carry(carry, kf_tip_name(kinematics));
    return kf_frame_on_parent(kinematics, &parent, frame);
}

bool kf_find_frame_in(const kf_kinematics *kinematics, const kf_constraints *constraints,
                      kf_constraint_bits bits, const kf_scene *scene, const char *name, kf_link *frame)
{
    kf_arena *scratch = kf_arena_new();
    bool is_found = kf_find_frame(kinematics, kf_state_of_carries(scratch, kinematics, constraints, bits),
                                  scene, name, frame);
    kf_arena_free(scratch);
    return is_found;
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
