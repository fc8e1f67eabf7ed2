/* The planning pipeline. A plan is a pure function of its request. */
#pragma once

#include "plan/common/request.h"

/* What kf_plan_skill and kf_plan_motion do, on a chosen instruction set. */
kf_plan *kf_plan_make(const kf_plan_request *request, kf_error *error);
