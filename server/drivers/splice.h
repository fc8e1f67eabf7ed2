/* How a driver applies a trajectory that `replaces` another. */
#pragma once

#include "trajectory/spline.h"

/* The points of `before` from index `first` on that are earlier than all of `after`, and then those. */
kf_trajectory splice_points(kf_arena *arena, int dof, const kf_trajectory *before, int first,
                            const kf_trajectory *after);
