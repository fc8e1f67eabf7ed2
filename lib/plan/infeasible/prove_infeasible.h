/* The search for a proof that no motion exists (Li and Dantam). proof/barrier.h checks what it finds. */
#pragma once

#include "plan/common/request.h"
#include "plan/roadmap/ensemble.h"

/* Whether proofs can be sought for so many joints, and for this skill. model is NULL for a single motion. */
bool kf_has_provable_form(int dof, const kf_model *model, kf_error *error);

/* Whether a proof can be sought for this request at all. */
bool kf_can_prove_infeasible(const kf_plan_request *request, kf_error *error);

/* Grows the ensemble's roadmap until it joins the start to the goal, or the time is up, or its SDCL manifold
 * is proved to be a barrier. In the last case it fails the plan as "infeasible", and returns true. */
bool kf_prove_infeasible(kf_planning_context *planning, const kf_validity_space *space, const double *start,
                         const double *goal, kf_ensemble *ensemble, kf_plan *plan);

/* Fills in the cells and the vertices. */
typedef bool kf_lattice_reader(const void *source, kf_lattice *lattice);

/* Fails the plan as "infeasible" and returns true, if a lattice that was made elsewhere is a barrier. */
bool kf_accept_proof(kf_planning_context *planning, const kf_validity_space *space, const double *start,
                     const double *goal, kf_lattice_reader *read, const void *source, kf_plan *plan,
                     kf_error *fault);
