/* URDF. Only what planning needs is read: visuals and extensions may be anything. So may inertials and
 * efforts, whose faults matter only to a request that bounds torques. */
#pragma once

#include "codec/robot/mesh_file.h"
#include "robot/description.h"
#include "world/geometry.h"

/* A mesh file at one scale, which any number of shapes may share. */
typedef struct {
    kf_mesh *mesh; /* Empty until kf_urdf_build_meshes. */
    const char *name;
    kf_points corners; /* As in the file. */
    kf_vec3 scale;
    int line;
} kf_urdf_mesh;

typedef struct {
    kf_description description;
    KF_LIST(kf_link_shape) shapes;
    KF_LIST(kf_urdf_mesh) meshes;
    KF_LIST(int) immaterial; /* The links that have neither looks nor mass. */
    int triangle_count;      /* Of all the shapes, so a mesh counts each time that it is used. */
} kf_urdf;

typedef struct {
    const char *text;
    const kf_mesh_files *files;
    const kf_limits *limits;
    /* A stored robot must stay readable, so a fault that was once accepted is only a warning. */
    bool was_stored;
} kf_urdf_input;

/* The meshes go into `lasting`, and all else into `scratch`. */
bool kf_urdf_read(kf_arena *lasting, kf_arena *scratch, const kf_urdf_input *input, kf_urdf *urdf,
                  kf_error *error);

/* This is the slow part of reading a robot, so it is left until nothing else can refuse it. */
bool kf_urdf_build_meshes(kf_arena *lasting, const kf_urdf *urdf, kf_error *error);

bool kf_urdf_is_within(const kf_urdf *urdf, const kf_limits *limits, kf_error *error);
