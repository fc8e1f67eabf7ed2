/* A check by dense sampling, in double precision on the true shapes. It uses none of the motion bounds or
 * spheres that proofs rest on. */
#pragma once

#include "support/fixtures.h"

/* `spacing` is a joint distance. */
bool is_densely_clear(const kf_world *world, const double *a, const double *b, double spacing);
bool is_densely_inside(const kf_constraint_set *set, const double *a, const double *b, double spacing);

/* Returns what is wrong with a plan, by that check and by differences of its points; NULL if nothing is. */
const char *fault_in(const kf_plan_request *request, const kf_plan *plan);
