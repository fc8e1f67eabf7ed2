/* joint_range: the joint is in ranges[0]. */
#pragma once

#include "constraint/types/type.h"

static const kf_parameter joint_range_parameters[KF_MAX_PARAMETERS] = {
    {"joint", .kind = KF_PARAMETER_NAME},
    {"min max", .kind = KF_PARAMETER_MIN_MAX},
};

static inline void joint_range_standardize(const kf_argument *arguments, kf_constraint *c)
{
    const kf_argument *joint = &arguments[0], *limits = &arguments[1];
    c->joint = joint->text;
    c->ranges[0] = limits->ranges[0];
}

#ifdef KF_IN_KERNEL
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
#endif
