/* Turns a camera's noisy poses of one object into a pose in force, which changes only when the object moves.
 *
 * It is pure: no lock, no clock and no allocation. All zeros is a filter that has seen nothing. Times are in
 * seconds of any clock that does not go back. */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/se3.h"

/* A camera may give either part alone. */
typedef enum { POSE_POSITION, POSE_ORIENTATION, POSE_PARTS } pose_part;

/* Only that part of its poses means anything. */
typedef struct {
    bool is_known;
    kf_transform in_force;
    /* The same, but it is not corrected for an error in its height or its tilt alone. */
    kf_transform planar;
    /* The truth is within `tolerance` of `mean`, in m. An angle counts as its arc at a radius of 10 cm. */
    kf_transform mean;
    double tolerance;
} part_estimate;

typedef struct {
    part_estimate parts[POSE_PARTS];
} pose_estimate;

typedef struct {
    const char *name;
    pose_estimate estimate;
} object_estimate;

typedef KF_LIST(object_estimate) object_estimates;

enum { FILTER_WINDOW = 512, NOISE_WINDOW = 128, WIDE_LAG = 6, RECENT_SAMPLES = 2 * WIDE_LAG + 1 };

/* Private to pose_filter.c. Offsets are translations, or rotation vectors times that radius. */
typedef struct {
    pose_part part;

    kf_transform recent[RECENT_SAMPLES]; /* The newest samples, newest first. */
    int recent_count;                    /* How many of them came without a dropout between them. */
    double seen_at;                      /* When the newest first came. */
    double gap;                          /* The time between it and the one before. */
    bool is_concluded;                   /* The silence after it has been acted on. */
    int suspects; /* How many samples in a row were too far from the mean to be noise. */

    kf_vec3 second_differences[NOISE_WINDOW]; /* Oldest first. */
    int difference_count;
    uint32_t reversals; /* A bit for each of the newest steps: whether it went against the one before. */
    double noise;       /* m; see estimate_noise. */
    kf_vec3 wide_differences[NOISE_WINDOW]; /* The same of samples that are WIDE_LAG apart. */
    int wide_count;
    double wander; /* See estimate_wander. */

    kf_transform origin;
    kf_vec3 offsets[FILTER_WINDOW]; /* From `origin`: the samples since the last move, oldest first. */
    int count;

    bool has_moved;     /* Since the estimate was made. */
    double held_until;  /* No estimate is made before this time. */
    int estimated_from; /* `count` when the estimate was made. */
    int settled_from;   /* How many samples the pose in force rests on, once those are enough; else 0. */
} part_filter;

typedef struct {
    pose_estimate estimate; /* The result. */
    part_filter parts[POSE_PARTS];
} pose_filter;

/* Both return whether the estimate has changed. Silence can change it too, so call the second before reading
 * it. */
bool observe_pose_part(pose_filter *f, pose_part part, const kf_transform *pose, double now);
bool advance_pose_filter(pose_filter *f, double now);

/* The estimate that silence from now on would give. Until the filter has seen enough to tell a camera from a
 * script, its own estimate waits for that silence. */
pose_estimate estimate_at_once(const pose_filter *f);

/* The pose in force for an object that a scene has at `expected`. What the camera cannot tell from that pose
 * stays exactly as it is: all of it, or its height and tilt, so that what slides on a table stays on it. */
kf_transform pose_in_force(const pose_estimate *estimate, const kf_transform *expected);
