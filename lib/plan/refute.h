/* Seeks a proof that a request has no plan. */
#pragma once

#include "plan/course.h"

/* Whether a proof can be sought for it at all. */
bool kf_can_refute(const kf_plan_request *request, kf_error *error);

/* Grows a roadmap from the start to the goal, under what holds all along the course, until it joins them, or
 * the time is up, or its divide is proved a barrier. Then it fails the plan and returns true. */
bool kf_refute(kf_planner *planner, const kf_course *course, kf_plan *plan);

/* Fills in the cells and the vertices. */
typedef bool kf_lattice_reader(const void *source, kf_lattice *lattice);

/* Does as kf_refute has when it returns true, if a lattice from elsewhere is a barrier. */
bool kf_accept_proof(kf_planner *planner, const kf_course *course, kf_lattice_reader *read,
                     const void *source, kf_plan *plan, kf_error *fault);
