/* A via region is a place that a path must go through: an ellipsoid of configurations, in which the tip's
 * position, its orientation and the joints each have a tolerance of their own. The tip is linearised at the
 * centre. */
#pragma once

#include "learn/demo_path.h"
#include "robot/kinematics.h"
#include "trajectory/path.h"

typedef struct {
    int dof;
    const double *centre;
    /* By joint, in tolerances: how a unit of it moves the tip, and what it counts as by itself. */
    const kf_twist *jacobian;
    const double *weights;
} kf_via_region;

/* In the order in which they are passed. */
typedef KF_LIST(kf_via_region) kf_via_regions;

/* It keeps `centre`. The tolerance must be positive, and `extent` gives the joints' units. */
kf_via_region kf_via_region_at(kf_arena *arena, const kf_kinematics *kinematics, double extent,
                               const double *centre, kf_spread tolerance);

/* A joint distance that stays inside the region in every direction. */
double kf_via_region_radius(const kf_via_region *region);

/* From the centre to the line from a to b, in tolerances. *share is set to where on it the nearest point is.
 */
double kf_via_distance(const kf_via_region *region, const double *a, const double *b, double *share);

/* Of that line, in tolerances. */
double kf_via_length(const kf_via_region *region, const double *a, const double *b);

/* Advances *place to where the path is first inside the region. Returns false, and leaves it, if it never is.
 */
bool kf_enters(const kf_via_region *region, const kf_path *path, kf_path_place *place);

/* The first place from `from` on at which the path stops coming nearer to the centre. */
kf_path_place kf_nearest_approach(const kf_via_region *region, const kf_path *path, kf_path_place from);

bool kf_passes_regions(const kf_via_regions *via, const kf_path *path);
