/* Motion that exists already, with all that it is held to: a stored plan, or anyone's points. */
#pragma once

#include "verify/check.h"

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene; /* May be NULL. */
    kf_plan_options options;
    /* It holds the arena, the constraints, the points, the segments, the close approaches and the warnings.
     */
    kf_plan *plan;
    bool is_plan; /* It promises the straight lines between its points too. */
    /* The first parent that the scene no longer supports, or whose handle is gone; or NULL. */
    const kf_parent *unsound_parent;
    int unsound_segment;
    /* Objects that a stored plan's keyframes follow, and that the scene no longer has where the plan takes
     * them to be. */
    kf_object_poses moved_anchors;
} kf_given_motion;

/* With no points yet, the default options and a copy of the constraints, which may be NULL. */
kf_given_motion kf_given_motion_new(kf_arena *arena, const kf_robot *robot, const kf_scene *scene,
                                    const kf_constraints *constraints);

/* Takes anyone's points, along all of which the constraints must hold. A point's velocities, or its
 * accelerations, may be NULL. An error's pointer begins with /points. */
bool kf_given_motion_set_points(kf_given_motion *motion, const kf_point *points, int count, kf_error *error);

void kf_given_motion_warn(const kf_given_motion *motion, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Checks it within its options' time limit, and warns of what the verdict does not cover. Returns false if it
 * cannot be checked. */
bool kf_given_motion_check(const kf_given_motion *motion, kf_check_result *result, kf_error *error);
