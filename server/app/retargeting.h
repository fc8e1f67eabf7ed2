/* Uploaded poses of the hand, made into a demonstration of joints. */
#pragma once

#include "app/skill_inputs.h"

/* What the sender says of them. Either may be NULL. */
typedef struct {
    const char *whose;       /* "hand" or "object". */
    const char *orientation; /* In place of the file's: "free", "home" or a quaternion. */
} pose_meaning;

/* Returns NULL if they are to stay an object's. Otherwise *tracking gets a new reference to the report. The
 * arm keeps clear of the scene where it can, with the obstacles where the recording has them. That may be
 * NULL. */
kf_recording *retarget_upload(request_context *c, const kf_recording *poses, pose_meaning meaning,
                              const kf_scene *scene, json_t **tracking);

/* A checked copy of such a report, or NULL if the field is absent. */
json_t *read_tracking(kf_field field);
