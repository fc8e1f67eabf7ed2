/* Proofs about the straight lines between configurations: everywhere on them, not at samples.
 *
 * Each function takes `edges` + 1 points, and returns how many edges from the first on it proved. It gives up
 * when the effort is spent, so what it does not prove may still be valid. */
#pragma once

#include "base/cutoff.h"
#include "constraint/set.h"
#include "world/world.h"

typedef struct {
    int cuts;          /* The most times that a piece may be cut. */
    double resolution; /* A piece is not cut once no shape travels farther than this from its middle, m. */
    const kf_cutoff *cutoff;
} kf_effort;

/* For what can be done without, such as a shortcut: a hard one only hugs a boundary. */
#define KF_EFFORT_OPTIONAL(cutoff) ((kf_effort){512, 0, (cutoff)})
/* The same, and only if it stays a few millimetres clear of everything. */
#define KF_EFFORT_ROOMY(cutoff) ((kf_effort){512, 0.006, (cutoff)})
#define KF_EFFORT_STEP(cutoff) ((kf_effort){2048, 0, (cutoff)})
#define KF_EFFORT_SEARCH(cutoff) ((kf_effort){20000, 0, (cutoff)})
#define KF_EFFORT_FINAL(cutoff) ((kf_effort){20000000, 0, (cutoff)})

int kf_certify_clear(const kf_world *world, kf_isa isa, const double *points, int edges, kf_effort effort);
int kf_certify_inside(const kf_constraint_set *set, const double *points, int edges, kf_effort effort);
