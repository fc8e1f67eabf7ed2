/* over_under: the tool is within ranges[0] of the z axis, and its z is in ranges[1]. */
#pragma once

#include "constraint/types/type.h"

static const kf_parameter over_under_parameters[KF_MAX_PARAMETERS] = {
    {"direction", .kind = KF_PARAMETER_SIDE, .choices = "over under"},
    {"position", .kind = KF_PARAMETER_POSITION},
    {"radius", .kind = KF_PARAMETER_MAX_DISTANCE},
};

static inline void over_under_standardize(const kf_argument *arguments, kf_constraint *c)
{
    const kf_argument *direction = &arguments[0], *position = &arguments[1], *radius = &arguments[2];
    c->origin.p = position->vector;
    c->ranges[0] = radius->ranges[0];
    c->ranges[1] = direction->ranges[0];
}

static inline kf_drawn_shape over_under_shape(const kf_drawing *d)
{
    return (kf_drawn_shape){"cylinder", kf_origin_facing(d, &d->constraint->ranges[1]),
                            .radius = d->constraint->ranges[0].high, .length = d->extent};
}

#ifdef KF_IN_KERNEL
static inline wide over_under_violation_bound(const kf_term *term, const wide_tool *tool)
{
    wide3 first = tool_tangent_end(tool, -1), last = tool_tangent_end(tool, 1);
    wide radius =
        wide_max(wide_hypot(first.x, first.y), wide_hypot(last.x, last.y)) + tool->position_remainder;
    return wide_max(radius - WIDE_OF(term->ranges[0].high),
                    slab_violation_bound(&term->ranges[1], tool, AXIS_Z));
}

static inline int over_under_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    wide3 across = {tool->pose.p.x, tool->pose.p.y, WIDE(0)},
          outwards = wide3_unit_or(across, WIDE3(1, 0, 0));
    wide radius = wide3_norm(across);
    rows[0] = radial_row(term->ranges, radius, outwards, WIDE3(0, 0, 0));
    rows[1] = steering_row(term->ranges, radius, wide3_cross(AXIS_Z, outwards), WIDE3(0, 0, 0));
    rows[2] = slab_row(&term->ranges[1], tool, AXIS_Z);
    return 3;
}
#endif
