/* Our planner and the baseline on the same problems. */
#pragma once

#include "bench/baseline/ompl.h"
#include "support/fixtures.h"
#include "support/report.h"

/* A failure counts with the time that it took. */
typedef struct {
    figures times, lengths; /* Lengths are of those that were solved. */
} outcomes;

/* set may be NULL. */
baseline_result plan_by_baseline(const kf_plan_request *request, const kf_constraint_set *set,
                                 const double *start, const double *goal, baseline_method method);

void note_outcome(outcomes *all, baseline_result result);
void print_heading(const char *title);
void print_outcomes(const char *name, const outcomes *all);

/* How many times faster, by the medians. */
double speedup(const outcomes *ours, const outcomes *theirs);
