#include "plan/verify_remote.h"

#include "base/error.h"
#include "plan/common/goal_set.h"
#include "plan/common/gripper_waits.h"
#include "plan/manipulation/mode_sequence.h"
#include "plan/manipulation/verify_attachments.h"
#include "plan/sequence/adherence.h"
#include "plan/sequence/chain.h"
#include "plan/sequence/demo_distance.h"
#include "plan/sequence/infeasibility.h"
#include "plan/sequence/path_segments.h"
#include "trajectory/measure.h"
#include "verify/verify.h"

#define UNPROVED "verification_failed"

static const double ROUNDING = 1e-9; /* rad or m */

static bool is_at(const kf_kinematics *kinematics, const double *given, const double *q, bool may_turn)
{
    for (int j = 0; given && j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double wanted = kf_clamp(given[j], joint->lower, joint->upper);
        if (!(fabs((may_turn && joint->wraps ? kf_angle_near(wanted, q[j]) : wanted) - q[j]) <= ROUNDING))
            return false;
    }
    return true;
}

/* The worker's plan already has the sequence's warnings, so they are not added again. */
static bool make_sequence(kf_plan_builder *builder, kf_segment_sequence *sequence, kf_error *fault)
{
    kf_plan *plan = builder->plan;
    int warnings = plan->warnings.count;
    bool is_made =
        kf_segment_sequence_make(&builder->planning, &builder->worlds, builder->chain, sequence, plan, fault);
    plan->warnings.count = warnings;
    return is_made || KF_FAIL(fault, UNPROVED, "%s", plan->failure.detail);
}

static bool has_segments_of(const kf_segment_sequence *sequence, const kf_plan_builder *builder,
                            kf_error *fault)
{
    kf_plan *plan = builder->plan;
    kf_path_segments path_segments = kf_path_segments_of(&builder->planning, sequence);
    bool is_alike = path_segments.count == plan->segments.count && plan->events.count == 0;
    for (int i = 0; i < path_segments.count && is_alike; i++) {
        const kf_constraint_set *set = &path_segments.items[i].space->set;
        is_alike = set->bits == plan->segments.items[i].constraints;
        plan->segments.items[i].state = kf_state_copy(plan->arena, set->state);
    }
    if (!is_alike)
        return KF_FAIL(fault, UNPROVED, "its segments do not have the constraints that were asked for");
    return kf_has_gripper_commands_of(plan, &path_segments) ||
           KF_FAIL(fault, UNPROVED, "its gripper commands are not those of the skill");
}

/* What the plan says of its keyframes and its distance from the demonstrations is worked out again. */
static bool does_skill(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                       kf_plan *plan, kf_error *fault)
{
    int count = plan->skipped_keyframes.count;
    const int *listed = KF_COPY(planning->arena, plan->skipped_keyframes.items, count);
    if (!kf_verify_adherence(planning, sequence, plan, fault))
        return false;
    for (int i = 0; i < kf_max_int(count, plan->skipped_keyframes.count); i++) {
        int missed = i < plan->skipped_keyframes.count ? plan->skipped_keyframes.items[i] : INT32_MAX;
        if (i >= count || missed < listed[i])
            return KF_FAIL(fault, UNPROVED, "it misses keyframe %d, and does not list it as skipped", missed);
        if (missed != listed[i])
            return KF_FAIL(fault, UNPROVED, "it lists keyframe %d as skipped, which it is not", listed[i]);
    }
    if (sequence->model && sequence->model->name)
        kf_report_demo_distance(planning, sequence, plan);
    return true;
}

bool kf_take_remote_way(kf_plan_builder *builder, const char *branch, const char *demo, kf_error *fault)
{
    const kf_plan_request *request = &builder->request;
    if (!request->model || request->pick_place)
        return true;
    kf_chain_source source = {branch ? kf_find_branch(request->model, branch) : request->model, NULL};
    for (int i = 0; source.branch && demo && i < source.branch->demos.count; i++)
        if (strcmp(source.branch->demos.items[i].name, demo) == 0)
            source.demo = &source.branch->demos.items[i];
    if (!source.branch ||
        (request->part.branch && source.branch != kf_find_branch(request->model, request->part.branch)) ||
        (demo && (!source.demo || !kf_demos_may_stand_in(source.branch))))
        return KF_FAIL(fault, UNPROVED, "it takes a way that the request does not allow");
    builder->chain = kf_chain_begin(request, source, &builder->worlds, builder->plan, fault);
    builder->plan->warnings.count = 0; /* The worker's plan has them. */
    return builder->chain != NULL;
}

