/* The distinct ways that a skill's demonstrations go, and where they stop. Each becomes a branch of the
 * model. */
#pragma once

#include "learn/demo_path.h"
#include "learn/shared_stops.h"

/* A stop on one way. */
typedef struct {
    bool is_made;
    double dwell;        /* s */
    double frame;        /* On the mean. */
    double *demo_frames; /* By demo of the way. */
} kf_way_stop;

typedef struct {
    kf_demo_group group;
    int leader; /* The demo that the mean's frames are those of. */
    kf_demo_path mean;
    kf_demo_path *paths; /* By demo of the way: as it was recorded, but thinned. */
    kf_way_stop *stops;  /* One for each of the skill's. */
} kf_way;

typedef struct {
    KF_LIST(kf_way) list;
    kf_shared_stops stops; /* Without their `of_demos`. */
} kf_ways;

/* `positions` are by demo: its frames, as kf_resample_demos has unwrapped them. */
bool kf_find_ways(kf_arena *arena, const kf_kinematics *kinematics, const kf_resampled_demos *demos,
                  const kf_timeline *timeline, const kf_recording *const *recordings,
                  double *const *positions, kf_ways *ways, kf_warnings *warnings, kf_error *error);
