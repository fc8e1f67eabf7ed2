/* Finds the header of a recording in CSV, and what its columns mean. */
#pragma once

#include "codec/recording/frames.h"
#include "codec/text/csv.h"

/* Each is a column, or -1. */
typedef struct {
    int joints[KF_MAX_JOINTS], time, constraints;
    int grippers[KF_MOST_GRIPPER_CHANNELS], gripper_count; /* One for each of the first gripper channels. */
    int object, grasped, frame;                            /* Only with poses. */
    int first_name; /* Of `rostopic echo -p`, where each row names its own joints. */
    int *resting;   /* One for each of the kinematics' resting joints. */
    int count;
    const char *first_title;
} kf_csv_columns;

/* Opens csv with the separator that the text uses, after its header, and declares the header's units. */
bool kf_csv_read_header(kf_frames *frames, kf_text_view text, kf_csv *csv, kf_csv_columns *columns);
