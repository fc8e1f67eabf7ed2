/* A check by dense sampling, in double precision on the true shapes. It uses none of the motion bounds or
 * spheres that proofs rest on. */
#pragma once

#include "support/fixtures.h"

/* `spacing` is a joint distance. */
bool is_densely_clear(const kf_world *world, const double *a, const double *b, double spacing);
bool is_densely_inside(const kf_constraint_set *set, const double *a, const double *b, double spacing);

/* The quintic that a controller runs from a point to the next, at `share` of the way. It is not the
 * library's. */
void point_on_spline(const kf_plan *plan, int edge, double share, double *q);

/* Returns what is wrong with a plan, by that check of its lines and its quintics and by differences of those;
 * NULL if nothing is. */
const char *fault_in(const kf_plan_request *request, const kf_plan *plan);
