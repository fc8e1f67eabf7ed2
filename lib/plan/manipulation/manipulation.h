/* Plans a pick-and-place as far as a path. The pipeline then blends, times and verifies that. */
#pragma once

#include "plan/manipulation/problem.h"
#include "trajectory/curve.h"

/* Fails the plan, with the reason, if it finds none. If another try may do, it sets only `fault`. Adds to the
 * plan's times of search and shortening. */
bool kf_plan_manipulation(kf_planning_context *planning, const kf_manipulation_problem *problem,
                          kf_path_segments *path_segments, kf_plan *plan, kf_error *fault);
