/* Which obstacle the gripper at the tip takes hold of, when it closes. */
#pragma once

#include "robot/gripper_state.h"
#include "world/world.h"

typedef struct {
    const kf_world *world; /* Its robot carries nothing. */
    const double *q;
    kf_gripper_state before, after; /* If `before` is unknown, the fingers close from fully open. */
    /* By obstacle: the pose of its own frame if it has been moved, or NULL. The array may be NULL too. */
    const kf_transform *const *moved;
} kf_closing;

typedef enum {
    KF_GRASPS_NOTHING, /* No object is near. */
    KF_MISSES,         /* `distance` is from the object to the fingers, or to the tip. */
    KF_STOPS_SHORT, /* It is between the fingers, and their recorded width is `distance` too wide for it. */
    KF_GRASPS,      /* `distance` is from the middle of the fingers, or from the tip. */
} kf_grasp_outcome;

typedef struct {
    kf_grasp_outcome outcome;
    int obstacle;
    double distance;  /* m */
    bool has_fingers; /* That move. Otherwise `distance` is from the tip. */
} kf_grasp;

/* Clouds, supports, and obstacles as large as furniture are no objects, unless they have handles. */
bool kf_may_be_grasped(const kf_obstacle *obstacle);

/* Fingers take the object between them that best fits their recorded width, or else the first that they meet.
 * A robot with no moving fingers takes the smallest object at its tip, or else the nearest between its fixed
 * fingers. */
kf_grasp kf_find_grasp(const kf_closing *closing);
