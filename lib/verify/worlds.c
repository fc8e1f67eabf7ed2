#include "verify/worlds.h"

#include "base/error.h"
#include "world/attached_body.h"
#include "world/hand.h"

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

kf_constraint kf_resting_carry(kf_arena *arena, const kf_world *bare, const kf_obstacle *object,
                               kf_transform pose)
{
    const kf_link *fixed = &bare->robot->kinematics.links[kf_link_on(&bare->robot->kinematics, 0)];
    return (kf_constraint){.type = KF_CARRY,
                           .object = kf_arena_text(arena, object->name),
                           .frame = kf_arena_text(arena, fixed->name),
                           .offset = kf_compose(kf_inverse(fixed->pose), pose),
                           .origin = kf_obstacle_pose(object)};
}

bool kf_add_resting(const kf_world *bare, kf_constraints *constraints, kf_constraint_bits at_first,
                    kf_constraint_bits later, kf_constraint_bits *added, kf_error *error)
{
    *added = 0;
    for (later &= kf_carries(constraints, NULL); later; later &= later - 1) {
        const char *object = constraints->list.items[__builtin_ctzll(later)].object;
        if (kf_carries(constraints, object) & (at_first | *added))
            continue;
        if (constraints->list.count == KF_MAX_CONSTRAINTS)
            return KF_FAIL(error, "limit_exceeded",
                           "constraints and objects at rest can be at most %d together", KF_MAX_CONSTRAINTS);
        const kf_obstacle *obstacle = &bare->scene->obstacles.items[kf_scene_find(bare->scene, object)];
        kf_constraint carry =
            kf_resting_carry(constraints->arena, bare, obstacle, kf_obstacle_pose(obstacle));
        carry.id = kf_unused_id(constraints, kf_arena_format(constraints->arena, "%s at rest", object));
        *added |= KF_BIT(constraints->list.count);
        *KF_APPEND(constraints->arena, constraints->list) = carry;
    }
    return true;
}

kf_constraint_bits kf_added_carries(const kf_constraints *constraints)
{
    kf_constraint_bits bits = 0;
    for (int i = 0; i < constraints->list.count; i++)
        bits |= constraints->list.items[i].source ? 0 : KF_BIT(i);
    return bits & kf_carries(constraints, NULL);
}

/* Or -1, for a carry that is not in use and names a link that the robot lacks. */
static int carrier_of(const kf_kinematics *kinematics, const kf_constraint *carry)
{
    return carry->frame ? kf_find_link(kinematics, carry->frame) : kinematics->tip;
}

kf_constraint_bits kf_held_by(const kf_robot *robot, const kf_constraints *constraints,
                              kf_constraint_bits bits, int gripper)
{
    kf_constraint_bits held = 0;
    for (bits &= kf_carries(constraints, NULL); bits; bits &= bits - 1) {
        int link = carrier_of(&robot->kinematics, &constraints->list.items[__builtin_ctzll(bits)]);
        held |= link >= 0 && kf_gripper_of_link(robot, link) == gripper ? bits & -bits : 0;
    }
    return held;
}

double kf_opening_under(kf_worlds *worlds, kf_constraint_bits bits, const kf_fingers *fingers,
                        kf_gripper_state state)
{
    const kf_robot *robot = worlds->bare.robot;
    const kf_scene *scene = worlds->bare.scene;
    double opening = kf_opening_in_state(fingers, state);
    if (!state.is_closed || state.has_width)
        return opening;
    for (bits = kf_held_by(robot, worlds->constraints, bits, fingers->gripper); bits; bits &= bits - 1) {
        const kf_constraint *carry = &worlds->constraints->list.items[__builtin_ctzll(bits)];
        kf_link held;
        kf_shape shape;
        if (kf_carried_frame(&robot->kinematics, carry, &held) &&
            kf_attached_shape(worlds->arena, &scene->obstacles.items[kf_scene_find(scene, carry->object)],
                              &shape))
            opening = kf_max(opening, kf_opening_on(robot, fingers, 1, &shape, &held.pose));
    }
    return opening;
}

kf_gripper_state kf_state_by_carries(kf_worlds *worlds, kf_constraint_bits bits, int gripper)
{
    const kf_robot *robot = worlds->bare.robot;
    const kf_fingers *fingers = kf_fingers_of(&robot->kinematics, gripper);
    if (!kf_held_by(robot, worlds->constraints, bits, gripper))
        return kf_open_state(fingers);
    kf_gripper_state state = KF_CLOSED;
    double opening = fingers ? kf_opening_under(worlds, bits, fingers, state) : 0;
    state.has_width = opening > 0;
    state.width = opening > 0 ? kf_width_at_opening(fingers, opening) : 0;
    return state;
}

