/* A motion's speeds, torques and clearance over time, to plot. They are samples, and prove nothing. */
#pragma once

#include "codec/json/json.h"
#include "codec/plan/given_motion.h"

/* Cuts the motion into `intervals` of equal length, and gives each quantity's peak in each. Clearances that
 * take longer than the options' time limit are left out, with a warning. Returns a new reference, or NULL. */
json_t *kf_profile_to_json(const kf_given_motion *motion, int intervals, kf_error *error);
