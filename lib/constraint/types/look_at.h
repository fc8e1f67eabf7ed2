/* look_at: the tool's z axis points at the origin, within the angle ranges[0]. */
#pragma once

#include "constraint/types/type.h"

static inline wide look_at_violation_bound(const kf_term *term, const wide_tool *tool)
{
    wide angle = wide3_angle(tool->pose.z, wide3_scale(tool->pose.p, WIDE(-1)));
    angle += tool_swing(tool, tool->pose.z) + tool_bearing_swing(tool);
    return wide_min(angle, WIDE(M_PI)) - WIDE_OF(term->ranges[0].high);
}

static inline int look_at_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    wide3 sight = wide3_scale(tool->pose.p, WIDE(-1));
    wide angle = wide3_angle(tool->pose.z, sight);
    wide3 away = turning_axis(sight, tool->pose.z, tool->pose.x), sideways = wide3_cross(tool->pose.z, away);
    /* Moving the tool turns its line of sight at velocity x sight / |sight|^2. */
    wide3 parallax = wide3_scale(sight, 1 / wide_max(wide3_dot(sight, sight), WIDE(1e-12)));
    rows[0] = radial_row(term->ranges, angle, wide3_cross(away, parallax), away);
    rows[1] = steering_row(term->ranges, angle, wide3_cross(sideways, parallax), sideways);
    return 2;
}
