/* Mesh files that came with a URDF, read by Assimp. No path is ever opened. */
#pragma once

#include "keyframe/keyframe.h"
#include "world/mesh.h"

typedef struct {
    const char *name, *bytes;
    size_t size;
} kf_mesh_file;

typedef KF_LIST(kf_mesh_file) kf_mesh_files;

/* The file whose name shares the longest ending, in whole path components, with a URDF's reference. */
const kf_mesh_file *kf_mesh_file_find(const kf_mesh_files *files, const char *reference, kf_error *error);

/* Reads STL, OBJ, COLLADA or PLY, by the name's extension. */
const kf_mesh *kf_mesh_file_read(kf_arena *arena, const kf_mesh_file *file, kf_vec3 scale, kf_error *error);
