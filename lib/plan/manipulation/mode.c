#include "plan/manipulation/mode.h"

#include "verify/finger_sweep.h"
#include "world/collision.h"
#include "world/contact.h"
#include "world/free_body.h"
#include "world/hand.h"

kf_constraint kf_carry_for(kf_arena *arena, const kf_manipulation_problem *problem, int object,
                           const kf_attachment *attachment)
{
    const kf_link *links = problem->bare.robot->kinematics.links;
    const char *name = kf_arena_text(arena, problem->objects.items[object].obstacle->name);
    return (kf_constraint){.id = kf_arena_format(arena, attachment->gripper ? "%s held" : "%s at rest", name),
                           .type = KF_CARRY,
                           .object = name,
                           .frame = kf_arena_text(arena, links[attachment->link].name),
                           .offset = attachment->pose,
                           .is_grasp = attachment->gripper != NULL};
}

kf_mode *kf_mode_new(kf_planning_context *planning, const kf_manipulation_problem *problem,
                     const kf_attachment *attachments, int object, const kf_attachment *attachment)
{
    kf_arena *arena = planning->arena;
    kf_attachment *own = KF_COPY(arena, attachments, problem->objects.count);
    if (attachment)
        own[object] = *attachment;
    kf_mode *mode = KF_NEW(arena, kf_mode, 1);
    *mode = (kf_mode){own, .held = attachment && attachment->gripper ? object : -1};

    kf_constraints *constraints =
        KF_COPY(arena, (&(kf_constraints){.arena = arena, .scene = problem->bare.scene}), 1);
    for (int i = 0; i < problem->stated.list.count; i++)
        *KF_APPEND(arena, constraints->list) = problem->stated.list.items[i];
    kf_constraint_bits carries = 0,
                       kept = mode->held < 0 ? problem->kept : problem->objects.items[object].kept;
    for (int i = 0; i < problem->objects.count; i++) {
        carries |= KF_BIT(constraints->list.count);
        *KF_APPEND(arena, constraints->list) = kf_carry_for(arena, problem, i, &own[i]);
    }
    mode->worlds =
        KF_COPY(arena, (&(kf_worlds){.arena = arena, .bare = problem->bare, .constraints = constraints}), 1);
    mode->grip = (kf_grip){carries, kf_state_by_carries(mode->worlds, carries, planning->kinematics->tip)};
    kf_constraint_set set;
    kf_error error = {0};
    if (!kf_constraint_set_compile(arena, planning->kinematics, constraints, kept | carries, planning->isa,
                                   &set, &error) ||
        !kf_world_under(mode->worlds, carries, mode->grip.at_tip, &mode->space.world, &error))
        return NULL;
    /* The carries were only needed to locate the objects. They restrict nothing, so they are left out of
     * the set. */
    mode->space.set = kf_constraint_subset(arena, &set, kept);
    return mode;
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
                              &(kf_finger_motion){mode->grip.bits, q, mode->grip.at_tip, &opening},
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
        if (other != own && links[other->link].body == 0 &&
            kf_shapes_touch(&own->shape, &KF_IDENTITY, &other->shape, &KF_IDENTITY, 0))
            return links[other->link].name;
    kf_free_body free_body = kf_free_body_of(arena, world, link, false);
    double q[KF_FREE_BODY_JOINTS];
    kf_free_body_joints(&links[link].pose, q);
    kf_contact contact;
    return kf_find_contact(&free_body.world, q, &contact) ? contact.second : NULL;
}
