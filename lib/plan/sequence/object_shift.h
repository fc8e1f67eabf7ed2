/* An object touches its support where it is picked up and put down, and with the errors of a recording it may
 * seem to be a little inside. No motion can be proved from there. So the object is taken to lie slightly
 * aside in its own frame, for the whole plan, and the demonstrated motion stays as it is. */
#pragma once

#include "world/world.h"

/* No shift is longer than about this, m. */
#define KF_LONGEST_SHIFT 0.003

/* A shape in the root's frame that the scene does not have there. */
typedef struct {
    const char *name;
    kf_shape shape;
} kf_neighbour;

/* Where the object is picked up or put down. */
typedef struct {
    kf_transform pose;
    KF_LIST(kf_neighbour) neighbours;
} kf_resting_place;

typedef struct {
    kf_vec3 shift;       /* Along the object's own axes, m. */
    const char *blocker; /* NULL if the shift frees it at every place; otherwise what it overlaps. */
} kf_object_shift;

/* Finds a short shift that leaves the object `wanted_gap` (m) of room at every place, or as much as its fit
 * allows. `others` is the world without it, in whose scene `obstacle` is the object. */
kf_object_shift kf_find_object_shift(const kf_world *others, int obstacle, const kf_resting_place *places,
                                     int count, double wanted_gap);
