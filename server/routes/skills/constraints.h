/* /v1/skills/{skill}/constraints */
#pragma once

#include "app/load.h"

handler put_constraint, delete_constraint, list_versions;

/* Whether checking it needs the scene, which may be large. */
bool may_name_object(kf_field body);

/* Fails with "in_use" if a constraint names an object that was carried before a change, and no longer is. */
bool check_still_carried(const request_context *c, const kf_constraints *before, const kf_constraints *after);

/* Reads a constraint into the others, and checks it against the robot and the objects that the skill knows.
 */
bool admit_constraint(request_context *c, const resource *skill, kf_field body, const kf_robot *robot,
                      kf_constraints *constraints);

/* Stores a body that kf_read_constraint has read, as its next version. Takes over saved_at. */
void save_constraint(request_context *c, resource *r, json_t *body, json_t *saved_at);
