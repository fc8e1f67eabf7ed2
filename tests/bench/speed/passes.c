#include "bench/speed/parts.h"

outcomes plan_all(const request_list *requests, outcomes *search)
{
    outcomes whole = {0};
    for (int pass = 0; pass < PASSES; pass++) {
        for (int i = 0; i < requests->count; i++) {
            if (pass > 0 && whole.times.items[i] >= requests->items[i].options.time_limit)
                continue;
            kf_error error;
            kf_plan *plan = kf_plan_make(&requests->items[i], &error);
            require(&error);
            const kf_metrics *m = &plan->metrics;
            if (pass == 0) {
                note_outcome(&whole,
                             (baseline_result){!plan->failure.code, m->planning_time, m->joint_length});
                note_outcome(search, (baseline_result){!plan->failure.code, m->search_time, m->joint_length});
            }
            whole.times.items[i] = kf_min(whole.times.items[i], m->planning_time);
            search->times.items[i] = kf_min(search->times.items[i], m->search_time);
            kf_plan_free(plan);
        }
    }
    return whole;
}