/* The makings of one world. */
typedef struct {
    kf_worlds *worlds;
    kf_constraint_bits carries;
    kf_world bare; /* With the fingers moved. */
    int count;
    kf_attached_body *attached; /* One for each carry, in order. */
} world_builder;

static void attach_objects(world_builder *b)
{
    const kf_kinematics *kinematics = &b->bare.robot->kinematics;
    for (kf_constraint_bits left = b->carries; left; left &= left - 1) {
        const kf_constraint *carry = &b->worlds->constraints->list.items[__builtin_ctzll(left)];
        kf_attached_body *body = &b->attached[b->count++];
        *body = (kf_attached_body){.obstacle = kf_scene_find(b->bare.scene, carry->object),
                                   .link = carrier_of(kinematics, carry),
                                   .pose = carry->offset};
        for (int i = 0; i < carry->may_touch_count; i++)
            *KF_APPEND(b->worlds->arena, body->may_touch) = kf_find_link(kinematics, carry->may_touch[i]);
        bool is_touchable = b->bare.scene->obstacles.items[body->obstacle].allowed_groups & KF_LINKS;
        for (int link = 0;
             is_touchable && kinematics->links[body->link].body == 0 && link < kinematics->link_count; link++)
            *KF_APPEND(b->worlds->arena, body->may_touch) = link;
    }
}

static void let_fingers_touch(world_builder *b, const kf_fingers *fingers)
{
    const kf_constraints *constraints = b->worlds->constraints;
    kf_constraint_bits excused = kf_held_by(b->bare.robot, constraints, b->carries, fingers->gripper);
    if (!excused)
        excused = kf_held_by(b->bare.robot, constraints, ~kf_added_carries(constraints), fingers->gripper);
    for (kf_attached_body *body = b->attached; body < b->attached + b->count; body++)
        if (excused & kf_carries(constraints, b->bare.scene->obstacles.items[body->obstacle].name))
            for (int i = 0; i < fingers->links.count; i++)
                *KF_APPEND(b->worlds->arena, body->may_touch) = fingers->links.items[i].link;
}

static void move_fingers(world_builder *b, kf_gripper_state at_tip)
{
    const kf_robot *robot = b->worlds->bare.robot;
    for (int i = 0; i < robot->kinematics.fingers.count; i++) {
        const kf_fingers *fingers = &robot->kinematics.fingers.items[i];
        if (kf_gripper_of_link(robot, fingers->gripper) != fingers->gripper)
            continue;
        kf_gripper_state state = at_tip;
        if (fingers->gripper != robot->kinematics.tip)
            state = kf_state_by_carries(b->worlds, b->carries, fingers->gripper);
        b->bare.robot = kf_robot_with_fingers(b->worlds->arena, b->bare.robot, fingers,
                                              kf_opening_under(b->worlds, b->carries, fingers, state));
        if (state.is_closed)
            let_fingers_touch(b, fingers);
    }
    /* Constraints take a finger to be at rest, so an object that a finger carries must not move with it. */
    for (kf_attached_body *body = b->attached; body < b->attached + b->count; body++)
        body->pose = kf_compose(kf_inverse(b->bare.robot->kinematics.links[body->link].pose),
                                kf_compose(robot->kinematics.links[body->link].pose, body->pose));
}

bool kf_world_under(kf_worlds *worlds, kf_constraint_bits bits, kf_gripper_state gripper, kf_world *world,
                    kf_error *error)
{
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    bits &= kf_carries(worlds->constraints, NULL);
    if (!kf_fingers_of(kinematics, kinematics->tip))
        gripper = (kf_gripper_state){.is_known = gripper.is_known && kinematics->fingers.count > 0};
    *world = worlds->bare;
    if (!bits && !gripper.is_known)
        return true;
    for (const kf_carrying_world *made = worlds->made.items; made < worlds->made.items + worlds->made.count;
         made++) {
        if (made->carries == bits && kf_is_same_gripper_state(made->gripper, gripper)) {
            *world = made->world;
            return true;
        }
    }
    world_builder b = {worlds, bits, worlds->bare,
                       .attached = KF_NEW(worlds->arena, kf_attached_body, __builtin_popcountll(bits))};
    attach_objects(&b);
    if (gripper.is_known)
        move_fingers(&b, gripper);
    *world = b.bare;
    if (bits && !kf_world_with_attached(worlds->arena, &b.bare, b.attached, b.count, world))
        return KF_FAIL(error, "invalid_mesh", "a carried mesh has no convex hull");
    *KF_APPEND(worlds->arena, worlds->made) = (kf_carrying_world){bits, gripper, *world};
    return true;
}
