/* The supervisor's view of its arm: what the driver has been sent, where the arm should therefore be, and
 * whether anything has gone wrong. It knows nothing of plans.
 *
 * A `clock` is a time on the trajectory that the driver is on, s. Waits for the arm are measured in the
 * driver's own time, so that a simulation may run slower than the daemon's clock. */
#pragma once

#include "executions/execution.h"

typedef struct {
    int64_t id; /* 0 for none. */
    kf_arena *arena;
    kf_trajectory points; /* With what is left of those that it was spliced onto. */
    double begins;        /* The clock of its own first point. */
    bool is_splice;
} sent_trajectory;

typedef struct {
    execution *execution;
    const kf_kinematics *kinematics;
    driver_view view;
    json_t *failure;  /* NULL until something has gone wrong. */
    bool needs_halt;  /* That failure leaves the arm with no brake to rely on. */
    int64_t first_id; /* Of the commands of this execution, or 0. */

    sent_trajectory current, offered; /* The driver has not yet answered the second. */
    double clock;                     /* As of the newest state. */
    double margin;               /* Added to the driver's lead time. It grows with each late splice, s. */
    double turns[KF_MAX_JOINTS]; /* Whole turns that are added to what is sent, rad. */
    double tracking_error, max_tracking_error;
} arm;

arm arm_of(execution *e);

/* Sets the failure, unless there is one. Returns false. */
bool fail_arm(arm *a, const char *code, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Waits for a state, a call of wake_driver or the deadline, which is a time of kf_now(). Returns false if the
 * arm can no longer be commanded. So do the other functions that wait. */
bool watch_arm(arm *a, double deadline);

/* The joint that is farthest from q, and by how much. Whole turns of a continuous joint do not count. */
typedef struct {
    int joint;
    double distance; /* rad or m */
} joint_gap;

joint_gap gap_between(const kf_kinematics *kinematics, const double *measured, const double *q);

/* The measured positions, less the whole turns by which they differ from q. */
void unwind_towards(const kf_kinematics *kinematics, const double *measured, const double *q,
                    double *unwound);

/* Fails as not_at_start unless the arm stands at q, within the driver's tolerance. q may be NULL. */
bool check_at_start(const driver *d, const kf_kinematics *kinematics, const driver_state *state,
                    const double *q, kf_error *error);

/* Points whose times count from a clock. */
typedef struct {
    double clock;
    kf_trajectory points;
} timed_points;

/* From rest. `brake` is the first for the driver to hold, and may have no points. Waits for the answer. */
bool start_trajectory(arm *a, kf_trajectory points, timed_points brake);

/* Sends a splice, unless it would be a jump or not end at rest. Returns whether it has. */
bool offer_splice(arm *a, timed_points splice, timed_points brake);

/* Returns whether the driver has taken that. If it was late, there is no failure. */
bool await_answer(arm *a);

/* Replaces the brake that the driver holds. One without points withdraws it. */
void hold_brake(arm *a, timed_points brake);

/* An estimate, from the newest state and its age. */
double clock_now(const arm *a);

/* The earliest clock at which a splice that is sent now can begin. */
double earliest_splice(const arm *a);

double end_clock(const arm *a);
bool has_reached_end(const arm *a);

/* Waits until the arm stands at the end of its trajectory, which it has reached. */
bool await_settling(arm *a);

/* Sends a command that is not a trajectory, and returns its id. */
int64_t send_to_arm(arm *a, driver_command command);

/* Halts the arm if that is needed, watches it come to rest after a failure, and frees the trajectories. */
void let_go_of_arm(arm *a);
