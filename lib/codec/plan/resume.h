/* Requests that resume a stored plan. */
#pragma once

#include "codec/json/field.h"
#include "codec/plan/stored_plan.h"
#include "plan/resume.h"

/* Gives a body with `resume` those fields of the plan's request that it lacks, and the position at that time
 * as its `start`. The result is a whole request, which can be stored, sent again and resumed in its turn.
 * Refuses a field that would make it another task. */
bool kf_inherit_request(const kf_field *body, const kf_stored_plan *stored);

/* `request` has been read from that body, and `constraints` are those that the plan was made with; steps have
 * their own. The result lives in arena; it is NULL after an error. */
const kf_resumption *kf_read_resumption(kf_arena *arena, const kf_field *body, const kf_stored_plan *stored,
                                        const kf_constraints *constraints, const kf_plan_request *request);

/* The names of the objects that the task has picked up by the time at which the plan is resumed, as a new
 * reference; NULL if there are none. */
json_t *kf_moved_objects_to_json(const kf_resumption *resumption);
