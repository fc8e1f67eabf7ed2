#include "plan/sequence/transition.h"

#include "constraint/evaluate.h"
#include "constraint/omega.h"
#include "plan/common/failure.h"
#include "plan/common/tolerance.h"
#include "plan/sequence/adherence.h"
#include "plan/sequence/chain.h"
#include "plan/sequence/nudge.h"
#include "verify/finger_sweep.h"

enum { DRAWN = 2 * KF_MAX_LANES, OPTIMISED = 6, KEPT = 4, DRAWS_TO_GIVE_UP = 24 };
static const double WIDENING = 1.5, WIDEST = 64;

/* The share of a pin's tolerance that a candidate may use. Blending needs the rest. */
static const double SHARE_OF_PIN = 0.6;

typedef struct {
    kf_planning_context *planning;
    const kf_segment_sequence *sequence;
    kf_transition *transition;
    const kf_keyframe *keyframe;
    kf_omega_target target;
    int count;
    double found[DRAWN * KF_MAX_JOINTS];
} finder;

static void draw_from_keyframe(finder *f, double widest)
{
    kf_planning_context *planning = f->planning;
    for (f->count = 0; f->count < DRAWN; f->count++) {
        double *q = KF_ROW(f->found, f->count, planning->dof);
        kf_density_sample(&f->keyframe->density, &planning->random,
                          pow(widest, kf_random_between(&planning->random, 0, 1)), q);
        kf_clamp_to_limits(planning->kinematics, q);
    }
}

static void project_all(finder *f)
{
    bool inside[DRAWN];
    kf_project(&f->transition->space.set, f->found, f->count, inside);
}

/* Each Omega optimisation keeps the posture of its own sample, and picks a random part of each any_of, so
 * the candidates lie in different pieces of the intersection. The other samples are only projected, which
 * can move them out of an obstacle. */
static void find_by_omega(finder *f)
{
    int dof = f->planning->dof;
    draw_from_keyframe(f, kf_min(pow(WIDENING, f->transition->draws), WIDEST));
    for (int i = 0; i < OPTIMISED; i++) {
        double *q = KF_ROW(f->found, i, dof), drawn[KF_MAX_JOINTS];
        int choices[KF_MAX_TERMS];
        kf_joints_copy(dof, q, drawn);
        kf_omega_target target = f->target;
        target.demonstrated = drawn;
        kf_constraint_set chosen =
            kf_choose_parts(&f->transition->space.set, q, &f->planning->random, choices);
        kf_omega_optimize(&chosen, &target, q);
    }
    project_all(f);
}

/* The IPD paper's Algorithm 1, lines 5 to 11: one sample, which is kept if it is valid, and otherwise
 * moved as little as possible. */
static void find_as_in_the_paper(finder *f)
{
    double drawn[KF_MAX_JOINTS];
    draw_from_keyframe(f, 1);
    f->count = 1;
    kf_joints_copy(f->planning->dof, f->found, drawn);
    kf_omega_target target = kf_omega_target_at(f->planning->kinematics, drawn, f->target.extent);
    if (!kf_is_inside(&f->transition->space.set, drawn))
        kf_omega_optimize(&f->transition->space.set, &target, f->found);
}

/* The same pose of the tip, in other postures. */
static void find_postures(finder *f)
{
    draw_from_keyframe(f, kf_min(pow(WIDENING, f->transition->draws), WIDEST));
    for (int i = 0; i < f->count; i++)
        kf_reach(&f->sequence->tip, f->target.pose, KF_ROW(f->found, i, f->planning->dof));
}

/* The model holds the result of optimising the typical demonstration. */
static void take_keyframe(finder *f)
{
    kf_nudger nudger = {f->planning, &f->transition->space, &f->sequence->tip};
    kf_joints_copy(f->planning->dof, f->keyframe->positions, f->found);
    f->count = 1;
    if (!kf_keep_valid(f->planning, nudger.space, f->found, 1) && !f->sequence->only_follows &&
        kf_is_inside(&nudger.space->set, f->found))
        kf_nudge(&nudger,
                 f->transition->is_exact ? SHARE_OF_PIN * KF_PIN_TOLERANCE.distance : KF_FARTHEST_NUDGE,
                 f->found);
}

