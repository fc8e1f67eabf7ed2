/* All use of Assimp. It opens no path, but a malformed file can crash it, so the daemon calls this in a
 * process of its own. */
#pragma once

#include "base/arena.h"
#include "base/se3.h"
#include "keyframe/keyframe.h"

typedef KF_LIST(kf_vec3) kf_points;

typedef struct {
    char format[8];    /* stl, obj, dae or ply. */
    bool of_triangles; /* Three corners for each triangle, or else every vertex. */
    int most_points;   /* Any further ones are left out. */
    size_t size;
} kf_mesh_order;

/* Reads order->size bytes. An error's detail is the bare cause. */
typedef kf_points kf_mesh_importer(kf_arena *arena, const kf_mesh_order *order, const char *bytes,
                                   kf_error *error);

kf_mesh_importer kf_mesh_import;
