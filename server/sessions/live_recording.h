/* A recording that grows in memory, a frame at a time: of a teleoperation stream, a driver's arm or an
 * execution. All zeros is an empty one that is not running. Its owner locks it. */
#pragma once

#include "learn/recording.h"
#include "robot/gripper_state.h"

enum { MOST_LIVE_FRAMES = 250000 }; /* Over half an hour at 120 Hz. */

typedef struct {
    double time; /* On any clock, s. It must rise. */
    int dof;
    const double *positions;
    const char *const *constraints; /* The ids of those that are on. */
    int constraint_count;
    /* Either its state or its width may be known alone. What a frame leaves out stays as it was. */
    kf_gripper_state gripper;
} live_frame;

typedef struct {
    kf_arena *arena; /* NULL until something is kept. */
    bool is_running, is_full;
    double began; /* The time of its first frame. */
    KF_LIST(const char *) labels;
    KF_LIST(double) times;
    KF_LIST(double) positions;
    KF_LIST(kf_constraint_bits) annotations;
    KF_LIST(bool) grips;    /* Empty until a frame has one, and then there is one for each. */
    KF_LIST(double) widths; /* Likewise. */
    kf_object_poses object_poses;
    KF_LIST(const char *) warnings;
} live_recording;

void discard_recording(live_recording *r);

/* Adds a frame if it is running. It stops, full and with a warning, at `most` frames, MOST_LIVE_FRAMES or
 * KF_MAX_CONSTRAINTS ids. */
void record_frame(live_recording *r, int most, const live_frame *frame);

/* Keeps a copy of where the objects were at its start. */
void record_object_poses(live_recording *r, const kf_object_poses *poses);

/* Keeps a copy of a warning about its motion, which its demo and that demo's models will have. */
void record_warning(live_recording *r, const char *warning);

/* A copy that lives in arena and borrows only the joints' names, for kf_recording_to_text. It is quick, so
 * take it under the lock and write it outside. */
kf_recording copy_recording(kf_arena *arena, const live_recording *r, int dof, const char **joint_names);

/* In seconds. */
double recording_duration(const live_recording *r);

const char *recording_status(const live_recording *r);
