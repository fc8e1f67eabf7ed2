/* Lists where a finished motion is nearer to an obstacle than the options' clearance, because the task is. */
#pragma once

#include "plan/common/context.h"
#include "trajectory/curve.h"
#include "trajectory/result.h"

/* Sets the plan's close approaches from its trajectory and segments, which are those of the path segments.
 * Any other place that is too near is left for the verifier to find. */
void kf_list_close_approaches(const kf_planning_context *planning, const kf_path_segments *path_segments,
                              kf_plan *plan);
