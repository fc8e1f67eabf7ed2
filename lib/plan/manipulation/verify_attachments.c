#include "plan/manipulation/verify_attachments.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "plan/common/gripper_waits.h"

static const double ROUNDING = 1e-6; /* m, or rad. */

static bool is_same(const kf_manipulation_problem *problem, const kf_constraint *carry,
                    const kf_attachment *attachment)
{
    return kf_find_link(&problem->bare.robot->kinematics, carry->frame) == attachment->link &&
           kf_pose_distance(&carry->offset, &attachment->pose, 1) <= ROUNDING;
}

bool kf_is_attached(const kf_manipulation_problem *problem, const kf_object *object,
                    const kf_constraint *carry)
{
    bool is_found = false;
    for (int i = 0; carry->is_grasp && i < object->grasps.count; i++)
        is_found |= is_same(problem, carry, &object->grasps.items[i]);
    for (int i = 0; !carry->is_grasp && i < problem->supports.count; i++)
        is_found |=
            kf_find_link(&problem->bare.robot->kinematics, carry->frame) == problem->supports.items[i].link &&
            kf_rests_on(object->obstacle, &carry->offset, &problem->supports.items[i]);
    return is_found;
}

static const char *fault_in(const kf_manipulation_problem *problem, const kf_plan *plan,
                            const kf_object *object, int index)
{
    kf_constraint_bits bits = plan->segments.items[index].constraints,
                       carries = bits & kf_carries(plan->constraints, object->obstacle->name);
    if (!carries)
        return "is neither held nor at rest";
    for (; carries; carries &= carries - 1) {
        const kf_constraint *carry = &plan->constraints->list.items[__builtin_ctzll(carries)];
        if (!kf_is_attached(problem, object, carry))
            return carry->is_grasp ? "is not held by a handle" : "has no support";
        if ((carry->is_grasp ? object->kept : problem->kept) & ~bits)
            return "lacks a constraint";
        if (index == 0 && !is_same(problem, carry, &object->start))
            return "is not at its start";
        if (index == plan->segments.count - 1 && !is_same(problem, carry, &object->goal))
            return "is not at its goal";
    }
    return NULL;
}

static kf_grip grip_in(kf_worlds *worlds, const kf_segment *segment)
{
    return (kf_grip){segment->constraints,
                     kf_state_by_carries(worlds, segment->constraints, worlds->bare.robot->kinematics.tip)};
}

/* Every other segment is a handover, and the one before it must end with the gripper's command. */
static bool commands_grippers(const kf_manipulation_problem *problem, const kf_plan *plan)
{
    kf_worlds worlds = {.arena = kf_arena_new(), .bare = problem->bare, .constraints = plan->constraints};
    const kf_segment *segments = plan->segments.items;
    int count = plan->segments.count;
    kf_path_segments wanted = {KF_NEW(worlds.arena, kf_path_segment, count), count, count};
    for (int i = 0; i + 2 < count; i += 2)
        kf_add_gripper_waits(&worlds, grip_in(&worlds, &segments[i]), grip_in(&worlds, &segments[i + 2]), 0,
                             &wanted.items[i]);
    bool does = kf_starts_with_gripper(plan, grip_in(&worlds, segments).at_tip) &&
                kf_has_gripper_commands_of(plan, &wanted);
    kf_arena_free(worlds.arena);
    return does;
}

bool kf_verify_attachments(const kf_manipulation_problem *problem, const kf_plan *plan, kf_error *fault)
{
    for (int i = 0; i < plan->segments.count * problem->objects.count; i++) {
        const kf_object *object = &problem->objects.items[i % problem->objects.count];
        const char *found = fault_in(problem, plan, object, i / problem->objects.count);
        if (found)
            return KF_FAIL(fault, "verification_failed", "'%s' %s at point %d", object->obstacle->name, found,
                           plan->segments.items[i / problem->objects.count].first);
    }
    return commands_grippers(problem, plan) ||
           KF_FAIL(fault, "verification_failed", "its gripper commands do not fit its grasps and releases");
}
