/* Moves the poses of a path with the frames that its keyframes are in. Between two frames it is linear blend
 * skinning: each pose is moved with both, and the results are mixed by how far along it is. So the path keeps
 * its shape, and near a frame it moves rigidly with that. */
#pragma once

#include "base/arena.h"
#include "base/joints.h"
#include "base/se3.h"

/* A point of the path that moves rigidly with a frame. */
typedef struct {
    int keyframe, point;
    kf_transform displacement; /* Takes a pose from where it was demonstrated to where it is wanted. */
    bool has_approach;         /* The path within KF_APPROACH_DISTANCE of it moves rigidly too. */
} kf_knot;

typedef KF_LIST(kf_knot) kf_knots;

/* Whether they differ by more than rounding. */
bool kf_displacements_differ(const kf_transform *a, const kf_transform *b);

/* Positions and orientations have knots of their own, in order. Returns the moved poses. */
kf_transform *kf_blend_poses(kf_arena *arena, const kf_transform *poses, int count,
                             const kf_knots *of_positions, const kf_knots *of_orientations);
