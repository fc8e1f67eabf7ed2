/* The beginning of a resumed plan that cannot keep its old motion: a brake along that, or what is left of a
 * wait. */
#pragma once

#include "plan/resumer.h"

/* Ends the plan, which has the remainder, at the first stop that can be made. */
bool kf_make_lead_in(kf_resumer *r, const kf_plan *remainder, kf_error *error);

/* Whether nothing is left to plan after that point of the remainder. */
bool kf_is_done_by(const kf_resumer *r, const kf_plan *remainder, int point);
