/* What a finished plan tells about itself. */
#pragma once

#include "plan/plan.h"

/* Joins the segments from *next on that have the same carries, and moves *next past them. The result's
 * constraints are those carries. */
kf_segment kf_next_carrying(const kf_plan *plan, int *next);

/* Sets its lengths, and the margins of every constraint that one of its segments has. */
void kf_plan_measure(const kf_kinematics *kinematics, kf_plan *plan);
