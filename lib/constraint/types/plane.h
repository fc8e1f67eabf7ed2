/* plane: in standard form it is a height whose range has both ends. */
#pragma once

#include "constraint/types/height.h"

static const kf_parameter plane_parameters[KF_MAX_PARAMETERS] = {
    {"position", .kind = KF_PARAMETER_POSITION},
    {"normal", .kind = KF_PARAMETER_DIRECTION},
    {"max_distance", .kind = KF_PARAMETER_MAX_DISTANCE},
};

static inline void plane_standardize(const kf_argument *arguments, kf_constraint *c)
{
    const kf_argument *position = &arguments[0], *normal = &arguments[1], *max_distance = &arguments[2];
    c->origin = kf_frame_along(position->vector, normal->vector);
    c->ranges[0] = max_distance->ranges[0];
}

static inline kf_drawn_shape plane_shape(const kf_drawing *d)
{
    return (kf_drawn_shape){"slab", d->origin,
                            .size = {d->extent, d->extent, 2 * d->constraint->ranges[0].high}};
}

#ifdef KF_IN_KERNEL
#define plane_violation_bound height_violation_bound
#define plane_linearize height_linearize
#endif
