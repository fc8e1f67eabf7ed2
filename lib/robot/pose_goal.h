/* A goal that any configuration meets which has a link at a pose. */
#pragma once

#include "robot/kinematics.h"

typedef struct {
    int link;
    kf_transform pose;                  /* In the root's frame. */
    bool has_position, has_orientation; /* The part that it lacks is free. */
} kf_pose_goal;

/* How far a link is from a goal, m and rad. A free part has 0. */
typedef struct {
    double distance, angle;
} kf_pose_error;

/* Within this a goal is met. */
#define KF_POSE_TOLERANCE ((kf_pose_error){1e-4, 1e-3})

kf_pose_error kf_pose_goal_error(const kf_kinematics *kinematics, const kf_pose_goal *goal, const double *q);
bool kf_meets_pose_goal(const kf_kinematics *kinematics, const kf_pose_goal *goal, const double *q);

/* Both parts as one length, in which a radian counts as 0.1 m. */
double kf_pose_error_size(kf_pose_error error);

/* Moves q, inside the limits, to a local minimum of that size, and returns the error there. Projection
 * (reach.h) stops within a tolerance, crawls near a singularity, and oscillates round a pose that is out of
 * reach. So this is what finishes a solution, and what measures a miss. */
kf_pose_error kf_minimize_pose_error(const kf_kinematics *kinematics, const kf_pose_goal *goal, double *q);

/* Sets, by planned joint, whether it moves the link. */
void kf_joints_that_move(const kf_kinematics *kinematics, int link, bool *moves);
