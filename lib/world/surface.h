/* Contact surfaces: where an object may stand, and what it stands on. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/se3.h"

/* An object is at rest when all corners of one of its surfaces are over a support, between these heights, m.
 * Contact counts as collision, so it hovers. */
#define KF_LOWEST_REST (-1e-4)
#define KF_HIGHEST_REST 2e-3

/* A convex polygon, counter-clockwise about its outward normal. */
typedef struct {
    int corner_count;
    const kf_vec3 *corners;
    kf_vec3 normal, centre;
} kf_surface;

typedef KF_LIST(kf_surface) kf_surfaces;

/* The corners may go round either way if `side` says which is outside; otherwise it is zero. Returns false
 * unless they are a flat convex polygon. */
bool kf_surface_make(kf_arena *arena, const kf_vec3 *corners, int count, kf_vec3 side, kf_surface *surface);

kf_surface kf_surface_moved(kf_arena *arena, const kf_surface *surface, kf_transform by);

/* `pose` is that of the foot's frame in the support's. */
bool kf_stands_on(const kf_surface *foot, const kf_transform *pose, const kf_surface *support);

/* Turns and shifts *pose the least way to stand on the support, at a mean height of `hover`. Returns false if
 * the foot does not fit there. */
bool kf_settle(const kf_surface *foot, const kf_surface *support, double hover, kf_transform *pose);
