/* The parts of a request for a plan that picks and places. */
#pragma once

#include "plan/plan.h"
#include "routes/call.h"

/* The demo of objects that the request names; or the skill's newest, if it has no model and none is asked
 * for. Otherwise NULL. */
const resource *find_chore_demo(call *c, const resource *skill, const kf_field *body);

/* Puts them into the request unless it has its own, so that the plan keeps them as they are now. */
void copy_skill_constraints(call *c, const resource *skill, const kf_field *body);

/* Gives a request that has its robot and its options a chore in arena, and both ends. `demo` may be NULL. */
bool load_chore(call *c, kf_arena *arena, const resource *demo, const kf_field *body,
                kf_plan_request *request);