/* Whether the fingers can do what the transition's waits ask, at q. Otherwise `contact` may say why. */
static bool can_move_fingers(const finder *f, const double *q, kf_contact *contact)
{
    const kf_waits *waits = &f->transition->waits;
    kf_finger_motion motion = kf_finger_motion_in(&f->transition->space, q);
    if (waits->count > 0)
        motion.at_tip = f->keyframe[-1].gripper;
    for (const kf_wait *wait = waits->items; wait < waits->items + waits->count; wait++) {
        if (!wait->command)
            continue;
        motion.command = wait->command;
        if (!kf_certify_fingers(f->sequence->worlds, f->planning->isa, &motion, &f->planning->termination,
                                contact))
            return false;
        motion.at_tip = wait->command->gripper ? motion.at_tip : wait->command->state;
    }
    return true;
}

static void find(finder *f)
{
    kf_planning_context *planning = f->planning;
    kf_intersection method =
        f->keyframe->kind == KF_KEYFRAME_TRANSITION ? planning->options.intersection : KF_INTERSECTION_OMEGA;
    bool is_as_in_paper = !planning->options.backtracking && f->keyframe->kind == KF_KEYFRAME_TRANSITION;
    if (f->transition->draws == 0 &&
        (f->transition->is_exact || (method == KF_INTERSECTION_OMEGA && !is_as_in_paper))) {
        take_keyframe(f);
    } else if (f->transition->is_exact) {
        find_postures(f);
    } else if (method == KF_INTERSECTION_KEYFRAME) {
        draw_from_keyframe(f, 1);
    } else if (method == KF_INTERSECTION_CONSTRAINT_ONLY) {
        for (f->count = 0; f->count < DRAWN; f->count++)
            kf_sample_uniform(planning->kinematics, &planning->random, f->keyframe->positions,
                              KF_ROW(f->found, f->count, planning->dof));
        project_all(f);
    } else if (is_as_in_paper) {
        find_as_in_the_paper(f);
    } else {
        find_by_omega(f);
    }
    f->count = kf_keep_valid(planning, &f->transition->space, f->found, f->count);
    f->count = planning->options.backtracking ? f->count : kf_min_int(f->count, 1);
}

/* Lower is better; infinite for what must not be used. */
static double cost_of(const finder *f, const double *q)
{
    const kf_kinematics *kinematics = f->planning->kinematics;
    if (f->transition->is_exact) {
        kf_spread miss = kf_spread_between(kinematics, f->target.extent, f->keyframe->positions, q);
        bool is_hit =
            kf_is_within(miss, kf_spread_plus((kf_spread){0}, SHARE_OF_PIN * 1.1, KF_PIN_TOLERANCE));
        return is_hit && can_move_fingers(f, q, &(kf_contact){0}) ? miss.joints : INFINITY;
    }
    if (!can_move_fingers(f, q, &(kf_contact){0}))
        return INFINITY;
    if (!kf_is_end(f->keyframe))
        return f->planning->options.intersection == KF_INTERSECTION_OMEGA ? kf_omega_cost(&f->target, q, NULL)
                                                                          : 0;
    if (!kf_is_near_end(kinematics, &f->target.pose, f->target.extent, q, 0))
        return INFINITY;
    return kf_omega_cost(&f->target, q, NULL);
}

static void keep_cheapest(const finder *f, double *costs, int count)
{
    int best = 0;
    for (int i = 1; i < count; i++)
        if (costs[i] < costs[best])
            best = i;
    if (count > 0 && isfinite(costs[best])) {
        kf_path_add(&f->transition->candidates, KF_ROW(f->found, best, f->planning->dof));
        costs[best] = INFINITY;
    }
}

/* Keeps the best few, and one regardless of its cost, since the best may all be in the same dead end. */
static void keep_some(const finder *f)
{
    double costs[DRAWN];
    for (int i = 0; i < f->count; i++)
        costs[i] = cost_of(f, KF_ROW(f->found, i, f->planning->dof));
    for (int kept = 1; kept < KEPT; kept++)
        keep_cheapest(f, costs, f->count);
    for (int i = 0; i < f->count; i++)
        costs[i] = isinf(costs[i]) ? INFINITY : i < OPTIMISED ? -costs[i] : 0;
    keep_cheapest(f, costs, f->count);
}

