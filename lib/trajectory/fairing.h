/* Takes the tremor out of a dense path. Each small corner would otherwise be a sharp bend, at which the
 * limits on acceleration make the robot crawl. */
#pragma once

#include "trajectory/path.h"

/* A copy of the path that bends less. Each point moves by at most its radius, a joint distance, and the ends
 * stay. No edge may have zero length. */
kf_path kf_faired_path(kf_arena *arena, const kf_path *path, const double *radii);
