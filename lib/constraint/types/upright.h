/* upright: the tool's z axis is within the angle ranges[0] of the origin's. */
#pragma once

#include "constraint/types/type.h"

static inline wide upright_violation_bound(const kf_term *term, const wide_tool *tool)
{
    wide swing = wide_min(tool_swing(tool, tool->pose.z), tool_swing(tool, AXIS_Z));
    return wide_min(wide3_angle(tool->pose.z, AXIS_Z) + swing, WIDE(M_PI)) - WIDE_OF(term->ranges[0].high);
}

static inline int upright_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    wide angle = wide3_angle(tool->pose.z, AXIS_Z);
    wide3 tilting = turning_axis(AXIS_Z, tool->pose.z, tool->pose.x);
    rows[0] = radial_row(term->ranges, angle, WIDE3(0, 0, 0), tilting);
    rows[1] = steering_row(term->ranges, angle, WIDE3(0, 0, 0), wide3_cross(tool->pose.z, tilting));
    return 2;
}
