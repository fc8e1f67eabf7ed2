/* Which pairs of links are checked against each other: MoveIt's allowed collision matrix, and a default for
 * coarse links that have none. */
#pragma once

#include "world/geometry.h"

typedef struct {
    kf_index_pairs disabled;
    /* These links are checked against nothing, obstacles included, but as `enabled` says. A pair that is also
     * in `disabled` is not checked. */
    KF_LIST(int) disabled_by_default;
    kf_index_pairs enabled;
} kf_collision_rules;

/* Adds the rules of a part of a group, whose links begin at `first_link`. */
void kf_add_collision_rules(kf_arena *arena, kf_collision_rules *whole, const kf_collision_rules *part,
                            int first_link);

/* Returns the pairs of links that may touch, and marks the shapes that ignore obstacles. */
kf_index_pairs kf_apply_collision_rules(kf_arena *arena, const kf_collision_rules *rules,
                                        const kf_description *description, const kf_kinematics *kinematics,
                                        kf_link_shape *shapes, int shape_count);
