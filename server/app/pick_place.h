/* The parts of a request for a plan that picks and places. */
#pragma once

#include "app/resource_access.h"

/* The skill's newest, or NULL. */
const resource *find_demo_of_objects(request_context *c, const resource *skill);

/* The demo of objects that the request names; or the skill's newest, if it has no model and none is asked
 * for. Otherwise NULL. */
const resource *find_pick_place_demo(request_context *c, const resource *skill, const kf_field *body);

/* As a request's `constraints`, and as a new reference. */
json_t *list_skill_constraints(request_context *c, const resource *skill);

/* For a plan of this model: adds a warning if its skill also has a demo of objects. */
void warn_if_objects_are_ignored(request_context *c, const resource *model, json_t *warnings);
