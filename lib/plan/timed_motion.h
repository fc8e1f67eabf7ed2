/* From a path to the verified trajectory that runs along it. */
#pragma once

#include "plan/common/context.h"
#include "trajectory/curve.h"
#include "verify/verify.h"

typedef struct {
    kf_planning_context *planning;
    kf_worlds *worlds;
    kf_path_segments path_segments;
    /* How far a blend may cut a corner, and how far the smoothed motion may. Joint distances, or infinite. */
    double blend_deviation, most_deviation;
} kf_motion_request;

/* Sets the plan's trajectory, segments, gripper commands and close approaches. Returns false, and says why in
 * `fault`, if no motion along this path passes the verifier. */
bool kf_make_timed_motion(const kf_motion_request *request, kf_plan *plan, kf_error *fault);
