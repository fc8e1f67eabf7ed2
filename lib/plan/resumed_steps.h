/* A plan of steps while it is cut and joined. It then has one list of visits for all its steps, each of which
 * ends with a visit to KF_END_OF_STEP, so that they move with their points as a skill's do. */
#pragma once

#include "trajectory/result.h"

#define KF_END_OF_STEP INT32_MAX

/* Gives the plan that list. Its first item of `steps` is that of step `first_step`. A step that was over
 * before the plan began is left out. */
void kf_flatten_steps(kf_plan *plan, int first_step);

/* The reverse, for a plan that was cut from `old` and, unless that is NULL, goes on with `next` from step
 * `first_step`. A step that is over is at point 0, and has no keyframes. */
void kf_unflatten_steps(kf_plan *plan, const kf_plan *old, const kf_plan *next, int first_step);
