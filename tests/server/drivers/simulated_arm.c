#include "drivers/simulated_arm.h"
#include "test.h"

typedef struct {
    double time, position, velocity, acceleration;
} point;

static kf_trajectory between(point first, point last)
{
    kf_trajectory t = kf_trajectory_new(scratch(), 1, 2);
    for (int i = 0; i < 2; i++) {
        point p = i ? last : first;
        t.times[i] = p.time;
        t.positions[i] = p.position;
        t.velocities[i] = p.velocity;
        t.accelerations[i] = p.acceleration;
    }
    return t;
}

/* The minimum-jerk motion from 0 to 1 in a second. */
static point planned(double t)
{
    return (point){t, t * t * t * (10 - 15 * t + 6 * t * t), 30 * t * t * (1 - t) * (1 - t),
                   60 * t * (1 - t) * (1 - 2 * t)};
}

static kf_trajectory stopping_from(double time, double position)
{
    return between(planned(time), (point){.time = time + 0.3, .position = position});
}

static void release_arm(void *arm)
{
    simulated_arm_free(arm);
}

/* Trajectory 1 has begun at time 0. If `brake_time` is positive, it holds brake 2, which ends at 0.6. */
static simulated_arm *moving_arm(double brake_time)
{
    simulated_start start = {.width = 0.08, .closed_width = 0, .open_width = 0.08};
    simulated_arm *arm = kf_arena_defer(scratch(), release_arm, simulated_arm_new(1, &start, 0.1));
    driver_command command = {.id = 1, .brake_id = 2, .points = between(planned(0), planned(1))};
    if (brake_time > 0)
        command.brake = stopping_from(brake_time, 0.6);
    command_arm(arm, &command);
    return arm;
}

static driver_state run(simulated_arm *arm, double from, double to)
{
    for (int step = 1; from + 0.01 * step < to; step++)
        advance_arm(arm, from + 0.01 * step);
    return *advance_arm(arm, to);
}

TEST(it_follows_the_quintic_and_is_done_at_its_end)
{
    simulated_arm *arm = moving_arm(0);
    driver_state state = run(arm, 0, 0.3);
    ck_assert_double_eq_tol(state.positions[0], planned(0.3).position, 1e-12);
    ck_assert_double_eq_tol(state.velocities[0], planned(0.3).velocity, 1e-12);
    ck_assert_int_eq(state.command.status, COMMAND_RUNNING);
    state = run(arm, 0.3, 1.1);
    ck_assert(state.positions[0] == 1 && state.velocities[0] == 0 && state.command.status == COMMAND_DONE);
    ck_assert(!is_arm_moving(arm));
}

TEST(a_splice_keeps_the_motion_before_it)
{
    simulated_arm *arm = moving_arm(0);
    run(arm, 0, 0.2);
    command_arm(arm, &(driver_command){.id = 3, .replaces = 1, .points = stopping_from(0.4, 0.5)});
    driver_state state = run(arm, 0.2, 0.35);
    ck_assert_int_eq(state.trajectory.id, 3);
    ck_assert_double_eq_tol(state.positions[0], planned(0.35).position, 1e-12);
    ck_assert_double_eq(run(arm, 0.35, 1.1).positions[0], 0.5);
}

TEST(a_command_that_is_late_or_would_jump_changes_nothing)
{
    kf_trajectory off_the_path = stopping_from(0.4, 0.5);
    off_the_path.positions[0] += 0.001;
    const struct {
        driver_command command;
        command_status status;
    } cases[] = {{{.id = 3, .replaces = 1, .points = stopping_from(0.1, 0.5)}, COMMAND_LATE},
                 {{.id = 3, .replaces = 7, .points = stopping_from(0.4, 0.5)}, COMMAND_LATE},
                 {{.id = 3, .replaces = 1, .points = off_the_path}, COMMAND_FAILED},
                 {{.id = 3, .points = between(planned(0), (point){.time = 1})}, COMMAND_FAILED}};
    for (int i = 0; i < KF_COUNT(cases); i++) {
        simulated_arm *arm = moving_arm(0);
        run(arm, 0, 0.2);
        command_arm(arm, &cases[i].command);
        driver_state state = run(arm, 0.2, 1.1);
        ck_assert(state.command.id == 3 && state.command.status == cases[i].status);
        ck_assert(state.trajectory.id == 1 && state.positions[0] == 1);
    }
}

TEST(it_runs_the_brake_that_it_holds_unless_that_is_replaced_or_withdrawn)
{
    const struct {
        driver_command command;
        int64_t trajectory;
        double end;
    } cases[] = {{{.replaces = 7}, 2, 0.6},
                 {{.id = 3, .replaces = 1, .points = stopping_from(0.6, 0.9)}, 3, 0.9},
                 {{.id = 3, .replaces = 1}, 1, 1}};
    for (int i = 0; i < KF_COUNT(cases); i++) {
        simulated_arm *arm = moving_arm(0.4);
        run(arm, 0, 0.2);
        driver_command brake = cases[i].command;
        brake.type = COMMAND_BRAKE;
        command_arm(arm, &brake);
        ck_assert_int_eq(run(arm, 0.2, 0.3).trajectory.id, 1);
        driver_state state = run(arm, 0.3, 1.1);
        ck_assert_int_eq(state.trajectory.id, cases[i].trajectory);
        ck_assert_double_eq(state.positions[0], cases[i].end);
    }
}

TEST(a_stalled_daemon_does_not_run_it_into_its_brake)
{
    ck_assert_int_eq(advance_arm(moving_arm(0.4), 10)->trajectory.id, 1);
}

TEST(a_halt_holds_it_and_the_fingers_take_their_time)
{
    simulated_arm *arm = moving_arm(0.4);
    double position = run(arm, 0, 0.2).positions[0];
    command_arm(arm, &(driver_command){.type = COMMAND_HALT, .id = 3});
    command_arm(arm, &(driver_command){
                         .type = COMMAND_GRIPPER, .id = 4, .gripper_state = KF_CLOSED, .duration = 0.4});
    driver_state state = run(arm, 0.2, 0.3);
    ck_assert_double_eq_tol(state.gripper_width, 0.06, 1e-12);
    ck_assert_int_eq(state.command.status, COMMAND_RUNNING);
    state = run(arm, 0.3, 1);
    ck_assert(state.gripper_width == 0 && state.command.status == COMMAND_DONE);
    ck_assert(state.positions[0] == position && state.velocities[0] == 0);
}
