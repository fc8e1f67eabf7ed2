/* Certifies that straight lines between configurations are valid everywhere, and not only at samples.
 *
 * kf_certify_clear and kf_certify_inside take `edges` + 1 points, and return how many edges from the first
 * on they certified. They give up when the budget is spent, so an edge that is not certified may still be
 * valid. */
#pragma once

#include "base/termination.h"
#include "constraint/set.h"
#include "world/world.h"

typedef struct {
    int cuts;          /* The most pieces that may be split. */
    double resolution; /* A piece is not cut once no shape travels farther than this from its middle, m. */
    const kf_termination *termination;
} kf_certify_budget;

/* For an edge that can be done without, such as a shortcut. One that is hard to certify runs too near a
 * boundary anyway. */
#define KF_BUDGET_OPTIONAL(termination) ((kf_certify_budget){512, 0, (termination)})
/* The same, but the edge must also stay a few millimetres clear of everything. */
#define KF_BUDGET_WITH_CLEARANCE(termination) ((kf_certify_budget){512, 0.006, (termination)})
#define KF_BUDGET_STEP(termination) ((kf_certify_budget){2048, 0, (termination)})
#define KF_BUDGET_SEARCH(termination) ((kf_certify_budget){20000, 0, (termination)})
#define KF_BUDGET_FINAL(termination) ((kf_certify_budget){20000000, 0, (termination)})

typedef struct kf_guide kf_guide; /* The planners' own; see plan/rrt/guide.h. */

/* Where the robot may be during one segment of a plan, as in OMPL's SpaceInformation. */
typedef struct {
    kf_world world;
    kf_constraint_set set;
    KF_LIST(kf_guide) guides; /* Hints for the search, which restrict nothing. */
} kf_validity_space;

int kf_certify_clear(const kf_world *world, kf_isa isa, const double *points, int edges,
                     kf_certify_budget budget);
int kf_certify_inside(const kf_constraint_set *set, const double *points, int edges,
                      kf_certify_budget budget);

/* Whether the whole path through `count` points is certified clear and inside the set. */
bool kf_is_certified(const kf_validity_space *space, kf_isa isa, const double *points, int count,
                     kf_certify_budget budget);
