#include "plan/continuation.h"

#include "base/error.h"
#include "plan/splice.h"
#include "trajectory/plan_states.h"
#include "verify/gripper_states.h"

/* Two poses of an object count as the same within this, m or rad. */
static const double SAME_POSE = 1e-6;

/* A plan may come nearest to a keyframe a little before or after its segment ends there. */
enum { MOST_KEYFRAMES_OFF = 3 };

static bool is_alike(kf_gripper_state a, kf_gripper_state b)
{
    return !a.is_known || !b.is_known || a.is_closed == b.is_closed;
}

static kf_constraint_bits last_constraints(const kf_plan *plan)
{
    return plan->segments.items[plan->segments.count - 1].constraints;
}

/* Whether the way on from a keyframe has the constraints and the gripper with which the lead-in ends. */
static bool fits_after(const kf_model *branch, int keyframe, const kf_plan *lead_in)
{
    const kf_stage *stage = branch->stages.items;
    while (stage->last <= keyframe)
        stage++;
    kf_constraint_bits ignored =
        kf_carries(lead_in->constraints, NULL) | kf_constraints_of_type(lead_in->constraints, KF_GUIDE);
    return !((stage->constraints ^ last_constraints(lead_in)) & ~ignored) &&
           is_alike(branch->keyframes.items[keyframe].gripper,
                    kf_gripper_state_at(lead_in, lead_in->trajectory.count - 1));
}

bool kf_find_part_left(const kf_model *model, const kf_plan *remainder, const kf_plan *lead_in,
                       int planned_last, kf_skill_part *part)
{
    int last = part->last_keyframe > 0 ? part->last_keyframe : model->keyframes.count - 1,
        passed = lead_in->visits.count < remainder->visits.count
                     ? remainder->visits.items[lead_in->visits.count].keyframe - 1
                     : planned_last;
    part->branch = remainder->branch;
    const kf_model *branch = part->branch ? kf_find_branch(model, part->branch) : model;
    /* On the way from a given start to the skill, all of the skill is left. */
    if (passed < part->first_keyframe)
        return true;
    if (passed >= last)
        return false;
    for (int tries = 0; tries <= 2 * MOST_KEYFRAMES_OFF; tries++) {
        int keyframe = passed + (tries % 2 ? -(tries + 1) / 2 : tries / 2);
        if (keyframe >= part->first_keyframe && keyframe < last && fits_after(branch, keyframe, lead_in)) {
            passed = keyframe;
            break;
        }
    }
    part->first_keyframe = passed;
    part->is_under_way = true;
    return true;
}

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
    if (!is_alike(kf_gripper_state_at(plan, plan->trajectory.count - 1), next->gripper_at_start))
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
