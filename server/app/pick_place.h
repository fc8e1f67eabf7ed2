/* The parts of a request for a plan that picks and places. */
#pragma once

#include "app/resource_access.h"

/* The skill's newest, or NULL. */
const resource *find_demo_of_objects(request_context *c, const resource *skill);

/* The demo of objects that the request names; or the skill's newest, if it has no model and none is asked
 * for. Otherwise NULL. */
const resource *find_pick_place_demo(request_context *c, const resource *skill, const kf_field *body);

/* Copies the skill's constraints into the request, unless it has its own, so that the plan keeps them as
 * they are now. */
void copy_skill_constraints(request_context *c, const resource *skill, const kf_field *body);
