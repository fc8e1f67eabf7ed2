#include "verify/worlds.h"

#include "base/error.h"
#include "world/attached_body.h"
#include "world/hand.h"

int kf_gripper_of_parent(const kf_robot *robot, const kf_parent *parent)
{
    int link = kf_find_link(&robot->kinematics, parent->link);
    return link < 0 ? -1 : kf_gripper_of_link(robot, link);
}

const kf_parent *kf_held_by(const kf_robot *robot, kf_scene_state state, int gripper)
{
    for (int i = 0; i < state.count; i++)
        if (kf_gripper_of_parent(robot, &state.items[i]) == gripper)
            return &state.items[i];
    return NULL;
}

double kf_opening_round(kf_worlds *worlds, kf_scene_state state, const kf_fingers *fingers,
                        kf_gripper_state gripper)
{
    const kf_robot *robot = worlds->bare.robot;
    const kf_scene *scene = worlds->bare.scene;
    double opening = kf_opening_in_state(fingers, gripper);
    if (!gripper.is_closed || gripper.has_width)
        return opening;
    for (int i = 0; i < state.count; i++) {
        if (kf_gripper_of_parent(robot, &state.items[i]) != fingers->gripper)
            continue;
        int obstacle = kf_scene_find(scene, state.items[i].object);
        kf_link held;
        kf_shape shape;
        if (obstacle >= 0 && kf_frame_on_parent(&robot->kinematics, &state.items[i], &held) &&
            kf_attached_shape(worlds->arena, &scene->obstacles.items[obstacle], &shape))
            opening = kf_max(opening, kf_opening_on(robot, fingers, 1, &shape, &held.pose));
    }
    return opening;
}

kf_gripper_state kf_implied_gripper(kf_worlds *worlds, kf_scene_state state, int gripper)
{
    const kf_robot *robot = worlds->bare.robot;
    const kf_fingers *fingers = kf_fingers_of(&robot->kinematics, gripper);
    if (!kf_held_by(robot, state, gripper))
        return kf_open_state(fingers);
    kf_gripper_state closed = KF_CLOSED;
    double opening = fingers ? kf_opening_round(worlds, state, fingers, closed) : 0;
    closed.has_width = opening > 0;
    closed.width = opening > 0 ? kf_width_at_opening(fingers, opening) : 0;
    return closed;
}

/* The makings of one world. */
typedef struct {
    kf_worlds *worlds;
    kf_scene_state state;
    kf_world bare;              /* With the fingers moved. */
    kf_attached_body *attached; /* By parent. */
} world_builder;

static int link_for(const world_builder *b, const kf_parent *parent, const char *name, kf_error *error)
{
    int link = kf_find_link(&b->bare.robot->kinematics, name);
    if (link < 0)
        kf_error_set(error, "unknown_link",
                     "'%s' is attached to, or may touch, link '%s', which the robot does not have",
                     parent->object, name);
    return link;
}

static bool attach(const world_builder *b, const kf_parent *parent, kf_attached_body *body, kf_error *error)
{
    const kf_kinematics *kinematics = &b->bare.robot->kinematics;
    *body = (kf_attached_body){.obstacle = kf_scene_find(b->bare.scene, parent->object),
                               .link = link_for(b, parent, parent->link, error),
                               .pose = parent->pose};
    if (body->link < 0)
        return false;
    if (body->obstacle < 0)
        return KF_FAIL(error, "unknown_object", "the motion moves '%s', which is no obstacle of the scene",
                       parent->object);
    const kf_obstacle *object = &b->bare.scene->obstacles.items[body->obstacle];
    if (object->points)
        return KF_FAIL(error, "invalid_value", "the motion moves '%s', but points cannot be carried",
                       parent->object);
    for (int i = 0; i < parent->may_touch_count; i++) {
        int link = link_for(b, parent, parent->may_touch[i], error);
        if (link < 0)
            return false;
        *KF_APPEND(b->worlds->arena, body->may_touch) = link;
    }
    bool is_touchable = (object->allowed_groups & KF_LINKS) && kinematics->links[body->link].body == 0;
    for (int link = 0; is_touchable && link < kinematics->link_count; link++)
        *KF_APPEND(b->worlds->arena, body->may_touch) = link;
    return true;
}

