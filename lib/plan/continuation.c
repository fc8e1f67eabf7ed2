#include "plan/continuation.h"

#include "base/error.h"
#include "plan/splice.h"
#include "trajectory/plan_states.h"
#include "verify/gripper_states.h"

/* Two poses of an object count as the same within this, m or rad. */
static const double SAME_POSE = 1e-6;

static bool is_same_place(const kf_kinematics *kinematics, const kf_parent *a, const kf_parent *b)
{
    kf_link first, second;
    return strcmp(a->object, b->object) == 0 && kf_frame_on_parent(kinematics, a, &first) &&
           kf_frame_on_parent(kinematics, b, &second) && first.body == second.body &&
           kf_pose_distance(&first.pose, &second.pose, 1) <= SAME_POSE;
}

/* Whether the plan ends with an object where this parent has it. It then gets that very parent. */
static bool share_parent(kf_plan *plan, const kf_kinematics *kinematics, const kf_parent *wanted)
{
    int first = plan->segments.count - 1;
    kf_scene_state last = plan->segments.items[first].state;
    if (kf_has_parent(last, wanted))
        return true;
    for (const kf_parent *own = last.items; own < last.items + last.count; own++) {
        if (!is_same_place(kinematics, own, wanted))
            continue;
        while (first > 0 && kf_has_parent(plan->segments.items[first - 1].state, own))
            first--;
        kf_parent shared = *own;
        shared.link = wanted->link;
        shared.pose = wanted->pose;
        shared.scene_pose = own->scene_pose ? wanted->scene_pose : NULL;
        kf_replace_parent(plan, first, *own, shared);
        return true;
    }
    return false;
}

static bool has_on_robot(const kf_kinematics *kinematics, kf_scene_state state, const char *object)
{
    for (int i = 0; i < state.count; i++)
        if (strcmp(state.items[i].object, object) == 0 && kf_is_on_robot(kinematics, &state.items[i]))
            return true;
    return false;
}

static bool match_object(kf_plan *plan, kf_scene_state next, const kf_kinematics *kinematics,
                         const char *object)
{
    for (int i = 0; i < next.count; i++)
        if (strcmp(next.items[i].object, object) == 0 && share_parent(plan, kinematics, &next.items[i]))
            return true;
    bool is_moved = has_on_robot(kinematics, next, object);
    for (int i = 0; i < plan->segments.count; i++)
        is_moved |= has_on_robot(kinematics, plan->segments.items[i].state, object);
    const kf_parent *resting = kf_parent_of(next, object);
    for (int i = 0; i < plan->segments.count && !is_moved; i++) {
        kf_scene_state state = kf_state_without(plan->arena, plan->segments.items[i].state, object);
        kf_set_segment_state(plan, i, resting ? kf_state_with(plan->arena, state, *resting) : state);
    }
    return !is_moved;
}

const char *kf_match_objects(kf_plan *plan, const kf_plan *next, const kf_kinematics *kinematics)
{
    kf_scene_state first = next->segments.items->state,
                   both = kf_state_union(plan->arena, plan->segments.items[plan->segments.count - 1].state,
                                         first);
    for (int i = 0; i < both.count; i++)
        if (!match_object(plan, first, kinematics, both.items[i].object))
            return both.items[i].object;
    return NULL;
}

bool kf_continue_with(kf_plan *plan, const kf_plan *next, const kf_kinematics *kinematics)
{
    if (!kf_may_be_same_grip(kf_gripper_state_at(plan, plan->trajectory.count - 1), next->gripper_at_start))
        return KF_FAIL(&plan->failure, "cannot_resume",
                       "the rest of the task would begin with the gripper %s, which it is not by then",
                       next->gripper_at_start.is_closed ? "closed" : "open");
    plan->failure_info.object = kf_match_objects(plan, next, kinematics);
    if (plan->failure_info.object)
        return KF_FAIL(&plan->failure, "cannot_resume",
                       "the rest of the task would not have '%s' where the plan has it by then; give a scene "
                       "that has it where the task began",
                       plan->failure_info.object);
    kf_constraint_bits *bits = KF_NEW(plan->arena, kf_constraint_bits, next->segments.count);
    for (int i = 0; i < next->segments.count; i++)
        bits[i] = kf_constraints_translate(next->constraints, next->segments.items[i].constraints,
                                           plan->constraints);
    kf_append_motion(plan, next, bits);
    return true;
}
