/* /v1/teleop: opening, reading and closing streams. */
#pragma once

#include "app/resource_access.h"

handler post_teleop, list_teleop, get_teleop, delete_teleop;

/* Runs the action on the stream in the URL, which is held meanwhile, if the request's conditions hold. */
void with_session(request_context *c, void (*action)(request_context *c, teleop_session *p));

/* NULL if it was opened without one. */
const char *session_setting(const teleop_session *p, const char *key);

/* The stream's scene and skill are those of that name now; if one is deleted, it keeps what it had. */
bool refresh_scene(request_context *c, teleop_session *p);

/* `ids`, if it is given, says which are on from here. After an error they are as they were. */
bool refresh_constraints(request_context *c, teleop_session *p, kf_field ids);

/* Where it is and how it stands, as a new reference. */
json_t *session_state(const teleop_session *p);

void reply_with_session(request_context *c, const teleop_session *p, unsigned status);
