/* Limits that take the place of the URDF's. */
#pragma once

#include "keyframe/keyframe.h"
#include "robot/description.h"

typedef enum {
    KF_MIN_POSITION,
    KF_MAX_POSITION,
    KF_MAX_VELOCITY, /* This and the rest are positive. */
    KF_MAX_ACCELERATION,
    KF_MAX_JERK,
    KF_MAX_EFFORT,
    KF_LIMIT_KINDS,
} kf_limit_kind;

/* As MoveIt and the API call them. */
extern const char *const KF_LIMIT_NAMES[KF_LIMIT_KINDS];

typedef struct {
    double values[KF_LIMIT_KINDS]; /* NaN where none is given. */
} kf_joint_limits;

#define KF_NO_JOINT_LIMITS ((kf_joint_limits){{NAN, NAN, NAN, NAN, NAN, NAN}})

kf_joint_limits kf_limits_of_joint(const kf_joint_description *joint);

/* Replaces those that are given. A range makes a continuous joint revolute. Fails if the range would be empty
 * or have only one end, with the pointer of that position. */
bool kf_replace_joint_limits(kf_arena *arena, kf_description *description, kf_joint_description *joint,
                             const kf_joint_limits *limits, kf_error *error);

/* Records that a limit was replaced by a much wider one, which is how degrees or another robot's file show.
 */
void kf_note_if_wider(kf_arena *arena, kf_description *description, const kf_joint_description *joint,
                      const kf_joint_limits *limits, kf_limit_kind kind);
