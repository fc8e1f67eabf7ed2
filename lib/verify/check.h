/* Checks motion that exists already, whoever made it, and says where it first goes wrong. The verifier of
 * our own plans runs the same checks. */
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
    KF_FAULT_NOT_PROVED, /* Nothing wrong was found, but the budget or the time ran out before a proof. */
} kf_fault_kind;

/* Its name in the API. */
const char *kf_fault_code(kf_fault_kind kind);

typedef struct {
    kf_fault_kind kind;
    int edge;
    double time;                    /* The motion is proved up to about here, s. */
    const char *detail;             /* A sentence, in the arena of the request's worlds. */
    const char *bodies[2];          /* Or NULL. */
    int joint;                      /* Or -1. */
    kf_constraint_bits constraints; /* Or 0. */
    double excess; /* Of a sampled limit, the peak over the limit, which is at least 1. Otherwise 0. */
} kf_fault;

typedef KF_LIST(kf_fault) kf_faults;

/* The numbers must be finite, the times must increase, and the segments must join and cover every point. */
typedef struct {
    kf_worlds *worlds;
    kf_isa isa;
    const kf_plan_options *options; /* Its clearance, scales, max_tip_speed and payload are checked. */
    const kf_termination *termination;
    const kf_trajectory *trajectory;
    const kf_segment *segments;
    int segment_count;
    const kf_close_approach *close_approaches; /* Where less than the options' clearance is asked for. */
    int close_approach_count;
    bool straight_lines_too; /* Also check the straight lines between the points, as a plan promises. */
} kf_check_request;

typedef struct {
    bool valid;
    double clearance; /* A proved lower bound on the distance to any obstacle, m; 0 after a collision. */
    kf_fault fault;   /* The earliest, unless it is valid. */
} kf_check_result;

/* Returns false only for a request that cannot be checked, such as one whose constraints do not compile. */
bool kf_check_motion(const kf_check_request *request, kf_check_result *result, kf_error *error);

/* The same, but it lists every edge that fails, for a planner to mend. Collisions and constraints are then
 * only KF_FAULT_NOT_PROVED, since it takes time to find out more. */
bool kf_find_faults(const kf_check_request *request, kf_faults *faults, double *clearance, kf_error *error);
