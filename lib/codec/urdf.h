/* URDF. Only what planning needs is read: visuals, inertia and extensions may be anything. */
#pragma once

#include "codec/mesh_file.h"
#include "robot/description.h"
#include "world/geometry.h"

/* The range of a limit on speed or acceleration. */
#define KF_LEAST_RATE 1e-6
#define KF_GREATEST_RATE 1e6

typedef struct {
    kf_description description;
    KF_LIST(kf_link_shape) shapes;
    int triangle_count;
} kf_urdf;

/* The meshes go into `lasting`, and all else into `scratch`. */
bool kf_urdf_read(kf_arena *lasting, kf_arena *scratch, const char *text, const kf_mesh_files *files,
                  const kf_limits *limits, kf_urdf *urdf, kf_error *error);

bool kf_urdf_is_within(const kf_urdf *urdf, const kf_limits *limits, kf_error *error);