/* Every other segment is a handover, at which one object gets a new parent, as its event says. */
static bool events_fit(const kf_plan *plan, kf_arena *scratch)
{
    const kf_segment *s = plan->segments.items;
    bool fit = plan->segments.count == 2 * plan->events.count + 1;
    for (const kf_event *e = plan->events.items; fit && e < plan->events.items + plan->events.count;
         e++, s += 2) {
        const kf_parent *taking = kf_parent_of(s[2].state, e->object);
        fit = taking && taking->is_by_handle == e->is_grasp && !kf_has_parent(s->state, taking) &&
              s[1].first == s[1].last &&
              kf_is_same_state(s[1].state, kf_state_with(scratch, s->state, *taking)) &&
              kf_is_same_state(s[2].state, kf_state_after(scratch, s->state, s[1].state));
    }
    return fit;
}

static bool note_tolerances(kf_plan_builder *builder, kf_error *fault)
{
    kf_plan *plan = builder->plan;
    int count = plan->constraints->list.count;
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        kf_constraint_set set;
        if (count < KF_MAX_CONSTRAINTS && s->constraints >> count)
            return KF_FAIL(fault, UNPROVED, "a segment has a constraint that does not exist");
        if (!kf_constraint_set_compile_in(builder->planning.arena, builder->planning.kinematics,
                                          plan->constraints, s->constraints, s->state, plan->metrics.isa,
                                          &set, fault))
            return false;
        kf_note_tolerances(&set, plan);
    }
    return true;
}

static bool passes_verifier(kf_plan_builder *builder, kf_error *fault)
{
    const kf_planning_context *planning = &builder->planning;
    kf_verifier verifier = {&builder->worlds, planning->isa, &planning->options, &planning->termination,
                            false};
    return note_tolerances(builder, fault) && kf_verify(&verifier, builder->plan, NULL, fault);
}

static bool verify_pick_place(kf_plan_builder *builder, kf_error *fault)
{
    kf_plan *plan = builder->plan;
    kf_manipulation_problem problem;
    int warnings = plan->warnings.count; /* The worker's plan already has the problem's warnings. */
    if (!kf_manipulation_problem_make(builder->planning.arena, &builder->request, &problem, plan))
        return KF_FAIL(fault, UNPROVED, "%s", plan->failure.detail);
    plan->warnings.count = warnings;
    if (!events_fit(plan, builder->planning.arena) || plan->skipped_keyframes.count > 0)
        return KF_FAIL(fault, UNPROVED, "its grasps and releases do not fit its segments");
    if (!kf_verify_attachments(&problem, plan, fault) || !passes_verifier(builder, fault))
        return false;
    kf_mode_sequence_finish(&problem, plan);
    return true;
}

bool kf_verify_remote_motion(kf_plan_builder *builder, kf_error *fault)
{
    const kf_plan *plan = builder->plan;
    const kf_planning_context *planning = &builder->planning;
    const double *first = plan->trajectory.positions,
                 *last = KF_ROW(first, plan->trajectory.count - 1, plan->dof);
    if (!is_at(planning->kinematics, planning->options.start, first, false) ||
        !is_at(planning->kinematics, planning->options.goal, last, true))
        return KF_FAIL(fault, UNPROVED, "it does not go from the start to the goal");
    if (!kf_verify_pose_goal(planning, plan, fault))
        return false;
    if (builder->request.pick_place)
        return verify_pick_place(builder, fault);
    kf_segment_sequence sequence;
    builder->plan->gripper_at_start = builder->chain
                                          ? kf_gripper_in(builder->chain, builder->chain->stages.items)
                                          : builder->request.start_gripper;
    return make_sequence(builder, &sequence, fault) && has_segments_of(&sequence, builder, fault) &&
           passes_verifier(builder, fault) && does_skill(planning, &sequence, builder->plan, fault);
}

bool kf_verify_remote_proof(kf_plan_builder *builder, kf_lattice_reader *read, const void *source,
                            kf_error *fault)
{
    kf_segment_sequence sequence;
    if (!builder->request.options.prove_infeasible || builder->request.pick_place)
        return KF_FAIL(fault, UNPROVED, "no proof was asked for");
    return make_sequence(builder, &sequence, fault) &&
           kf_accept_sequence_proof(&builder->planning, &sequence, read, source, builder->plan, fault);
}
