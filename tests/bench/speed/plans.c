#include "bench/speed/parts.h"

outcomes plan_all(const request_list *requests, outcomes *search)
{
    outcomes whole = {.time_limit = requests->items->options.time_limit};
    *search = whole;
    for (int i = 0; i < requests->count; i++) {
        kf_error error;
        kf_plan *plan = kf_plan_make(&requests->items[i], &error);
        require(&error);
        const kf_metrics *m = &plan->metrics;
        note_outcome(&whole, !plan->failure.code, m->planning_time, m->joint_length);
        note_outcome(search, !plan->failure.code, m->search_time, m->joint_length);
        kf_plan_free(plan);
    }
    return whole;
}