static bool explain(const finder *f, kf_plan *plan)
{
    int index = plan->failure_info.keyframe = f->transition->keyframe;
    const double *demonstrated = f->keyframe->positions;
    const char *where =
        kf_arena_format(plan->arena,
                        f->transition->is_exact ? "keyframe %d is pinned, and there"
                                                : "no way through keyframe %d was found: there",
                        index);
    if (kf_violated(&f->transition->space.set, demonstrated)) {
        kf_constraint_bits bits =
            f->keyframe->violated | kf_violated(&f->transition->space.set, demonstrated);
        return KF_FAIL(&plan->failure, "keyframe_violates_constraint", "%s, the robot cannot meet %s", where,
                       kf_report_constraints(plan, bits));
    }
    if (kf_fail_on_contact(plan, &f->transition->space.world, demonstrated, "keyframe_in_collision", where))
        return false;
    kf_contact contact = {0};
    if (!can_move_fingers(f, demonstrated, &contact) && contact.first) {
        plan->failure_info.bodies[0] = kf_arena_text(plan->arena, contact.first);
        plan->failure_info.bodies[1] = kf_arena_text(plan->arena, contact.second);
        return KF_FAIL(&plan->failure, "keyframe_in_collision", "%s, '%s' touches '%s' as the gripper %s",
                       where, contact.first, contact.second,
                       f->keyframe->gripper.is_closed ? "closes" : "opens");
    }
    if (f->transition->is_exact)
        return KF_FAIL(
            &plan->failure, "keyframe_violates_constraint",
            "%s, no posture was found that is clear and inside the robot's limits; move or unpin it", where);
    return KF_FAIL(
        &plan->failure, "keyframe_violates_constraint", "%s, no sample was clear and inside %s; %s", where,
        kf_report_constraints(plan, f->transition->space.set.bits),
        f->planning->options.intersection == KF_INTERSECTION_OMEGA ? "allow backtracking"
                                                                   : "try the intersection 'omega'");
}

/* The short way to the goal may be the blocked one. */
static void add_other_turns(const kf_segment_sequence *sequence, kf_transition *goal)
{
    const kf_kinematics *kinematics = goal->space.set.kinematics;
    for (int i = 1; i < sequence->goals.count; i++) {
        double q[KF_MAX_JOINTS];
        kf_joints_copy(kinematics->dof, KF_ROW(sequence->goals.rows, i, kinematics->dof), q);
        kf_clamp_to_limits(kinematics, q);
        if (kf_is_inside(&goal->space.set, q))
            kf_path_add(&goal->candidates, q);
    }
}

static void add_postures(kf_planning_context *planning, kf_transition *goal)
{
    if (goal->draws == 0)
        kf_add_first_goals(planning, goal->goal_set, goal->given, &goal->candidates);
    else
        kf_add_more_goals(planning, goal->goal_set, goal->draws, &goal->candidates);
    goal->draws++;
}

bool kf_transition_add_candidates(kf_planning_context *planning, const kf_segment_sequence *sequence,
                                  kf_transition *transition, kf_plan *plan)
{
    if (transition->goal_set && !transition->fixed) {
        add_postures(planning, transition);
        return true;
    }
    if (transition->given || transition->fixed) {
        if (transition->draws == 0)
            kf_path_add(&transition->candidates, transition->given ? transition->given : transition->fixed);
        else if (transition->given && transition->draws == 1 &&
                 transition == &sequence->transitions[sequence->segment_count])
            add_other_turns(sequence, transition);
        transition->draws++;
        return true;
    }
    if (!planning->options.backtracking && transition->candidates.count + transition->partial_paths.count > 0)
        return true;
    finder f = {.planning = planning,
                .sequence = sequence,
                .transition = transition,
                .keyframe = &sequence->model->keyframes.items[transition->keyframe]};
    f.target = kf_omega_target_at(planning->kinematics, f.keyframe->positions, sequence->model->extent);
    do {
        if (transition->draws == DRAWS_TO_GIVE_UP &&
            transition->candidates.count + transition->partial_paths.count == 0)
            return explain(&f, plan);
        find(&f);
        keep_some(&f);
        transition->draws++;
    } while (!sequence->only_follows && transition->candidates.count + transition->partial_paths.count == 0);
    return true;
}
