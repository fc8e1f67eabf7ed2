/* A column's title, and the unit in it. */
#pragma once

#include "codec/recording/frames/frames.h"

typedef enum { KF_MEASURES_ANGLE, KF_MEASURES_LENGTH, KF_MEASURES_TIME } kf_column_quantity;

typedef struct {
    const char *names;
    kf_column_quantity measures;
    double scale; /* To radians, metres or seconds. */
} kf_column_unit;

typedef struct {
    char *name, *lower; /* Without the unit. */
    const kf_column_unit *unit;
} kf_column_title;

/* Takes "deg", "(deg)" or "[deg]". NULL for any other text. */
const kf_column_unit *kf_column_unit_named(kf_arena *arena, const char *text);

/* Splits "elbow (deg)", "elbow [deg]" or "elbow_deg", unless all of it is a joint's name. */
kf_column_title kf_read_column_title(const kf_frames *frames, kf_arena *arena, const char *cell);

/* A JointState as a table has its names, and then its positions in that order. `rostopic echo -p` gives each
 * name a column, and bagpy has them all in one. Returns -1 for any other table. */
int kf_first_name_column(const kf_frames *frames, const kf_column_title *titles, int count);
