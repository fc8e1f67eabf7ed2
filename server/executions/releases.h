/* What has been let go cannot follow an anchor any more, though the arm's way back from it does. */
#pragma once

#include "executions/execution.h"

/* All zeros if the gripper's last command was no release at an anchor. */
typedef struct {
    json_t *anchor;   /* Its name, a reference. */
    kf_vec3 position; /* Of that object, as the gripper began to open. */
} anchored_release;

/* Replaces it with that of a command which is about to be sent. Call it before remember_grasp. */
void note_release(const execution *e, const live_plan *plan, const kf_gripper_command *command,
                  anchored_release *release);

/* Warns, once, if the plan's scene has the anchor elsewhere. */
void review_release(execution *e, const live_plan *plan, anchored_release *release);
