/* The one check that a plan must pass to be called solved. It reads only the final points, and takes nothing
 * on trust from the steps that made them. */
#pragma once

#include "verify/check.h"

typedef struct {
    kf_worlds *worlds;
    kf_isa isa;
    const kf_plan_options *options;
    const kf_termination *termination;
} kf_verifier;

/* Proves the promise of keyframe.h for a plan's trajectory, segments and close approaches, and sets its
 * metrics.clearance. The motion must be at rest at both ends and wherever an object changes its carrier. Says
 * in `error` what it could not prove. `faults` may be NULL; it lists what slower motion might mend, and is
 * empty if the plan is malformed. */
bool kf_verify(const kf_verifier *verifier, kf_plan *plan, kf_faults *faults, kf_error *error);
