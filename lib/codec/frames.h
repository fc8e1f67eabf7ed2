/* Collects a recording's frames from any format, and makes the checks that all formats share. */
#pragma once

#include "codec/limits.h"
#include "learn/recording.h"
#include "robot/kinematics.h"

typedef enum { KF_ANGLES_UNDECLARED, KF_ANGLES_RADIANS, KF_ANGLES_DEGREES } kf_angle_unit;
#define KF_ANGLE_UNIT_NAMES "radians degrees"

#define KF_ASSUMED_PERIOD 0.1 /* Between frames without times, s. */

typedef struct {
    double time; /* NAN where there is none. */
    kf_constraint_bits annotations;
    int place; /* Its line in the file, or its index in a JSON array. */
    kf_sighting sighting;
    enum { KF_GRIP_UNSTATED, KF_GRIP_OPEN, KF_GRIP_CLOSED } grip;
} kf_frame;

typedef struct {
    kf_arena *scratch;
    const kf_kinematics *kinematics;
    const kf_limits *limits;
    kf_recording *recording;
    kf_angle_unit angles;
    double scales[KF_MAX_JOINTS]; /* To radians or metres; 0 unless the joint's column declares its unit. */
    double time_scale;            /* To seconds; 0 unless declared. */
    const char *array;            /* The JSON Pointer of the array of frames; NULL if places are lines. */
    KF_LIST(kf_frame) frames;
    KF_LIST(double) positions;
    int rows_of_other_joints;
    bool has_grasp_flags, has_odd_grip;
    bool has_no_joint; /* The error is that the file names none of them. */
    kf_error *error;
} kf_frames;

/* Records an error about the frame at `place`, and returns false. */
bool kf_frames_refuse(const kf_frames *frames, int place, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

void kf_frames_warn(const kf_frames *frames, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The planned joint of this name, in any letter case unless that is ambiguous, or -1. */
int kf_frames_joint(const kf_frames *frames, const char *name);

/* Adds a constraint's id to the frame. */
bool kf_frames_annotate(const kf_frames *frames, kf_frame *frame, const char *id);

/* `word` may be NULL. Any but "open" and "closed", such as a width, leaves it unstated, with a warning. */
void kf_frames_grip(kf_frames *frames, kf_frame *frame, const char *word);

/* Adds a frame. q has NAN for a joint that it lacks, which is an error; but one that lacks all of them is
 * passed over, since on a ROS topic it is another publisher's. */
bool kf_frames_add(kf_frames *frames, kf_frame frame, const double *q);

/* Converts the units, checks the whole, and fills the recording in. */
bool kf_frames_finish(kf_frames *frames);

/* The formats. Each may change the text. */
bool kf_frames_from_json(kf_frames *frames, char *text);
bool kf_frames_from_csv(kf_frames *frames, char *text);