static void let_fingers_touch(world_builder *b, const kf_fingers *fingers)
{
    const kf_robot *robot = b->bare.robot;
    kf_scene_state held = b->state;
    if (!kf_held_by(robot, held, fingers->gripper))
        held = kf_state_of_carries(b->worlds->arena, &robot->kinematics, b->worlds->constraints, UINT64_MAX);
    for (int h = 0; h < held.count; h++) {
        if (kf_gripper_of_parent(robot, &held.items[h]) != fingers->gripper)
            continue;
        for (int k = 0; k < b->state.count; k++)
            if (strcmp(b->state.items[k].object, held.items[h].object) == 0)
                for (int i = 0; i < fingers->links.count; i++)
                    *KF_APPEND(b->worlds->arena, b->attached[k].may_touch) = fingers->links.items[i].link;
    }
}

static void move_fingers(world_builder *b, kf_gripper_state at_tip)
{
    const kf_robot *robot = b->worlds->bare.robot;
    for (int i = 0; i < robot->kinematics.fingers.count; i++) {
        const kf_fingers *fingers = &robot->kinematics.fingers.items[i];
        if (kf_gripper_of_link(robot, fingers->gripper) != fingers->gripper)
            continue;
        kf_gripper_state gripper = at_tip;
        if (fingers->gripper != robot->kinematics.tip)
            gripper = kf_implied_gripper(b->worlds, b->state, fingers->gripper);
        b->bare.robot = kf_robot_with_fingers(b->worlds->arena, b->bare.robot, fingers,
                                              kf_opening_round(b->worlds, b->state, fingers, gripper));
        if (gripper.is_closed)
            let_fingers_touch(b, fingers);
    }
    /* Constraints take a finger to be at rest, so an object that a finger carries must not move with it. */
    for (kf_attached_body *body = b->attached; body < b->attached + b->state.count; body++)
        body->pose = kf_compose(kf_inverse(b->bare.robot->kinematics.links[body->link].pose),
                                kf_compose(robot->kinematics.links[body->link].pose, body->pose));
}

bool kf_world_in(kf_worlds *worlds, kf_scene_state state, kf_gripper_state gripper, kf_world *world,
                 kf_error *error)
{
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    if (!kf_fingers_of(kinematics, kinematics->tip))
        gripper = (kf_gripper_state){.is_known = gripper.is_known && kinematics->fingers.count > 0};
    *world = worlds->bare;
    if (state.count == 0 && !gripper.is_known)
        return true;
    for (int i = 0; i < worlds->made.count; i++) {
        const kf_made_world *made = &worlds->made.items[i];
        if (kf_is_same_gripper_state(made->gripper, gripper) && kf_is_same_state(made->state, state)) {
            *world = made->world;
            return true;
        }
    }
    world_builder b = {worlds, state, worlds->bare, KF_NEW(worlds->arena, kf_attached_body, state.count)};
    for (int i = 0; i < state.count; i++)
        if (!attach(&b, &state.items[i], &b.attached[i], error))
            return false;
    if (gripper.is_known)
        move_fingers(&b, gripper);
    kf_world made = b.bare;
    if (state.count > 0 && !kf_world_with_attached(worlds->arena, &b.bare, b.attached, state.count, &made))
        return KF_FAIL(error, "invalid_mesh", "a carried mesh has no convex hull");
    *KF_APPEND(worlds->arena, worlds->made) =
        (kf_made_world){kf_state_copy(worlds->arena, state), gripper, made};
    *world = made;
    return true;
}

bool kf_space_in(kf_worlds *worlds, kf_constraint_bits bits, kf_scene_state state, kf_gripper_state gripper,
                 kf_isa isa, kf_validity_space *space, kf_error *error)
{
    *space = (kf_validity_space){0};
    return kf_constraint_set_compile_in(worlds->arena, &worlds->bare.robot->kinematics, worlds->constraints,
                                        bits, state, isa, &space->set, error) &&
           kf_world_in(worlds, state, gripper, &space->world, error);
}
