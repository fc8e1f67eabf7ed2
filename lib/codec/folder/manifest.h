/* How a set of files makes up a skill. `kfctl push` and the dashboard both upload what this finds.
 *
 * Afterwards every file is either used, or left out with a reason. The bodies are not validated here: the
 * routes that store them do that. */
#pragma once

#include "codec/folder/robot_files.h"

typedef struct {
    const kf_file *task; /* Or NULL. */
    const kf_file
        *exported; /* An exported skill, to which the recordings are added. There is then no robot. */
    kf_robot_files robot;
    json_t *scenes, *constraints, *settings, *demos, *edits; /* As in a task.json; each may be NULL. */
    KF_LIST(const kf_file *) recordings;                     /* Their names differ. */
    bool has_loose_recordings; /* There is a task, and the recordings are not in its demos/. */
} kf_manifest;

/* It can be uploaded only if the folder has no problems afterwards. With `takes_found_recordings` false, only
 * those that the user named count. */
kf_manifest kf_read_folder(kf_folder *folder, bool takes_found_recordings);
