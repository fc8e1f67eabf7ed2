/* Random volume descent (Li and Berenson, section 4.1): the frame in which a box round some poses is least.
 *
 * The paper turns only the reference frame. Here the object's own frame turns too, since nothing says that
 * its axes are the ones that matter. */
#pragma once

#include "constraint/region.h"

/* Sets the ranges to the least that hold the poses. */
void kf_region_fit(kf_region *region, const kf_transform *poses, int count);

/* The least region found from a frame whose z axis is `axis`. Only the ranges from `first` on count: 0 for
 * all, or KF_FIRST_ANGLE. Returns its volume. */
double kf_least_region(const kf_transform *poses, int count, kf_vec3 axis, int first, kf_random *random,
                       kf_region *region);
