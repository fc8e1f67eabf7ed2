/* A constraint that a demonstration suggests. */
#pragma once

#include "base/joints.h"
#include "constraint/region.h"

typedef struct {
    kf_constraint constraint;     /* In its standard form, without an id or a frame. */
    KF_LIST(kf_index_pair) spans; /* The first and last steps of the pose path between which it holds. */
} kf_proposal;

static inline kf_constraint kf_constraint_within(kf_constraint_type type, const kf_region *region)
{
    kf_constraint constraint = {.type = type, .offset = region->offset, .origin = region->origin};
    memcpy(constraint.ranges, region->ranges, sizeof constraint.ranges);
    return constraint;
}
