/* The mesh files that a URDF refers to. */
#pragma once

#include "codec/json/json.h"

typedef struct {
    const char *path;
    bool is_for_collision; /* Otherwise only visuals use it. */
} kf_mesh_reference;

typedef KF_LIST(kf_mesh_reference) kf_mesh_references;

/* Each path once. A URDF that cannot be parsed has none; its reader says why. */
kf_mesh_references kf_mesh_references_of(kf_arena *arena, const char *urdf, const kf_limits *limits);

/* A message that lists every collision mesh that the body of a robot, or of a group, lacks. NULL if none. */
const char *kf_describe_missing_meshes(kf_arena *arena, const json_t *robot, const kf_limits *limits);
