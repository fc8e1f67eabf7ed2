/* The grippers of a trajectory in CSV: `gripper` or LINK_gripper, with `open` or `closed`, and perhaps the
 * same title and `_width`. They become the `gripper_at_start` and `gripper_commands` of a check. */
#pragma once

#include "codec/json/json.h"
#include "codec/text/csv.h"

typedef struct {
    const char *link; /* NULL for the gripper at the tip. */
    int state, width; /* Columns; the second may be -1. */
    bool is_closed;   /* In the row that was read last. */
} gripper_column;

typedef KF_LIST(gripper_column) gripper_columns;

/* `csv` is at its header. A joint may have such a title too, so the first row of data decides. */
gripper_columns find_gripper_columns(kf_csv csv, const char *const *titles, int count);

bool is_gripper_column(const gripper_columns *grippers, int column);

/* Adds to `body` what the present row, which is that point, says of them. */
void read_gripper_cells(const kf_csv *csv, gripper_columns *grippers, int point, json_t *body,
                        kf_error *error);
