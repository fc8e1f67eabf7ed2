/* What a teleoperation stream has recorded, and not yet saved. */
#pragma once

#include "codec/json.h"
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
} take;

void discard_take(take *t);

/* Adds a frame if it is running. It stops, full, at `most` frames or KF_MAX_CONSTRAINTS ids. */
void add_to_take(take *t, int most, double time, int dof, const double *q, const kf_constraints *constraints,
                 kf_constraint_bits on, bool is_closed);

/* A copy that lives in arena. */
kf_recording take_as_recording(kf_arena *arena, const take *t, const kf_kinematics *kinematics);

const char *take_status(const take *t);
