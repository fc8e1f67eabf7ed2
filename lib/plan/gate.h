/* Candidates for a gate: the intersection points of the IPD paper. */
#pragma once

#include "plan/course.h"

/* Adds a few candidates, from farther afield each time. Fails the plan, with the reason, if the gate has
 * never had any and none can be found. */
bool kf_gate_add_candidates(kf_planner *planner, const kf_course *course, kf_gate *gate, kf_plan *plan);
