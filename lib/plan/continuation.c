#include "plan/continuation.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "plan/splice.h"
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

typedef struct {
    kf_plan *plan;
    const kf_plan *next;
    const kf_kinematics *kinematics;
    int indices[KF_MAX_CONSTRAINTS]; /* By constraint of the next plan: the plan's own, or -1. */
} joiner;

static kf_link place_of(const joiner *j, const kf_constraints *constraints, int carry)
{
    kf_link place = {0};
    kf_carried_frame(j->kinematics, &constraints->list.items[carry], &place);
    return place;
}

static kf_constraint_bits constraints_in_use(const kf_plan *plan)
{
    kf_constraint_bits bits = 0;
    for (int i = 0; i < plan->segments.count; i++)
        bits |= plan->segments.items[i].constraints;
    return bits;
}

/* The plan's number for a constraint of the next plan; -1 if it has no room. A carry that the planner added
 * is copied, into the place of one with that id if the plan no longer uses that. */
static int adopt(joiner *j, int index)
{
    kf_constraints *own = j->plan->constraints;
    kf_constraint constraint = j->next->constraints->list.items[index];
    if (j->indices[index] >= 0)
        return j->indices[index];
    int found = kf_constraints_find(own, constraint.id);
    if (found >= 0 && !constraint.source && (constraints_in_use(j->plan) & KF_BIT(found))) {
        constraint.id = kf_unused_id(own, constraint.id);
        found = -1;
    }
    if (found < 0 && own->list.count < KF_MAX_CONSTRAINTS)
        found = (int)(KF_APPEND(own->arena, own->list) - own->list.items);
    if (found >= 0)
        own->list.items[found] = constraint;
    return j->indices[index] = found;
}

/* Whether the next plan begins with an object where one of these carries has it. They then share that carry.
 */
static bool share_carry(joiner *j, kf_constraint_bits before, kf_constraint_bits after)
{
    for (; before; before &= before - 1) {
        kf_link left = place_of(j, j->plan->constraints, __builtin_ctzll(before));
        for (kf_constraint_bits each = after; each; each &= each - 1) {
            kf_link found = place_of(j, j->next->constraints, __builtin_ctzll(each));
            if (left.body == found.body && kf_pose_distance(&left.pose, &found.pose, 1) <= SAME_POSE) {
                j->indices[__builtin_ctzll(each)] = __builtin_ctzll(before);
                return true;
            }
        }
    }
    return false;
}

/* Whether one of these carries moves its object. */
static bool is_on_robot(const joiner *j, const kf_constraints *constraints, kf_constraint_bits carries)
{
    for (; carries; carries &= carries - 1)
        if (place_of(j, constraints, __builtin_ctzll(carries)).body > 0)
            return true;
    return false;
}

/* An object that lies still need not have a carry in both plans, nor the same one: in a changed scene it may
 * be grasped where it was not, or the other way round. The lead-in then has it where the next plan does. */
static bool match_object(joiner *j, const char *object)
{
    kf_plan *plan = j->plan;
    kf_constraint_bits all = kf_carries(plan->constraints, object),
                       after =
                           j->next->segments.items->constraints & kf_carries(j->next->constraints, object);
    if (share_carry(j, last_constraints(plan) & all, after))
        return true;
    if (is_on_robot(j, plan->constraints, constraints_in_use(plan) & all) ||
        is_on_robot(j, j->next->constraints, after)) {
        plan->failure_info.object = object;
        return KF_FAIL(&plan->failure, "cannot_resume",
                       "the rest of the task would not have '%s' where the plan has it by then; give a scene "
                       "that has it where the task began",
                       object);
    }
    int added = after ? adopt(j, __builtin_ctzll(after)) : -1;
    for (kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++)
        s->constraints = (s->constraints & ~all) | (added >= 0 ? KF_BIT(added) : 0);
    return true;
}

static bool match_objects(joiner *j, const kf_constraints *constraints, kf_constraint_bits bits)
{
    for (bits &= kf_carries(constraints, NULL); bits; bits &= bits - 1)
        if (!match_object(j, constraints->list.items[__builtin_ctzll(bits)].object))
            return false;
    return true;
}

bool kf_continue_with(kf_plan *plan, const kf_plan *next, const kf_kinematics *kinematics)
{
    joiner j = {plan, next, kinematics, {0}};
    memset(j.indices, -1, sizeof j.indices);
    if (!is_alike(kf_gripper_state_at(plan, plan->trajectory.count - 1), next->gripper_at_start))
        return KF_FAIL(&plan->failure, "cannot_resume",
                       "the rest of the task would begin with the gripper %s, which it is not by then",
                       next->gripper_at_start.is_closed ? "closed" : "open");
    if (!match_objects(&j, plan->constraints, last_constraints(plan)) ||
        !match_objects(&j, next->constraints, next->segments.items->constraints))
        return false;
    kf_constraint_bits *bits = KF_NEW(plan->arena, kf_constraint_bits, next->segments.count);
    for (int i = 0; i < next->segments.count; i++) {
        for (kf_constraint_bits left = next->segments.items[i].constraints; left; left &= left - 1) {
            int index = adopt(&j, __builtin_ctzll(left));
            if (index < 0)
                return KF_FAIL(&plan->failure, "limit_exceeded",
                               "constraints and the places of objects can be at most %d together",
                               KF_MAX_CONSTRAINTS);
            bits[i] |= KF_BIT(index);
        }
    }
    kf_append_motion(plan, next, bits);
    return true;
}
