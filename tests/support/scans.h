/* Scenes of boxes, and the same scenes as a scanner would give them. */
#pragma once

#include "support/fixtures.h"

/* Each obstacle's bounding box. */
const kf_scene *as_boxes(const kf_scene *scene);

/* One surface of about `count` even triangles on the faces of the boxes, with each corner up to `noise`
 * inside, m. */
const kf_scene *as_scan(const kf_scene *boxes, int count, double noise);

/* A convex mesh with its corners on a sphere of radius 0.1 m: 4 * rings * (rings - 1) triangles. */
const kf_triangle *sphere_triangles(kf_arena *arena, int rings, int *count);

/* A ball on the middle of each triangle of a scan. */
const kf_scene *as_cloud(const kf_scene *scan, double radius);
