/* Our planner and the baseline on the same problems. */
#pragma once

#include "bench/baseline/ompl.h"
#include "support/fixtures.h"
#include "support/outcomes.h"

/* Within the request's time limit. set may be NULL. */
baseline_result plan_by_baseline(const kf_plan_request *request, const kf_constraint_set *set,
                                 const double *start, const double *goal, baseline_method method);

void note_baseline(outcomes *all, baseline_result result);
