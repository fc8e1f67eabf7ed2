/* over_under: the tool is within ranges[0] of the z axis, and its z is in ranges[1]. */
#pragma once

#include "constraint/types/type.h"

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
