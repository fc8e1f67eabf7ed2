/* IPD relaxation: finds a way through every gate of a course without committing to one point in any. */
#pragma once

#include "plan/course.h"

/* Points arrivals[i] at the motion along leg i. Fails the plan, with the reason, otherwise. */
bool kf_route_find(kf_planner *planner, kf_course *course, kf_arrival **arrivals, kf_plan *plan);
