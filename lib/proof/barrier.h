/* Checks that a lattice's surface is a barrier: it parts the start from the goal, and every point of it
 * collides or breaks a constraint. Any motion between the two would cross it, so there is none.
 *
 * Nothing here trusts how the surface was made. */
#pragma once

#include "base/parallel.h"
#include "constraint/turns.h"
#include "proof/lattice.h"
#include "proof/overlap.h"

/* That no motion inside the set and clear of collision leads from ends[0] to ends[1], at any whole turn
 * of its continuous joints. */
typedef struct {
    kf_inscribed_world inscribed;
    const kf_constraint_set *set;
    const double *ends[2];
} kf_claim;

/* An empty lattice for the claim, with one cell along each axis. */
kf_lattice kf_lattice_for(kf_arena *arena, const kf_claim *claim);

/* The turns of the goal that the set allows, and that are different places in that lattice. */
kf_equivalents kf_goals_of(kf_arena *arena, const kf_claim *claim);

/* What a proof rests on, with the names that it needs most often first. Fewer causes might have done as well.
 */
typedef struct {
    kf_names obstacles, links;
    kf_names limits; /* The joints whose limits close the surface off. */
    kf_constraint_bits constraints;
    bool encloses_goal;
    long cells, boxes; /* The cubes that the surface crosses, and the parts of them that were proved. */
} kf_barrier;

typedef struct {
    double q[KF_MAX_PROOF_JOINTS];
} kf_gap;

typedef struct {
    const char *flaw; /* NULL if it is a barrier. */
    kf_barrier barrier;
    KF_LIST(kf_gap) gaps; /* Some of the places where the surface could not be proved. */
} kf_finding;

/* It stops some time after it has found `most_gaps`. The finding lives in arena. */
kf_finding kf_check_barrier(kf_arena *arena, const kf_claim *claim, const kf_lattice *lattice,
                            kf_parallel_options parallel, int most_gaps);
