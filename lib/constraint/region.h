/* A task space region apart from any robot: the poses for which origin^-1 pose offset has its x, y, z, roll,
 * pitch and yaw in six ranges. */
#pragma once

#include "base/random.h"
#include "constraint/constraint.h"
#include "world/scene.h"

typedef struct {
    kf_transform origin, offset;
    kf_range ranges[KF_MAX_RANGES];
} kf_region;

enum { KF_FIRST_ANGLE = 3 };

/* Each angle is the one, modulo a turn, that is nearest to the middle of its range. */
void kf_region_coordinates(const kf_region *region, const kf_transform *pose, double *coordinates);

/* Widens the ranges to hold the pose. */
void kf_region_include(kf_region *region, const kf_transform *pose);

/* How far outside it a pose is, with angles counted at the end of a lever, m. */
double kf_region_distance(const kf_region *region, const kf_transform *pose, double lever);

/* Evenly in each coordinate. The distances must be bounded. */
kf_transform kf_region_sample(const kf_region *region, kf_random *random);

/* The target, slid along the region's longest side until it is abreast of `from`. */
kf_transform kf_region_line_up(const kf_region *region, const kf_transform *from, const kf_transform *target);

/* A guide's region, in the frame of its `relative_to` or else the root's. Returns false if the scene, which
 * may be NULL, lacks its reference.
 */
bool kf_guide_region(const kf_constraint *guide, const kf_scene *scene, kf_region *region);
