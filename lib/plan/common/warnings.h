/* The warnings that a plan has from its inputs, whatever its motion is. */
#pragma once

#include "plan/common/request.h"

/* Copies the text into the plan, unless that has it already. */
void kf_warn_once(kf_plan *plan, const char *text);

/* Adds those that the plan does not have yet: of the robot, of its soft limits, and of the model. */
void kf_warn_of_inputs(const kf_plan_request *request, kf_plan *plan);
