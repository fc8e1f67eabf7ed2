/* SDCL's learned manifold (Li and Dantam): a surface between one end's component of a roadmap and the rest. A
 * valid point on it may join two components. If it has none, it may be a proof that nothing can. */
#pragma once

#include "learn/svm.h"
#include "plan/roadmap/roadmap.h"

typedef struct {
    kf_arena *memory; /* Of the machine, which is replaced in each round. NULL until the first. */
    kf_svm svm;       /* Positive on the enclosed side. Its sources are nodes. */
    int enclosed;   /* An end: the start if that is asked for, or else the one whose component is the smaller.
                     */
    int seen;       /* How many nodes there were at the last training. */
    bool is_strict; /* It must keep well clear of both ends' components, as a barrier must. */
    bool fits;      /* It has nearly all that it was trained on on the right side. */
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
