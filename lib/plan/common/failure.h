/* Ways to say what a failed plan ran into. */
#pragma once

#include "base/error.h"
#include "plan/common/request.h"
#include "world/world.h"

/* Records these constraints in the plan's failure_info, and returns their names as a list for a message. */
const char *kf_report_constraints(kf_plan *plan, kf_constraint_bits bits);

/* If anything touches at q, records the two bodies in the plan's failure_info, and returns true. */
bool kf_report_contact(kf_plan *plan, const kf_world *world, const double *q);

/* If anything touches at q, fails the plan with "`where`, A touches B" and returns true. */
bool kf_fail_on_contact(kf_plan *plan, const kf_world *world, const double *q, const char *code,
                        const char *where);
