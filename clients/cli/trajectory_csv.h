/* A trajectory in CSV, laid out as plans are exported: `time`, a column for each joint by name, and perhaps
 * JOINT_velocity, JOINT_acceleration and grippers. Unlike a recording, nothing in it is repaired. */
#pragma once

#include "codec/json/json.h"
#include "codec/text/text.h"

typedef struct {
    json_t *body;       /* With the `joint_names` and `points` of a check. The arena owns it. */
    KF_LIST(int) lines; /* By point. */
    /* Whether a cell under `constraints`, or under `held`, has a name. The file does not define these. */
    bool names_constraints, names_objects;
} trajectory_csv;

/* An error has its line. */
bool read_trajectory_csv(kf_arena *arena, kf_text_view text, trajectory_csv *file, kf_error *error);
