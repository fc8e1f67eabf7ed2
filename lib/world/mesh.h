/* A triangle mesh prepared for collision: its hull and, unless that says it all, a tree of its triangles. */
#pragma once

#include "world/ball.h"
#include "world/hull.h"

/* Stored depth first: a node's first child follows it, and `end` is the node after its last descendant. */
typedef struct {
    kf_ball bound;
    int end;
    int triangle; /* -1 unless a leaf. */
} kf_mesh_node;

typedef struct {
    kf_hull hull;
    int triangle_count, node_count; /* node_count is 0 for a convex mesh. */
    kf_triangle *triangles;
    kf_mesh_node *nodes;
} kf_mesh;

/* Copies the triangles into arena. Returns NULL if they have no hull. */
const kf_mesh *kf_mesh_build(kf_arena *arena, const kf_triangle *triangles, int count);

/* By winding number, so small holes in the surface do no harm. */
bool kf_mesh_contains(const kf_mesh *mesh, kf_vec3 point);
