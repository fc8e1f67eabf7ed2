#include "plan/manipulation/mode.h"

#include "verify/finger_sweep.h"
#include "world/collision.h"
#include "world/contact.h"
#include "world/free_body.h"
#include "world/hand.h"

kf_mode *kf_mode_new(kf_planning_context *planning, const kf_manipulation_problem *problem,
                     const kf_attachment *attachments, int object, const kf_attachment *attachment)
{
    kf_arena *arena = planning->arena;
    kf_attachment *own = KF_COPY(arena, attachments, problem->objects.count);
    if (attachment)
        own[object] = *attachment;
    kf_mode *mode = KF_NEW(arena, kf_mode, 1);
    *mode = (kf_mode){own, .held = attachment && attachment->gripper ? object : -1};

    kf_scene_state state = KF_EMPTY_STATE;
    for (int i = 0; i < problem->objects.count; i++)
        *KF_APPEND(arena, state) = kf_parent_for(arena, problem, i, &own[i]);
    for (int i = 0; i < problem->others.count; i++)
        *KF_APPEND(arena, state) = problem->others.items[i];
    mode->worlds = KF_COPY(
        arena, (&(kf_worlds){.arena = arena, .bare = problem->bare, .constraints = &problem->stated}), 1);
    mode->grip = (kf_grip){state, kf_implied_gripper(mode->worlds, state, planning->kinematics->tip)};
    kf_constraint_bits kept = mode->held < 0 ? problem->kept : problem->objects.items[object].kept;
    return kf_space_in(mode->worlds, kept, state, mode->grip.at_tip, planning->isa, &mode->space,
                       &(kf_error){0})
               ? mode
               : NULL;
}

bool kf_can_let_go(const kf_planning_context *planning, const kf_mode *mode, const double *q)
{
    const kf_robot *robot = mode->worlds->bare.robot;
    int gripper = kf_gripper_of_link(robot, mode->attachments[mode->held].link);
    const kf_fingers *fingers = kf_fingers_of(&robot->kinematics, gripper);
    if (!fingers)
        return true;
    kf_gripper_command opening = {
        .state = kf_open_state(fingers),
        .gripper = gripper == robot->kinematics.tip ? NULL : robot->kinematics.links[gripper].name};
    return kf_certify_fingers(mode->worlds, planning->isa,
                              &(kf_finger_motion){mode->grip.state, q, mode->grip.at_tip, &opening},
                              &planning->termination, &(kf_contact){0});
}

const char *kf_blocker_of(kf_arena *arena, const kf_manipulation_problem *problem, const kf_mode *mode,
                          int object)
{
    const kf_world *world = &mode->space.world;
    const kf_geometry *geometry = &world->robot->geometry;
    const kf_link *links = world->robot->kinematics.links;
    int link = problem->bare.robot->kinematics.link_count + object;
    if (links[link].body != 0)
        return NULL;
    const kf_link_shape *shapes = geometry->shapes.items, *own = shapes;
    while (own->link != link)
        own++;
    for (const kf_link_shape *other = shapes; other < shapes + geometry->shapes.count; other++)
        if (other != own && links[other->link].body == 0 && !other->ignores_obstacles &&
            kf_shapes_touch(&own->shape, &KF_IDENTITY, &other->shape, &KF_IDENTITY, 0))
            return links[other->link].name;
    kf_free_body free_body = kf_free_body_of(arena, world, link, false);
    double q[KF_FREE_BODY_JOINTS];
    kf_free_body_joints(&links[link].pose, q);
    kf_contact contact;
    return kf_find_contact(&free_body.world, q, &contact) ? contact.second : NULL;
}
