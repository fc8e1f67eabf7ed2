/* /v1/teleop: opening, reading and closing streams. */
#pragma once

#include "routes/call.h"

handler post_teleop, list_teleop, get_teleop, delete_teleop;

/* Runs the action on the stream in the URL, which is held meanwhile, if the request's conditions hold. */
void with_puppet(call *c, void (*action)(call *c, puppet *p));

/* NULL if it was opened without one. */
const char *puppet_setting(const puppet *p, const char *key);

/* The stream's scene and skill are those of that name now; if one is deleted, it keeps what it had. */
bool refresh_scene(call *c, puppet *p);

/* `ids`, if it is given, says which are on from here. After an error they are as they were. */
bool refresh_constraints(call *c, puppet *p, kf_field ids);

/* Where it is and how it stands, as a new reference. */
json_t *puppet_state(const puppet *p);

void reply_with_puppet(call *c, const puppet *p, unsigned status);
