/* What a check of motion is given, and the faults that it can find. */
#pragma once

#include "base/termination.h"
#include "trajectory/result.h"
#include "verify/worlds.h"

typedef enum {
    KF_FAULT_COLLISION,
    KF_FAULT_TOO_CLOSE,
    KF_FAULT_CONSTRAINT,
    KF_FAULT_POSITION,
    KF_FAULT_VELOCITY,
    KF_FAULT_ACCELERATION,
    KF_FAULT_JERK,
    KF_FAULT_EFFORT,
    KF_FAULT_TIP_SPEED,
    KF_FAULT_OBJECT_MOVED, /* The motion is safe, but it follows an object that is no longer there. */
    KF_FAULT_NOT_PROVED,   /* Nothing wrong was found, but the budget or the time ran out before a proof. */
} kf_fault_kind;

typedef struct {
    kf_fault_kind kind;
    int edge;
    double time;                    /* The motion is proved up to about here, s. */
    const char *detail;             /* A sentence, in the arena of the request's worlds. */
    const char *bodies[2];          /* Or NULL. */
    int joint;                      /* Or -1. */
    kf_constraint_bits constraints; /* Or 0. */
    const char *object;             /* Or NULL. */
    const char
        *parent_id; /* Of the object's parent that is at fault, unless a constraint states that; or NULL. */
    double excess;  /* Of a sampled limit, the peak over the limit, which is at least 1. Otherwise 0. */
} kf_fault;

typedef KF_LIST(kf_fault) kf_faults;

/* The numbers must be finite, the times must increase, and the segments must join and cover every point.
 * Gripper commands must be in order, each on an edge of its own. With an effort_scale, the robot must pass
 * kf_has_dynamics. */
typedef struct {
    kf_worlds *worlds;
    kf_isa isa;
    const kf_plan_options *options; /* Its clearance, scales, max_tip_speed and payload are checked. */
    const kf_termination *termination;
    const kf_plan *plan; /* Its trajectory, segments, close approaches and gripper commands are checked. */
    bool straight_lines_too; /* Also check the straight lines between the points, as a plan promises. */
    /* Unless 0, nothing but the joints' limits is checked after so many points. */
    int checked_points;
} kf_check_request;
