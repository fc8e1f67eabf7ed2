/* What a driver keeps of a recording of its arm. teaching.h has the functions. */
#pragma once

#include "codec/text/text_list.h"
#include "drivers/pose_filter.h"
#include "sessions/live_recording.h"

/* What is fixed when a recording starts. */
typedef struct {
    const char *skill, *scene; /* Each may be NULL. */
    const char *robot;
    int dof;
    const char **joint_names;
    object_estimates objects;
    int most_frames;
} teaching_setup;

typedef struct {
    kf_arena *arena; /* NULL if there is no recording. */
    teaching_setup setup;
    live_recording recording;
    kf_texts ids; /* Of the constraints that have ever been on. */
    const char *on[KF_MAX_CONSTRAINTS];
    int on_count;

    struct {
        int64_t connection;
        double time, received_at;
    } last; /* The state of the newest frame. */

    /* The times when the driver was not heard. */
    int gap_count;
    struct {
        double start, duration; /* s */
    } first_gap;
} teaching_state;
