#include "plan/audit.h"

#include "base/error.h"
#include "constraint/carry.h"
#include "plan/adherence.h"
#include "plan/measure.h"
#include "plan/objects/custody.h"
#include "plan/objects/itinerary.h"
#include "plan/verify.h"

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

/* The course's own warnings are among those that came with the plan. */
static bool lay(kf_draft *draft, kf_course *course, kf_error *fault)
{
    kf_plan *plan = draft->plan;
    int warnings = plan->warnings.count;
    bool is_laid = kf_course_lay(&draft->planner, &draft->worlds, draft->request.model, course, plan, fault);
    plan->warnings.count = warnings;
    return is_laid || KF_FAIL(fault, UNPROVED, "%s", plan->failure.detail);
}

static bool has_segments_of(const kf_course *course, const kf_draft *draft, kf_error *fault)
{
    const kf_plan *plan = draft->plan;
    kf_stretches stretches = kf_course_stretches(&draft->planner, course, NULL);
    bool is_alike = stretches.count == plan->segments.count && plan->events.count == 0;
    for (int i = 0; i < stretches.count && is_alike; i++)
        is_alike = stretches.items[i].space->set.bits == plan->segments.items[i].constraints;
    return is_alike ||
           KF_FAIL(fault, UNPROVED, "its segments do not have the constraints that were asked for");
}

static bool add_carries(const kf_agenda *agenda, const kf_carry_list *carries, kf_constraints *constraints)
{
    for (const kf_constraint *carry = carries->items; carry < carries->items + carries->count; carry++) {
        bool is_moved = false;
        for (int i = 0; i < agenda->objects.count; i++)
            is_moved |= strcmp(agenda->objects.items[i].obstacle->name, carry->object) == 0;
        if (!is_moved || constraints->list.count == KF_MAX_CONSTRAINTS)
            return false;
        *KF_APPEND(constraints->arena, constraints->list) = *carry;
    }
    return true;
}

/* Every other segment is a handover, at which one carry takes over as its event says. */
static bool events_fit(const kf_plan *plan)
{
    const kf_segment *s = plan->segments.items;
    kf_constraint_bits carries = kf_carries(plan->constraints, NULL);
    bool fit = plan->segments.count == 2 * plan->events.count + 1;
    for (const kf_event *e = plan->events.items; fit && e < plan->events.items + plan->events.count;
         e++, s += 2) {
        kf_constraint_bits taking = s[2].constraints & ~s->constraints & carries;
        const kf_constraint *carry = taking ? &plan->constraints->list.items[__builtin_ctzll(taking)] : NULL;
        fit = carry && !(taking & (taking - 1)) && carry->is_grasp == e->is_grasp &&
              strcmp(carry->object, e->object) == 0 && s[1].first == s[1].last &&
              (s[1].constraints & carries) == ((s->constraints & carries) | taking);
    }
    return fit;
}

static bool note_tolerances(kf_draft *draft, kf_error *fault)
{
    kf_plan *plan = draft->plan;
    int count = plan->constraints->list.count;
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        kf_constraint_set set;
        if (count < KF_MAX_CONSTRAINTS && s->constraints >> count)
            return KF_FAIL(fault, UNPROVED, "a segment has a constraint that does not exist");
        if (!kf_constraint_set_compile(draft->planner.arena, draft->planner.kinematics, plan->constraints,
                                       s->constraints, plan->metrics.isa, &set, fault))
            return false;
        kf_note_tolerances(&set, plan);
    }
    return true;
}

static bool passes_verifier(kf_draft *draft, kf_error *fault)
{
    const kf_planner *planner = &draft->planner;
    return note_tolerances(draft, fault) &&
           kf_verify(&draft->worlds, planner->isa, &planner->options, &planner->cutoff, draft->plan, fault);
}

static bool audit_chore(kf_draft *draft, const kf_carry_list *carries, kf_error *fault)
{
    kf_plan *plan = draft->plan;
    kf_agenda agenda;
    int warnings = plan->warnings.count; /* The agenda's own are among those that came with the plan. */
    if (!kf_agenda_make(draft->planner.arena, &draft->request, &agenda, plan))
        return KF_FAIL(fault, UNPROVED, "%s", plan->failure.detail);
    plan->warnings.count = warnings;
    if (!add_carries(&agenda, carries, plan->constraints) || !events_fit(plan) ||
        plan->skipped_keyframes.count > 0)
        return KF_FAIL(fault, UNPROVED, "its grasps and releases do not fit its segments");
    if (!kf_verify_custody(&agenda, plan, fault) || !passes_verifier(draft, fault))
        return false;
    kf_itinerary_finish(&agenda, plan);
    return true;
}

bool kf_audit_motion(kf_draft *draft, const kf_carry_list *carries, kf_error *fault)
{
    const kf_plan *plan = draft->plan;
    const kf_planner *planner = &draft->planner;
    const double *first = plan->trajectory.positions,
                 *last = KF_ROW(first, plan->trajectory.count - 1, plan->dof);
    if (!is_at(planner->kinematics, planner->options.start, first, false) ||
        !is_at(planner->kinematics, planner->options.goal, last, true))
        return KF_FAIL(fault, UNPROVED, "it does not go from the start to the goal");
    if (draft->request.chore)
        return audit_chore(draft, carries, fault);
    kf_course course;
    return lay(draft, &course, fault) && has_segments_of(&course, draft, fault) &&
           passes_verifier(draft, fault) && kf_verify_adherence(planner, &course, plan, fault);
}

bool kf_audit_proof(kf_draft *draft, kf_lattice_reader *read, const void *source, kf_error *fault)
{
    kf_course course;
    if (!draft->request.options.prove_infeasible || draft->request.chore)
        return KF_FAIL(fault, UNPROVED, "no proof was asked for");
    return lay(draft, &course, fault) &&
           kf_accept_proof(&draft->planner, &course, read, source, draft->plan, fault);
}
