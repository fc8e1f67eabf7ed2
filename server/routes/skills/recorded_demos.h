/* What the routes share that serve a recording of the daemon's own, or make a demo of it. */
#pragma once

#include "routes/skills/demos.h"

/* Reads a body of {skill?, name?}, and makes that skill the request's. `own_skill` is the default, and may be
 * NULL. `owner` is what has the recording, such as "the stream". Returns the skill, or NULL. */
const resource *read_save_request(request_context *c, const char *own_skill, const char *owner,
                                  demo_upload *upload);

void warn_of_upload(request_context *c, demo_upload *upload, const char *warning);

/* Arms of one family have the same joints, so nothing else would notice. */
void warn_of_other_robot(request_context *c, const resource *skill, const char *robot, demo_upload *upload);

/* As native JSON, within the memory budget. NULL after an error. */
const char *recording_text(request_context *c, const kf_recording *recording);

/* It goes the way of an upload, so it meets the same checks. Returns whether the demo is stored. The text may
 * be NULL after an error. */
bool add_recorded_demo(request_context *c, demo_upload upload, const char *text);
