/* A joint goal beyond the soft limits widens them that far, with a warning. So does a pose that no valid
 * posture inside them meets. */
#pragma once

#include "plan/common/request.h"

/* kf_plan_make, or what stands in for it. */
typedef kf_plan *kf_planner(const kf_plan_request *request, kf_error *error);

/* Plans with `planner`. If only the soft limits rule out a pose goal, finds a posture that is little beyond
 * them, and plans to that. */
kf_plan *kf_plan_widening_soft_limits(const kf_plan_request *request, kf_planner *planner, kf_error *error);
