/* /v1/skills/{skill}/edits */
#pragma once

#include "app/resource_access.h"

handler post_edit;

/* Turns a request for an edit into its stored form, without an id. An anchor must also be placed. */
bool resolve_edit(request_context *c, const resource *skill, kf_field request);

/* Stores that form. */
void save_edit(request_context *c, resource *r, json_t *edit);

/* Whether the skill has the constraint that an edit in that form names, if it names one. */
bool check_edited_constraint(request_context *c, const resource *skill, const kf_field *edit);
