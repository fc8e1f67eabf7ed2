/* Rows and columns, whether they are text or a NumPy array. */
#pragma once

#include "codec/recording/frames/frames.h"

typedef struct {
    char *text;    /* NULL in a column of numbers. It may be changed, and lasts as long as the row. */
    double number; /* Without text. NAN stands for an empty cell. */
} kf_cell;

typedef struct {
    int column_count;
    const char *const *titles;       /* NULL if there is none. */
    const char *const *other_titles; /* By which a column map may name them too. May be NULL. */
    bool is_bare;                    /* The titles, if any, say nothing of what the columns are. */
    int header_place;                /* For errors. */
    void *source;
    /* Of the present row. Column -1 is empty. */
    kf_cell (*cell)(void *source, int column);
    /* Gives a column's first values, with NAN for what is no number, and returns how many they are. */
    int (*sample)(void *source, int column, double *values, int most);
} kf_table;

/* What the columns are for. Each is a column, or -1. */
typedef struct {
    int joints[KF_MAX_JOINTS], time, constraints;
    int grippers[KF_MOST_GRIPPER_CHANNELS], gripper_count; /* One for each of the first gripper channels. */
    int object, grasped, frame;                            /* Only with poses. */
    int first_name;    /* Of a JointState's fields, where each row names its own joints. */
    int *resting;      /* One for each of the kinematics' resting joints. */
    bool holds_values; /* An empty cell means that the value is as before. */
} kf_table_columns;
