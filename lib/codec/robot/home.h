/* A robot's home pose: a joint state, or one of its SRDF's group states. */
#pragma once

#include "codec/json/field.h"
#include "robot/semantics.h"
#include "world/world.h"

/* Sets robot->home from the field, or else from a state that is named like home, ready or default, if there
 * is one. */
bool kf_read_home(kf_field field, const kf_description *description, const kf_semantics *semantics,
                  kf_robot *robot);

/* Each joint at 0, or in the middle of a range that does not hold 0. That is MoveIt's default state. */
void kf_zero_pose(const kf_kinematics *kinematics, double *q);
