/* What a teleoperation stream has recorded, and not yet saved. */
#pragma once

#include "codec/json/json.h"
#include "learn/recording.h"
#include "robot/kinematics.h"

typedef struct {
    kf_arena *arena; /* NULL for an empty one. */
    bool is_running, is_full;
    double began; /* On the stream's clock. */
    KF_LIST(const char *) labels;
    KF_LIST(double) times;
    KF_LIST(double) positions;
    KF_LIST(kf_constraint_bits) annotations;
    KF_LIST(bool) grips;
    kf_object_poses object_poses; /* At its first frame. */
} session_recording;

void discard_recording(session_recording *t);

/* Adds a frame if it is running. It stops, full, at `most` frames or KF_MAX_CONSTRAINTS ids. */
void record_frame(session_recording *t, int most, double time, int dof, const double *q,
                  const kf_constraints *constraints, kf_constraint_bits on, bool is_closed);

/* A copy that lives in arena, but for its object poses, which stay the stream's. */
kf_recording copy_recording(kf_arena *arena, const session_recording *t, const kf_kinematics *kinematics);

const char *recording_status(const session_recording *t);
