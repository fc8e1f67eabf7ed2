/* line: the tool is within ranges[0] of the part of the z axis from 0 to `length`. */
#pragma once

#include "constraint/types/type.h"

static const kf_parameter line_parameters[KF_MAX_PARAMETERS] = {
    {"start", .kind = KF_PARAMETER_POSITION},
    {"end", .kind = KF_PARAMETER_POSITION},
    {"max_distance", .kind = KF_PARAMETER_MAX_DISTANCE},
};

static inline void line_standardize(const kf_argument *arguments, kf_constraint *c)
{
    const kf_argument *start = &arguments[0], *end = &arguments[1], *max_distance = &arguments[2];
    kf_vec3 along = kf_sub(end->vector, start->vector);
    c->length = kf_norm(along);
    c->origin = c->length > 0 ? kf_frame_along(start->vector, kf_unit(along)) : kf_translation(start->vector);
    c->ranges[0] = max_distance->ranges[0];
}

static inline kf_drawn_shape line_shape(const kf_drawing *d)
{
    return (kf_drawn_shape){"capsule", d->origin, .radius = d->constraint->ranges[0].high,
                            .length = d->constraint->length};
}

#ifdef KF_IN_KERNEL
WIDE_INLINE wide3 line_gap(const kf_term *term, wide3 point)
{
    return (wide3){point.x, point.y, point.z - wide_clamp(point.z, WIDE(0), WIDE_OF(term->length))};
}

static inline wide line_violation_bound(const kf_term *term, const wide_tool *tool)
{
    wide first = wide3_norm(line_gap(term, tool_tangent_end(tool, -1))),
         last = wide3_norm(line_gap(term, tool_tangent_end(tool, 1)));
    return wide_max(first, last) + tool->position_remainder - WIDE_OF(term->ranges[0].high);
}

static inline int line_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    wide3 gap = line_gap(term, tool->pose.p), outwards = wide3_unit_or(gap, WIDE3(1, 0, 0));
    wide3 around = turning_axis(AXIS_Z, outwards, WIDE3(0, 1, 0)), none = WIDE3(0, 0, 0);
    wide radius = wide3_norm(gap), radius_past_end = wide_select(gap.z == 0, WIDE(0), radius);
    rows[0] = radial_row(term->ranges, radius, outwards, none);
    rows[1] = steering_row(term->ranges, radius, around, none);
    rows[2] = steering_row(term->ranges, radius_past_end, wide3_cross(outwards, around), none);
    return 3;
}
#endif
