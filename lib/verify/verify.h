/* The one check that a plan must pass to be called solved. It reads only the final points, and takes nothing
 * on trust from the steps that made them. */
#pragma once

#include "base/termination.h"
#include "trajectory/result.h"
#include "verify/worlds.h"

/* Proves the promise of keyframe.h for a plan's trajectory and segments, and checks its timing against the
 * limits as scaled by options: some motion within them must join each point and velocity to the next, and it
 * must be at rest at both ends and wherever an object changes its carrier. Says in `fault` what it could not
 * prove. */
bool kf_verify(kf_worlds *worlds, kf_isa isa, const kf_plan_options *options,
               const kf_termination *termination, const kf_plan *plan, kf_error *fault);
