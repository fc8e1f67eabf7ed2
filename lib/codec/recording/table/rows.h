/* Turns the rows of a table into frames. */
#pragma once

#include "codec/recording/table/table.h"

typedef struct {
    kf_frames *frames;
    const kf_table *table;
    kf_table_columns columns;
    double held[KF_MAX_JOINTS]; /* With columns.holds_values, the latest of each joint. */
    uint64_t is_held;           /* A bit for each joint. */
} kf_table_reader;

/* Adds the table's present row. One with no joint at all is left out, but for what it says of the gripper. */
bool kf_read_table_row(kf_table_reader *r, int place);
