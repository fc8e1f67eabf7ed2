/* The constraints of all steps as one list, which is that of their plan. Two skills may use one id for
 * different things, so the later one's is renamed, as in "upright (step 2)". What two steps state alike is
 * listed once. */
#pragma once

#include "learn/model.h"

/* By constraint of a step: its index in the merged list, or -1 if the step does not use it. */
typedef struct {
    int indices[KF_MAX_CONSTRAINTS];
} kf_constraint_map;

/* Adds those that a step uses: its model's, or without one `stated`, which may be NULL. The same steps in the
 * same order give the same list, and to merge a step again adds nothing. Fails if there are too many. */
bool kf_merge_constraints(kf_constraints *merged, int step, const kf_model *model,
                          const kf_constraints *stated, kf_constraint_map *map, kf_error *error);

kf_constraint_bits kf_merged_bits(const kf_constraint_map *map, kf_constraint_bits own);
kf_constraint_bits kf_own_bits(const kf_constraint_map *map, kf_constraint_bits merged);
