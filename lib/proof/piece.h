/* Convex pieces that lie wholly within the true shapes: the opposite of the spheres that enclose them. */
#pragma once

#include "world/world.h"

typedef struct {
    kf_shape shape;              /* A primitive, unless there is a triangle. */
    const kf_triangle *triangle; /* In the same frame as the shape's pose is. */
} kf_piece;

/* From a point to the piece, negative inside; both are in the frame that carries it. `away`, unless NULL,
 * gets the gradient. */
double kf_piece_distance(const kf_piece *piece, kf_vec3 point, kf_vec3 *away);

kf_ball kf_piece_bound(const kf_piece *piece);

typedef KF_LIST(kf_piece) kf_pieces;

/* A primitive is its own piece. A mesh gets balls inside it, and its outermost vertices. */
kf_pieces kf_pieces_within(kf_arena *arena, const kf_shape *shape);

/* The element of a node that is no bound. */
kf_piece kf_piece_of_node(const kf_scene *scene, const kf_node *node);
