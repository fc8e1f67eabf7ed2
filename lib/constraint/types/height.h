/* height: the tool's z is in ranges[0], which has one end. */
#pragma once

#include "constraint/types/type.h"

static inline wide height_worst(const kf_term *term, const wide_tool *tool)
{
    return slab_worst(term->ranges, tool, AXIS_Z);
}

static inline int height_rows(const kf_term *term, const wide_tool *tool, wide_row *rows)
{
    rows[0] = slab_row(term->ranges, tool, AXIS_Z);
    return 1;
}
