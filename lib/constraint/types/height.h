/* height: the tool's z is in ranges[0], which has one end. */
#pragma once

#include "constraint/types/type.h"

static inline wide height_violation_bound(const kf_term *term, const wide_tool *tool)
{
    return slab_violation_bound(term->ranges, tool, AXIS_Z);
}

static inline int height_linearize(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    rows[0] = slab_row(term->ranges, tool, AXIS_Z);
    return 1;
}
