/* Where a long recording rests, and where it breaks off. Unlike the stops that learning finds, these need no
 * robot, since the recording may be of poses. */
#pragma once

#include "learn/recording.h"
#include "robot/kinematics.h"

/* Frames, the last included. */
typedef struct {
    int first, last;
} kf_frame_span;

typedef KF_LIST(kf_frame_span) kf_frame_spans;

/* The hand's pose in each frame, as a point whose distances are in metres. */
typedef struct {
    const kf_recording *recording;
    const double *points;
    double extent;       /* The farthest that it gets from the first frame. */
    double rest_radius;  /* Of the ball in which a resting hand stays. */
    double still_radius; /* Of its noise alone. Within a rest, it may yet creep by more, as into a hole. */
} kf_hand_path;

/* `kinematics` is not used for a recording of poses. */
kf_hand_path kf_trace_hand(kf_arena *arena, const kf_kinematics *kinematics, const kf_recording *recording);

double kf_hand_distance(const kf_hand_path *path, int a, int b);

/* The parts between which the hand is suddenly elsewhere, as when the recorder was paused. */
kf_frame_spans kf_unbroken_spans(kf_arena *arena, const kf_hand_path *path);

/* In order. The first begins the span and the last ends it, however short those two are. */
kf_frame_spans kf_rests_in(kf_arena *arena, const kf_hand_path *path, kf_frame_span span);
