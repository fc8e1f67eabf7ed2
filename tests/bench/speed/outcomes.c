#include <stdio.h>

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

void note_outcome(outcomes *all, baseline_result result)
{
    note(&all->times, result.time);
    if (result.is_solved)
        note(&all->lengths, result.length);
}

void print_heading(const char *title)
{
    printf("\n%-44s%12s%12s%12s%12s%9s\n", title, "solved", "median ms", "mean ms", "p95 ms", "length");
}

void print_outcomes(const char *name, const outcomes *all)
{
    printf("  %-42s%12s%12.4f%12.4f%12.4f%9.2f\n", name,
           quoted("%d/%d", all->lengths.count, all->times.count), 1e3 * quantile(&all->times, 0.5),
           1e3 * mean(&all->times), 1e3 * quantile(&all->times, 0.95), quantile(&all->lengths, 0.5));
    fflush(stdout);
}

double speedup(const outcomes *ours, const outcomes *theirs)
{
    return quantile(&theirs->times, 0.5) / quantile(&ours->times, 0.5);
}
