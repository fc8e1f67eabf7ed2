/* Finds a gripper's fingers in a robot's description. */
#pragma once

#include "robot/fingers.h"

/* The extreme points of a link's collision shapes, in its frame. */
typedef KF_LIST(kf_vec3) kf_link_outline;

/* Adds the fingers of the gripper at that link to the kinematics, if it has any. `outlines` are by link. */
void kf_find_fingers(kf_arena *arena, const kf_description *description, const kf_link_outline *outlines,
                     int gripper, kf_kinematics *kinematics);
