/* The three samplers of the ensemble. Each call draws one batch, and touches nothing that another reads. */
#pragma once

#include "plan/roadmap/sdcl.h"
#include "plan/rrt/cbirrt.h"
#include "proof/lattice.h"

enum { KF_DRAWS = 16 };

typedef struct {
    const kf_planning_context *planning;
    const kf_query *query;
    const kf_roadmap *roadmap;
    const kf_sdcl_manifold *manifold;
} kf_sampling;

/* Valid configurations. */
typedef struct {
    int count;
    int on_surface; /* How many of them are on the manifold, which shows that it is no barrier. */
    double q[2 * KF_DRAWS * KF_MAX_JOINTS];
} kf_sample_batch;

void kf_sample_manifold(const kf_sampling *sampling, kf_random *random, kf_sample_batch *drawn);

/* Valid points near the manifold, from all over its triangulation rather than round its support vectors. */
void kf_sample_lattice(const kf_sampling *sampling, const kf_lattice *lattice, kf_random *random,
                       kf_sample_batch *drawn);

void kf_sample_projected(const kf_sampling *sampling, kf_random *random, kf_sample_batch *drawn);
void kf_sample_anywhere(const kf_sampling *sampling, kf_random *random, kf_sample_batch *drawn);
