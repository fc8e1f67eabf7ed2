/* What a finished plan tells about itself. */
#pragma once

#include "plan/plan.h"

/* Sets its lengths, and the margins of every constraint that one of its segments has. */
void kf_plan_measure(const kf_kinematics *kinematics, kf_plan *plan);
