/* What the daemon and a driver tell each other. docs/drivers.md describes it for those who write a driver. */
#pragma once

#include "robot/gripper_state.h"
#include "trajectory/spline.h"

typedef enum { COMMAND_TRAJECTORY, COMMAND_BRAKE, COMMAND_GRIPPER, COMMAND_HALT } command_type;

/* It borrows its points and its text. Points have velocities and accelerations, and the last is at rest. */
typedef struct {
    command_type type;
    int64_t id, brake_id; /* send_command sets them. `brake_id` stays 0 unless `brake` has points. */

    /* Of a trajectory or a brake. Without `replaces`, the arm is at rest and the times begin at 0. With it,
     * they are on the clock of that trajectory, whose exact state the first point is. A brake without points
     * withdraws the one that the driver holds. */
    int64_t replaces;
    kf_trajectory points;
    kf_trajectory brake; /* The first brake to hold for a trajectory. It may have no points. */

    /* Of a gripper command. */
    kf_gripper_state gripper_state;
    const char *gripper; /* Its link, or NULL for the one at the tip. */
    double duration;     /* s */
} driver_command;

typedef enum { COMMAND_RUNNING, COMMAND_DONE, COMMAND_LATE, COMMAND_FAILED } command_status;

/* All of its numbers are finite, unless it says otherwise. */
typedef struct {
    double time;        /* When the positions were measured, on the driver's clock, s. */
    double received_at; /* When this `time` first arrived, as a time of kf_now(). */
    double positions[KF_MAX_JOINTS];
    double velocities[KF_MAX_JOINTS]; /* From the change in position, where the driver reports none. */
    double gripper_width;             /* Between the fingers, m. NAN if it is not reported. */

    /* The newest trajectory, gripper or halt command that the driver has answered. Its id is 0 if none. */
    struct {
        int64_t id;
        command_status status;
        char detail[256];
    } command;

    /* The trajectory or brake that the arm is on, and its clock at `time`, s. Its id is 0 if none. */
    struct {
        int64_t id;
        double time;
    } trajectory;
} driver_state;
