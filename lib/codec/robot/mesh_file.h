/* Mesh files that came with a URDF or a scene. No path is ever opened. */
#pragma once

#include "codec/json/field.h"

typedef struct {
    const char *name, *bytes;
    size_t size;
} kf_mesh_file;

typedef KF_LIST(kf_mesh_file) kf_mesh_files;

/* From {name, base64}. */
kf_mesh_file kf_read_mesh_file(kf_arena *arena, kf_field field);

/* Scores the ending that two paths share: 2 for each whole component, and 1 more if the letter case agrees
 * too. Case only breaks ties, since files from Windows often differ in it. */
int kf_shared_ending(const char *a, const char *b);

/* The file whose name shares the longest ending, in whole path components, with a URDF's reference. */
const kf_mesh_file *kf_mesh_file_find(const kf_mesh_files *files, const char *reference, kf_error *error);

/* Reads STL, OBJ, COLLADA or PLY, by the name's extension: three corners for each triangle, or else every
 * vertex. */
kf_points kf_mesh_file_points(kf_arena *arena, const kf_mesh_file *file, bool of_triangles,
                              const kf_limits *limits, kf_error *error);

/* Scales a file's points in place. Fails if that leaves one that is not finite, or is absurdly far away. */
bool kf_scale_mesh_points(kf_points *points, kf_vec3 scale, const char *name, kf_error *error);
