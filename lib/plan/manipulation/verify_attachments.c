#include "plan/manipulation/verify_attachments.h"

#include "base/error.h"
#include "constraint/carry.h"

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

bool kf_verify_attachments(const kf_manipulation_problem *problem, const kf_plan *plan, kf_error *fault)
{
    for (int i = 0; i < plan->segments.count * problem->objects.count; i++) {
        const kf_object *object = &problem->objects.items[i % problem->objects.count];
        const char *found = fault_in(problem, plan, object, i / problem->objects.count);
        if (found)
            return KF_FAIL(fault, "verification_failed", "'%s' %s at point %d", object->obstacle->name, found,
                           plan->segments.items[i / problem->objects.count].first);
    }
    return true;
}
