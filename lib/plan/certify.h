/* Proofs about the straight lines between configurations: everywhere on them, not at samples.
 *
 * Each function takes `edges` + 1 points, and returns how many edges from the first on it proved. It gives
 * up after `effort` subdivisions, so what it does not prove may still be valid. */
#pragma once

#include "constraint/set.h"
#include "world/world.h"

enum {
    KF_EFFORT_OPTIONAL = 512, /* For a shortcut or a blend: a hard one only hugs a boundary. */
    KF_EFFORT_SEARCH = 20000,
    KF_EFFORT_FINAL = 20000000,
};

int kf_certify_clear(const kf_world *world, kf_isa isa, const double *points, int edges, int effort);
int kf_certify_inside(const kf_constraint_set *set, const double *points, int edges, int effort);
