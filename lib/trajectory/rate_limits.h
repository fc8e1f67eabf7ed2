/* The joints' limits of speed, acceleration and jerk that motion is timed for. The verifier works out its
 * own. */
#pragma once

#include "keyframe/keyframe.h"
#include "robot/kinematics.h"

/* Motion is timed for this share of each joint's limits, which leaves room for rounding. */
#define KF_JOINT_HEADROOM (1 - 1e-4)

typedef struct {
    double velocity[KF_MAX_JOINTS], acceleration[KF_MAX_JOINTS], jerk[KF_MAX_JOINTS];
} kf_rate_limits;

/* They are scaled by the options, but for time_scale, which is applied to the finished motion. */
static inline kf_rate_limits kf_rate_limits_of(const kf_kinematics *kinematics,
                                               const kf_plan_options *options)
{
    kf_rate_limits limits = {0};
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        limits.velocity[j] = KF_JOINT_HEADROOM * options->velocity_scale * joint->max_velocity;
        limits.acceleration[j] = KF_JOINT_HEADROOM * options->acceleration_scale * joint->max_acceleration;
        limits.jerk[j] = KF_JOINT_HEADROOM * options->acceleration_scale * joint->max_jerk;
    }
    return limits;
}
