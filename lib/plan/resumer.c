#include "plan/resumer.h"

#include "base/clock.h"
#include "base/error.h"

kf_verifier kf_resumer_verifier(kf_resumer *r)
{
    const kf_planning_context *planning = &r->builder.planning;
    return (kf_verifier){&r->builder.worlds, planning->isa, &planning->options, &planning->termination, true};
}

bool kf_resumer_verify(kf_resumer *r, kf_faults *faults, kf_error *fault)
{
    kf_verifier verifier = kf_resumer_verifier(r);
    double since = kf_now();
    bool passes = kf_verify(&verifier, r->plan, faults, fault);
    kf_clock_off(&since, &r->plan->metrics.verification_time);
    return passes;
}

kf_check_result kf_resumer_check(kf_resumer *r, double clearance, kf_error *error)
{
    const kf_planning_context *planning = &r->builder.planning;
    kf_plan_options options = planning->options;
    options.clearance = clearance;
    kf_check_result result;
    kf_check_motion(&(kf_check_request){.worlds = &r->builder.worlds,
                                        .isa = planning->isa,
                                        .options = &options,
                                        .termination = &planning->termination,
                                        .plan = r->plan,
                                        .straight_lines_too = true},
                    &result, error);
    return result;
}

bool kf_resumer_fail(const kf_resumer *r, const char *code, const char *what, const kf_fault *fault)
{
    kf_plan *plan = r->plan;
    plan->failure_info.constraints = fault->constraints;
    plan->failure_info.object = fault->object ? kf_arena_text(plan->arena, fault->object) : NULL;
    plan->failure_info.joint = fault->joint >= 0 ? plan->joint_names[fault->joint] : NULL;
    for (int i = 0; i < 2 && fault->bodies[0]; i++)
        plan->failure_info.bodies[i] = kf_arena_text(plan->arena, fault->bodies[i]);
    return KF_FAIL(&plan->failure, code, "%s: %.2f s on, %s", what, fault->time, fault->detail);
}

void kf_resumer_warn(const kf_resumer *r, const char *text)
{
    *KF_APPEND(r->plan->arena, r->plan->warnings) = text;
}
