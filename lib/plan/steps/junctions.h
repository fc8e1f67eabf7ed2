/* Where one step meets the next, the motion must pass through a point and need not rest there. It could only
 * crawl through a corner that it may not cut. So the path is bent to run straight on through the point for a
 * little way, and its turn moves to where it may be blended. */
#pragma once

#include "plan/common/context.h"
#include "trajectory/curve.h"

/* How far the motion may pass from such a point, as a joint distance. */
#define KF_JUNCTION_DEVIATION 0.0002

/* `is_free` says, by segment, whether nobody demonstrated its path. Any other is bent only within its
 * deviations. What is bent is certified. */
void kf_straighten_junctions(const kf_planning_context *planning, kf_path_segments *segments,
                             const bool *is_free);

/* Whether the plan goes through q, at or near this point. */
bool kf_passes_through_junction(const kf_plan *plan, int point, const double *q);
