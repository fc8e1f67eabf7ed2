#include "plan/infeasible/timeout.h"

#include "plan/common/failure.h"

/* A search that had fewer iterations than this may well get round an obstacle with more time. */
enum { THOROUGH_ITERATIONS = 16384 };

static const char *describe_contacts(const kf_plan *plan)
{
    const kf_failure_contact *contacts = plan->failure_info.contacts.items;
    int count = plan->failure_info.contacts.count;
    if (count == 0)
        return "";
    const char *first = kf_arena_format(plan->arena, ": on the way %s", kf_describe_contact(plan, contacts));
    char others[128] = "";
    for (int i = 1; i < count; i++)
        kf_list_name(others, sizeof others, contacts[i].bodies[1]);
    if (count == 1)
        return first;
    return kf_arena_format(plan->arena, "%s, and %s %s in the way too", first, others,
                           count == 2 ? "is" : "are");
}

/* Whether any of the contacts is with something other than the robot itself. */
static bool has_obstacle(kf_path_contacts contacts)
{
    for (int i = 0; i < contacts.count; i++)
        if (contacts.items[i].contact.node || contacts.items[i].contact.shapes[1]->owner < 0)
            return true;
    return false;
}

static const char *advice_for(const kf_planning_context *planning, const kf_timeout *timeout,
                              const kf_plan *plan)
{
    const kf_obstruction *found = &timeout->obstruction;
    if (found->has_way)
        return "a way exists there, so try a longer time_limit";
    if (found->contacts.count == 0 && !found->constraints)
        return "no cause was found, and a motion may exist, so try a longer time_limit";
    const char *advice = timeout->alternative;
    if (has_obstacle(found->contacts))
        advice = kf_arena_format(plan->arena, "move what is in the way, or %s", advice);
    if (found->constraints)
        advice = kf_arena_format(plan->arena, "loosen what must hold there, or %s", advice);
    if (planning->iterations < THOROUGH_ITERATIONS)
        return kf_arena_format(plan->arena, "%s; the search was short, so a longer time_limit may also do",
                               advice);
    if (!found->against_detour)
        return advice;
    char names[128];
    kf_constraints_name(plan->constraints, found->against_detour, names, sizeof names);
    return kf_arena_format(plan->arena, "%s; there is a way round that does not keep %s", advice, names);
}

bool kf_fail_on_timeout(kf_planning_context *planning, const kf_timeout *timeout, kf_plan *plan)
{
    if (kf_fail_if_cancelled(planning, plan))
        return false;
    kf_constraint_bits constraints = timeout->obstruction.constraints;
    return KF_FAIL(&plan->failure, "timed_out", "within %g s no motion was found %s%s%s%s%s; %s",
                   planning->options.time_limit, timeout->where, constraints ? " inside " : "",
                   constraints ? kf_report_constraints(plan, constraints) : "",
                   planning->options.prove_infeasible ? ", nor a proof that there is none" : "",
                   describe_contacts(plan), advice_for(planning, timeout, plan));
}
