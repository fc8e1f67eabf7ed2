/* The rows of the QP that need only kinematics. Forces are in metres: that of tracking is the tip's
 * distance from its target, up to KF_TRACKING_FORCE. */
#pragma once

#include "robot/kinematics.h"
#include "teleop/qp.h"

#define KF_TRACKING_FORCE 0.01
#define KF_TURN_LEVER 0.25 /* The lever arm that turns a rotation of the tip into a distance, m. */

/* A position or an orientation that is left out is free. */
typedef struct {
    kf_transform pose;
    bool has_position, has_orientation;
} kf_target;

typedef struct {
    double q[KF_MAX_JOINTS], velocity[KF_MAX_JOINTS], acceleration[KF_MAX_JOINTS];
} kf_joint_motion;

typedef struct {
    double position, angle;
} kf_tracking_error;

kf_tracking_error kf_error_from(const kf_target *target, const kf_transform *tip);

/* Sets the bounds to the limits of position and speed, and the anchors to what is smoothest. */
void kf_set_smoothness(kf_qp *qp, const kf_kinematics *kinematics, const kf_joint_motion *motion,
                       double period);

typedef struct {
    double room,
        room_share; /* To keep from a limit: rad or m, but at most this share of the joint's range. */
    double limit_stiffness, dexterity_stiffness;
} kf_comfort;

/* Adds rows that lead away from joint limits and singularities. */
void kf_add_comfort(kf_qp *qp, const kf_kinematics *kinematics, const kf_comfort *comfort,
                    const kf_target *target, const double *q);

/* Adds rows from the tip to its target, linearised at q. `x` is the move from the step's start to q.
 * Returns a bound on the curvature that linearising leaves out. */
double kf_add_tracking(kf_qp *qp, const kf_kinematics *kinematics, const kf_target *target, const double *q,
                       const double *x);
