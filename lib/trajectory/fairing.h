/* Moves the corners of a path, within their deviations, so that the robot can take them faster. Tremor would
 * make each small corner a sharp bend, so it is taken out. A corner that stays sharp is moved outwards, so
 * that a wider blend still passes near it. */
#pragma once

#include "trajectory/path.h"

/* Only the inner points that `may_move` do. `deviations` are by point. No edge may have zero length. */
kf_path kf_faired_path(kf_arena *arena, const kf_path *path, const double *deviations, const bool *may_move);

typedef struct {
    double turn; /* The change of the unit tangent, which is above 0. */
    /* Where the path's own corner lies from it: how far into the turn, which may be negative, and how far
     * beside that. */
    double inside, aside;
} kf_faired_corner;

kf_faired_corner kf_faired_corner_at(const kf_path *faired, const kf_path *path, int corner);

/* How far into its turn the motion may pass, and still be within `distance` of the path's own corner. */
static inline double kf_deepest_cut(kf_faired_corner corner, double distance)
{
    return corner.inside + sqrt(kf_max(distance * distance - corner.aside * corner.aside, 0));
}
