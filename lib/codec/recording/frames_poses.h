/* A recording of poses is read as one of seven sliding joints, so it has every format that joints have. */
#pragma once

#include "codec/recording/frames.h"

const kf_kinematics *kf_pose_joints(kf_arena *arena);

/* Which of them a name means, such as "qx" or "field.pose.orientation.x", or -1. */
int kf_pose_joint(const char *name);

/* Gives the quaternions unit length, and fails on one that is far from that. */
bool kf_frames_check_poses(const kf_frames *frames);
