/* The warnings that a plan has from its inputs, whatever its motion is. */
#pragma once

#include "plan/common/request.h"

/* Adds those that the plan does not have yet: of the robot, of its soft limits, and of the model. */
void kf_warn_of_inputs(const kf_plan_request *request, kf_plan *plan);
