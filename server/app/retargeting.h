/* Uploaded poses of the hand, made into a demonstration of joints. */
#pragma once

#include "app/skill_inputs.h"

/* Returns NULL, perhaps with a warning on `poses`, if they are to stay an object's. Otherwise *tracking gets
 * a new reference to the report. `meaning` is the sender's word on that, or NULL. */
kf_recording *retarget_upload(request_context *c, kf_recording *poses, const char *meaning,
                              json_t **tracking);

/* A checked copy of such a report, or NULL if the field is absent. */
json_t *read_tracking(kf_field field);
