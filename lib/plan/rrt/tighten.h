/* A taper must be wide to let the robot out of a deep slot, and then it also lets a path skim everything else
 * that is within its radius. So once the way out is known, a row of narrow tapers along it takes the wide
 * one's place. */
#pragma once

#include "plan/common/context.h"
#include "trajectory/result.h"

/* The path is valid in the space, and has been shortened. `approaches` lead from the task to its two ends,
 * and may be NULL. Returns whether it changed the space's tapers and the path, which is then worth shortening
 * again. If the path needs the wide taper, the plan gets a warning. */
bool kf_tighten_tapers(kf_planning_context *planning, kf_validity_space *space, kf_path *path,
                       const kf_path *const approaches[2], kf_plan *plan);
