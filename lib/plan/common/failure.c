#include "plan/common/failure.h"

#include "world/collision.h"

const char *kf_report_constraints(kf_plan *plan, kf_constraint_bits bits)
{
    char names[256];
    kf_constraints_name(plan->constraints, bits, names, sizeof names);
    plan->failure_info.constraints = bits;
    return kf_arena_format(plan->arena, "constraint%s %s", bits & (bits - 1) ? "s" : "", names);
}

bool kf_report_contact(kf_plan *plan, const kf_world *world, const double *q)
{
    kf_contact contact;
    if (!kf_find_contact(world, q, &contact))
        return false;
    plan->failure_info.bodies[0] = kf_arena_text(plan->arena, contact.first);
    plan->failure_info.bodies[1] = kf_arena_text(plan->arena, contact.second);
    return true;
}

bool kf_fail_on_contact(kf_plan *plan, const kf_world *world, const double *q, const char *code,
                        const char *where)
{
    if (!kf_report_contact(plan, world, q))
        return false;
    kf_error_set(&plan->failure, code, "%s, '%s' touches '%s'", where, plan->failure_info.bodies[0],
                 plan->failure_info.bodies[1]);
    return true;
}
