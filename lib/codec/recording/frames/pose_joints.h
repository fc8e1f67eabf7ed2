/* A recording of poses is read as one of seven sliding joints, so it has every format that joints have. */
#pragma once

#include "learn/recording.h"
#include "robot/kinematics.h"

#define KF_POSE_JOINT_NAMES "x y z qx qy qz qw"

const kf_kinematics *kf_pose_joints(kf_arena *arena);

/* Which of them a name means, such as "qx" or "field.pose.orientation.x", or -1. */
int kf_pose_joint(const char *name);

/* Whether a name seems to be of an orientation in some other form, such as "yaw", "rx" or "rot_00". */
bool kf_may_name_orientation(const char *name);
