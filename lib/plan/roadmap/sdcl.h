/* The manifold of SDCL, sample-driven connectivity learning (Li and Dantam): a surface that an SVM learns
 * between one end's component of the roadmap and all other nodes. A valid point on it may join two
 * components. If it has no valid point, it may be a proof that nothing can. */
#pragma once

#include "learn/svm.h"
#include "plan/roadmap/roadmap.h"

typedef struct {
    kf_arena *memory; /* Holds the SVM, which is replaced in each round. NULL until the first. */
    kf_svm svm;       /* Positive on the enclosed side. Its sources are nodes. */
    /* 0 for the start or 1 for the goal. Unless the query chooses, it is the end with the smaller
     * component. */
    int enclosed;
    int seen;       /* How many nodes there were at the last training. */
    bool is_strict; /* It must keep well clear of both ends' components, as a barrier must. */
    bool fits;      /* It classifies nearly all of its training set correctly. */
} kf_sdcl_manifold;

/* Trains it again, on its support vectors and the nodes that it gets wrong. `scale` is the width of the first
 * kernel, as a joint distance. */
void kf_sdcl_learn(kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const int ends[2],
                   bool encloses_start, double scale, kf_random *random);

void kf_sdcl_release(kf_sdcl_manifold *manifold);

/* The standard deviation of its kernel, as a joint distance. */
double kf_sdcl_width(const kf_sdcl_manifold *manifold);

/* Its value at each of `count` configurations: 0 on the surface, and 1 or -1 at the nearest nodes. gradients,
 * unless NULL, gets a row of the joints for each. */
void kf_sdcl_evaluate(const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const double *q, int count,
                      double *values, double *gradients);
