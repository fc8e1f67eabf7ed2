/* Objects that the task has put down, and that have then been moved by someone else. A resumed plan takes
 * such an object to be where it was put, so the planner does not go round it. An execution must still not run
 * into it. */
#pragma once

#include "codec/json/json.h"
#include "plan/common/request.h"
#include "plan/resumption.h"

/* Their names at the resumption's time, as a new reference. `known` are
 * those that were found in `earlier`, the scene of the last check. A pose that has not changed since then
 * says nothing: a camera may have lost sight of the object while it was carried. */
json_t *find_displaced_objects(const kf_plan_request *request, const kf_resumption *resumption,
                               const kf_scene *earlier, const json_t *known);

/* A copy of the plan that has those objects where the request's scene has them, from that time on. */
const kf_plan *with_displaced_objects(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                                      double time, const json_t *names);
