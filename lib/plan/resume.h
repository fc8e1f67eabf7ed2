/* The rest of a plan's task, from the state that the robot is in at some time of that plan. */
#pragma once

#include "plan/resumption.h"
#include "plan/soft_limits.h"

/* The request is that plan's, with any changes, and its start is the position at that time. If anything must
 * be planned anew, `planner` is called once, with another start and part; kf_plan_make itself plans steps.
 * Returns NULL after an error. */
kf_plan *kf_plan_resume(const kf_plan_request *request, const kf_resumption *from, kf_planner *planner,
                        kf_error *error);
