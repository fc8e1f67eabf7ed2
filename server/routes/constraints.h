/* /v1/skills/{skill}/constraints */
#pragma once

#include "routes/load.h"

handler put_constraint, list_history;

/* Reads a constraint into the others, and checks it against the robot. */
bool admit_constraint(const call *c, kf_field body, const kf_robot *robot, kf_constraints *constraints);

/* Stores a body that kf_read_constraint has read, as its next version. Takes over saved_at. */
void save_constraint(call *c, resource *r, json_t *body, json_t *saved_at);

bool check_depth(const call *c, const kf_constraints *constraints, const kf_robot *robot, kf_field blamed);
