/* Proofs that the robot collides everywhere in a box of configurations.
 *
 * The witness is a point that moves with one piece. If its signed distances to that piece and to another add
 * up to less than 0 wherever in the box it gets to, then the two overlap there. */
#pragma once

#include "proof/piece.h"

/* A world, with the pieces of each of its robot's shapes. */
typedef struct {
    kf_world world;
    kf_pieces *pieces;
    kf_ball *bounds; /* Of each shape's pieces, in its body's frame. */
} kf_inscribed_world;

kf_inscribed_world kf_inscribed_world_of(kf_arena *arena, const kf_world *world);

typedef struct {
    const kf_piece *piece; /* The one that the point moves with. NULL for no witness. */
    kf_piece other;
    int body, other_body;
    const kf_chain *chain;          /* From the other's body. */
    kf_vec3 point;                  /* In its body's frame. */
    int link, other_link, obstacle; /* One of the last two is -1. */
} kf_witness;

typedef enum {
    KF_OVERLAP_NONE,    /* None was found even at the middle of the box. */
    KF_OVERLAP_PARTIAL, /* There is one at the middle. */
    KF_OVERLAP_PROVED,
} kf_overlap;

/* The box is from q - half to q + half. It tries the pieces of *witness, and then, if it may, all others. It
 * leaves there the best that it found. */
kf_overlap kf_prove_overlap(const kf_inscribed_world *inscribed, const double *q, const double *half,
                            bool may_search, kf_witness *witness);
