/* Scenes of boxes, and the same scenes as a scanner would give them. */
#pragma once

#include "support/fixtures.h"

/* Each obstacle's bounding box. */
const kf_scene *as_boxes(const kf_scene *scene);

/* One surface of about `count` even triangles on the faces of the boxes, with each corner up to `noise`
 * inside, m. */
const kf_scene *as_scan(const kf_scene *boxes, int count, double noise);

/* A ball on the middle of each triangle of a scan. */
const kf_scene *as_cloud(const kf_scene *scan, double radius);
