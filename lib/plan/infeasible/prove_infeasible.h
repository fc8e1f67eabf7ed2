/* Seeks a proof that a request has no plan. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Whether a proof can be sought for it at all. */
bool kf_can_prove_infeasible(const kf_plan_request *request, kf_error *error);

/* Grows a roadmap from the start to the goal, under what holds all along the sequence, until it joins them,
 * or the time is up, or its manifold is proved a barrier. Then it fails the plan and returns true. */
bool kf_prove_infeasible(kf_planning_context *planning, const kf_segment_sequence *sequence, kf_plan *plan);

/* Fills in the cells and the vertices. */
typedef bool kf_lattice_reader(const void *source, kf_lattice *lattice);

/* Does as kf_prove_infeasible has when it returns true, if a lattice from elsewhere is a barrier. */
bool kf_accept_proof(kf_planning_context *planning, const kf_segment_sequence *sequence,
                     kf_lattice_reader *read, const void *source, kf_plan *plan, kf_error *fault);
