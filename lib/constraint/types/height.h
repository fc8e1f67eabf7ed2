/* height: the tool's z is in ranges[0], which has one end. */
#pragma once

#include "constraint/types/type.h"

static const kf_parameter height_parameters[KF_MAX_PARAMETERS] = {
    {"direction", .kind = KF_PARAMETER_SIDE, .choices = "above below"},
    {"height", .kind = KF_PARAMETER_COORDINATE},
};

static inline void height_standardize(const kf_argument *arguments, kf_constraint *c)
{
    const kf_argument *direction = &arguments[0], *height = &arguments[1];
    c->ranges[0] = direction->ranges[0];
    c->origin.p.z = height->number;
}

static inline kf_drawn_shape height_shape(const kf_drawing *d)
{
    return (kf_drawn_shape){"plane", kf_origin_facing(d, d->constraint->ranges),
                            .size = {d->extent, d->extent, 0}};
}

#ifdef KF_IN_KERNEL
static inline wide height_violation_bound(const kf_term *term, const wide_tool *tool)
{
    return slab_violation_bound(term->ranges, tool, AXIS_Z);
}

static inline int height_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    rows[0] = slab_row(term->ranges, tool, AXIS_Z);
    return 1;
}
#endif
