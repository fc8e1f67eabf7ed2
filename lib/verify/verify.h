/* The one check that a plan must pass to be called solved. It reads only the final points, and takes nothing
 * on trust from the steps that made them. */
#pragma once

#include "verify/check.h"
#include "world/nearest_obstacle.h"

typedef struct {
    kf_worlds *worlds;
    kf_isa isa;
    const kf_plan_options *options;
    const kf_termination *termination;
    bool starts_moving; /* The first point need not be at rest, as that of a resumed plan is not. */
} kf_verifier;

/* Proves the promise of keyframe.h for a plan's trajectory, segments, gripper commands and close approaches,
 * and sets its metrics.clearance. The motion must be at rest at both ends, while a gripper moves, and
 * wherever an object changes its parent. Says in `error` what it could not prove. `faults` may be NULL; it
 * lists what slower motion might mend, and is empty if the plan is malformed. */
bool kf_verify(const kf_verifier *verifier, kf_plan *plan, kf_faults *faults, kf_error *error);

/* The same for a plan whose last `shared_points`, with their segments and commands, are copies of those of
 * one that has passed in the same scene and with the same options. What does not depend on their times is not
 * proved again, unless the points turn out to differ. */
bool kf_verify_ending_as(const kf_verifier *verifier, kf_plan *plan, const kf_plan *verified,
                         int shared_points);

/* A close approach must hold a point where a segment begins or ends, or a gripper command begins, which is
 * nearer to an obstacle than the clearance. It must be at rest, or the plan's first. For such a point of a
 * segment with this world, the result has bodies. */
kf_nearest_obstacle kf_nearness_of_task(const kf_plan *plan, int point, const kf_world *world,
                                        double clearance);
