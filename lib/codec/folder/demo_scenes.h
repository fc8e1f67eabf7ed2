/* A task's `demos`, a list of {file, scene}: which scene each recording was shown in. */
#pragma once

#include "codec/folder/folder.h"

/* Checks the list, which may be absent, against the task's `scenes`. */
void kf_check_demo_scenes(const kf_field *demos, const json_t *scenes);

/* Sets the `scene` of the recordings that are used, from a list that has passed that check, or NULL. Warns
 * wherever a recording may end up with the wrong scene. */
void kf_assign_demo_scenes(kf_folder *folder, const kf_file *task, const json_t *demos, const json_t *scenes);

/* The item of a list that has this `name`, or NULL. */
json_t *kf_find_named(const json_t *list, const char *name);
