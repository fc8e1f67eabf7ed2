/* The members of robots and obstacles that say how objects are held and where they stand. */
#pragma once

#include "codec/json/field.h"
#include "world/world.h"

#define KF_OBSTACLE_GRASPING_KEYS "handles contact_surfaces collides_with_robot collides_with_objects"
#define KF_ROBOT_GRASPING_KEYS "grippers contact_surfaces"

void kf_read_obstacle_grasping(kf_arena *arena, const kf_field *body, kf_obstacle *obstacle);

/* Adds to a robot whose kinematics are compiled. `part` is NULL unless the body is that of one of several. */
void kf_read_robot_grasping(const kf_field *body, const char *part, kf_robot *robot);
