/* The sampling ensemble (Li et al.): a roadmap fed by SDCL, by projection and by uniform sampling. */
#pragma once

#include "plan/roadmap/sdcl.h"
#include "plan/rrt/cbirrt.h"

/* It serves one space, and keeps what it has found from one search to the next. */
struct kf_ensemble {
    kf_roadmap roadmap;
    kf_sdcl_manifold manifold;
    kf_path suggested; /* Valid configurations that the next round takes first. */
    double leakiness;  /* The share of the last round's samples of the manifold that were valid. */
};

/* It costs nothing until it is grown. */
kf_ensemble *kf_ensemble_new(kf_arena *arena, const bool *turns_freely);

/* Grows the query's ensemble by one round, unless it joins a start to a goal already. Returns whether it
 * does. */
bool kf_ensemble_grow(kf_planning_context *planning, const kf_query *query);

/* A kf_search_function. Its iterations are draws of the samplers. */
bool kf_ensemble_search(kf_planning_context *planning, const kf_query *query, kf_path *path,
                        kf_index_pair *ends);
