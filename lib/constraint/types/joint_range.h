/* joint_range: the joint is in ranges[0]. */
#pragma once

#include "constraint/types/type.h"

static inline wide joint_range_violation_bound(const kf_term *term, const wide_tool *tool)
{
    return range_violation(term->ranges, tool->joint) + tool->joint_travel;
}

static inline int joint_range_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    rows[0] = (wide_row){.value = range_violation(term->ranges, tool->joint),
                         .aim = WIDE_OF(term->ranges[0].aim),
                         .joint = range_side(term->ranges, tool->joint)};
    return 1;
}
