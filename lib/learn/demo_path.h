/* The motion between keyframes: that of one demonstration, or the mean of several. */
#pragma once

#include "base/arena.h"
#include "base/joints.h"
#include "robot/kinematics.h"

/* How far the farthest demonstration is from their mean. */
typedef struct {
    double distance, angle; /* Of the tip: m and rad. */
    double joints;          /* In joint units. */
} kf_spread;

/* How far apart two configurations are, in the same three measures. */
kf_spread kf_spread_between(const kf_kinematics *kinematics, double extent, const double *a, const double *b);

/* The same, but 0 for the joints. */
kf_spread kf_spread_of_tips(const kf_kinematics *kinematics, const double *a, const double *b);

/* a + factor * b */
static inline kf_spread kf_spread_plus(kf_spread a, double factor, kf_spread b)
{
    return (kf_spread){a.distance + factor * b.distance, a.angle + factor * b.angle,
                       a.joints + factor * b.joints};
}

static inline bool kf_is_within(kf_spread gap, kf_spread most)
{
    return gap.distance <= most.distance && gap.angle <= most.angle && gap.joints <= most.joints;
}

typedef struct {
    int dof, count;
    double *positions;
    double *times; /* s, leaving out the rests at stops. */
    kf_spread *spreads;
    /* Only while learning: where each point is in the recording; for a mean, in its leader's. */
    double *frames;
    int *keyframe_points; /* By keyframe. NULL until there are keyframes. */
} kf_demo_path;

/* With room for `capacity` points, and none yet. */
kf_demo_path kf_demo_path_new(kf_arena *arena, int dof, int capacity);

static inline double *kf_demo_path_at(const kf_demo_path *path, int point)
{
    return KF_ROW(path->positions, point, path->dof);
}

/* Adds the place that is `share` of the way from a point of `from` to the next. */
void kf_demo_path_add(kf_demo_path *path, const kf_demo_path *from, int point, double share);

kf_demo_path kf_demo_path_keeping(kf_arena *arena, const kf_demo_path *path, const bool *keeps);

/* A copy with a point of its own for each keyframe, at these frames, which must not decrease. It begins at
 * the first keyframe and ends at the last. */
kf_demo_path kf_demo_path_through(kf_arena *arena, const kf_demo_path *path, const double *frames, int count);

/* Adds whole turns, or any other offset, to each point. */
void kf_demo_path_shift(kf_demo_path *path, const double *shift);

/* By point. */
kf_transform *kf_tip_poses(kf_arena *arena, const kf_kinematics *kinematics, const kf_demo_path *path);
