/* The limits whose use depends on the configuration: efforts, the tip's speed, and `speed` constraints. */
#pragma once

#include "constraint/speed.h"
#include "world/world.h"

/* Those of one segment. */
typedef struct {
    const kf_kinematics *kinematics;
    const kf_inertia *inertias;     /* With the payload and the carried objects. NULL if efforts are free. */
    double efforts[KF_MAX_JOINTS];  /* As scaled by the options, N m or N. */
    KF_LIST(kf_speed_bound) speeds; /* The one for max_tip_speed has the constraint -1. */
} kf_dynamic_limits;

/* `set` may be NULL. */
kf_dynamic_limits kf_dynamic_limits_of(kf_arena *arena, const kf_world *world, const kf_constraint_set *set,
                                       const kf_plan_options *options);

static inline bool kf_has_dynamic_limits(const kf_dynamic_limits *limits)
{
    return limits->inertias || limits->speeds.count > 0;
}

/* The inertias of a world's bodies, with the options' payload. */
kf_inertia *kf_loaded_inertias(kf_arena *arena, const kf_world *world, const kf_plan_options *options);

typedef struct {
    int joint;     /* The one that needs the greatest share of its limit. */
    double effort; /* Its magnitude, N m or N. */
    double share;  /* Of that limit. */
} kf_static_load;

/* What it takes to hold q against gravity. It is all zeros if the options leave efforts free. */
kf_static_load kf_static_load_at(const kf_world *world, const kf_plan_options *options, const double *q);
