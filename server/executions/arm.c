#include "executions/arm.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/error.h"
#include "drivers/splice.h"

/* For the way from the decision to the driver, s. */
static const double LEAST_MARGIN = 0.01;

/* A joint that is slower than this counts as standing. One state's speed is noisy, so a start, which is
 * judged by one state, allows more. rad/s or m/s */
static const double RESTING_SPEED = 0.05, STARTING_SPEED = 0.2;

/* Beside the driver's timeout, how long an arm may take to come to rest, s. */
static const double SETTLING_TIME = 3;

/* A driver may take a single point for no trajectory, so one is held for this long, s. */
static const double SHORTEST_TRAJECTORY = 0.01;

arm arm_of(execution *e)
{
    return (arm){.execution = e,
                 .kinematics = &e->task->robot->kinematics,
                 .view = look_at_driver(e->driver),
                 .margin = LEAST_MARGIN};
}

static const driver_settings *settings_of(const arm *a)
{
    return &a->execution->driver->settings;
}

bool fail_arm(arm *a, const char *code, const char *format, ...)
{
    kf_error error = {0};
    va_list arguments;
    va_start(arguments, format);
    kf_error_vset(&error, code, format, arguments);
    va_end(arguments);
    if (!a->failure)
        a->failure = failure_of_error(&error);
    return false;
}

static double whole_turns(const kf_joint *joint, double angle)
{
    return joint->wraps && isinf(joint->lower) ? 2 * M_PI * round(angle / (2 * M_PI)) : 0;
}

void unwind_towards(const kf_kinematics *kinematics, const double *measured, const double *q, double *unwound)
{
    for (int j = 0; j < kinematics->dof; j++)
        unwound[j] = measured[j] - whole_turns(&kinematics->joints[j], measured[j] - q[j]);
}

joint_gap gap_between(const kf_kinematics *kinematics, const double *measured, const double *q)
{
    double unwound[KF_MAX_JOINTS];
    unwind_towards(kinematics, measured, q, unwound);
    joint_gap worst = {0};
    for (int j = 0; j < kinematics->dof; j++)
        if (fabs(unwound[j] - q[j]) > worst.distance)
            worst = (joint_gap){j, fabs(unwound[j] - q[j])};
    return worst;
}

static const char *unit_of(const kf_joint *joint)
{
    return joint->slides ? "m" : "rad";
}

/* Returns -1 if there is none. */
static int joint_faster_than(const kf_kinematics *kinematics, const driver_state *state, double speed)
{
    for (int j = 0; j < kinematics->dof; j++)
        if (fabs(state->velocities[j]) > speed)
            return j;
    return -1;
}

bool check_at_start(const driver *d, const kf_kinematics *kinematics, const driver_state *state,
                    const double *q, kf_error *error)
{
    joint_gap gap = q ? gap_between(kinematics, state->positions, q) : (joint_gap){0};
    const kf_joint *joint = &kinematics->joints[gap.joint];
    if (gap.distance > d->settings.start_tolerance)
        return KF_FAIL(error, "not_at_start",
                       "joint '%s' is %.4g %s from the start, and the driver's start_tolerance is %g; give a "
                       "'request' with no 'start', to plan from where the arm is",
                       joint->name, gap.distance, unit_of(joint), d->settings.start_tolerance);
    int moving = joint_faster_than(kinematics, state, STARTING_SPEED);
    return moving < 0 ||
           KF_FAIL(error, "not_at_start", "joint '%s' is moving, at %.2g %s/s; let the arm come to rest",
                   kinematics->joints[moving].name, fabs(state->velocities[moving]),
                   unit_of(&kinematics->joints[moving]));
}

double end_clock(const arm *a)
{
    return a->current.points.times[a->current.points.count - 1];
}

static void forget(sent_trajectory *sent)
{
    kf_arena_free(sent->arena);
    *sent = (sent_trajectory){0};
}

static void note_answer(arm *a)
{
    const driver_state *state = &a->view.state;
    bool is_answered =
        a->offered.id && (state->command.id == a->offered.id || state->trajectory.id == a->offered.id);
    if (!is_answered)
        return;
    if (state->command.id == a->offered.id && state->command.status >= COMMAND_LATE) {
        forget(&a->offered);
        return;
    }
    if (!a->offered.is_splice)
        a->clock = 0;
    forget(&a->current);
    a->current = a->offered;
    a->offered = (sent_trajectory){0};
}

static void note_clock(arm *a)
{
    const driver_state *state = &a->view.state;
    if (state->trajectory.id == a->current.id)
        a->clock = state->trajectory.time;
    if (state->command.id == a->current.id && state->command.status == COMMAND_DONE)
        a->clock = kf_max(a->clock, end_clock(a));
}

static joint_gap gap_to_trajectory(const arm *a)
{
    kf_spline_sample wanted;
    kf_spline_at(&a->current.points, a->kinematics->dof, a->clock, &wanted);
    return gap_between(a->kinematics, a->view.state.positions, wanted.positions);
}

static bool fail_to_track(arm *a, joint_gap gap, const char *where, const char *setting, double limit)
{
    const kf_joint *joint = &a->kinematics->joints[gap.joint];
    bool is_first = !a->failure;
    fail_arm(a, "tracking_error",
             "joint '%s' is %.4g %s from %s, and the driver's %s is %g; the arm is halted", joint->name,
             gap.distance, unit_of(joint), where, setting, limit);
    if (is_first)
        json_object_set_new(a->failure, "joint", json_string(joint->name));
    a->needs_halt = true;
    return false;
}

static bool check_tracking(arm *a)
{
    joint_gap gap = gap_to_trajectory(a);
    a->tracking_error = gap.distance;
    a->max_tracking_error = kf_max(a->max_tracking_error, gap.distance);
    double limit = settings_of(a)->max_tracking_error;
    return gap.distance <= limit || fail_to_track(a, gap, "its trajectory", "max_tracking_error", limit);
}

static bool check_link(arm *a)
{
    static const char BRAKES[] =
        "if the arm was moving, it stops on its path by the brake that the driver holds";
    if (a->execution->is_abandoned)
        return fail_arm(a, "interrupted", "the daemon stopped before the arm was seen to rest; %s", BRAKES);
    if (a->view.condition != DRIVER_READY)
        return fail_arm(a, a->view.condition == DRIVER_STALE ? "stale_state" : "connection_lost", "%s; %s",
                        a->view.reason, BRAKES);
    return true;
}

/* The brake is not renewed without fresh states, and is due a little before those count as stale. */
static bool fail_for_held_brake(arm *a)
{
    double timeout = settings_of(a)->timeout;
    if (kf_now() > a->view.state.received_at + timeout / 2)
        return fail_arm(
            a, "stale_state",
            "the time of the driver's states has stopped advancing, so it has braked along the path");
    return fail_arm(
        a, "connection_lost",
        "the driver heard nothing from the daemon for its timeout of %g s, and has braked along the path",
        timeout);
}

bool watch_arm(arm *a, double deadline)
{
    a->view = wait_for_driver(a->execution->driver, a->view.changes, deadline);
    const driver_state *state = &a->view.state;
    if (!check_link(a))
        return false;
    if (a->first_id && state->command.id >= a->first_id && state->command.status == COMMAND_FAILED) {
        a->needs_halt = true;
        return fail_arm(a, "controller_refused", "the controller has refused or given up a command: %s",
                        *state->command.detail ? state->command.detail : "it gave no reason");
    }
    note_answer(a);
    if (!a->current.id)
        return true;
    /* Ids rise, and any later one that is not a trajectory's is a held brake's. */
    if (state->trajectory.id > a->current.id)
        return fail_for_held_brake(a);
    note_clock(a);
    return check_tracking(a);
}

int64_t send_to_arm(arm *a, driver_command command)
{
    /* If the connection has ended, the next look at the driver shows it. */
    if (!send_command(a->execution->driver, &command))
        return INT64_MAX;
    a->first_id = a->first_id ? a->first_id : command.id;
    return command.id;
}

/* On the driver's clock, and with `turns` unless that is NULL. */
static kf_trajectory placed(kf_arena *arena, int dof, timed_points from, const double *turns)
{
    int count = from.points.count == 1 ? 2 : from.points.count;
    kf_trajectory points = kf_trajectory_new(arena, dof, count);
    for (int i = 0; i < count; i++) {
        bool is_added = i == from.points.count;
        kf_copy_point(&from.points, dof, i - is_added, &points, i);
        points.times[i] += from.clock + (is_added ? SHORTEST_TRAJECTORY : 0);
        for (int j = 0; turns && j < dof; j++)
            KF_ROW(points.positions, i, dof)[j] += turns[j];
    }
    return points;
}

/* The part of the current trajectory that the arm still has to run before the splice, and then that. */
static kf_trajectory joined(kf_arena *arena, const arm *a, const kf_trajectory *splice)
{
    const kf_trajectory *old = &a->current.points;
    return splice_points(arena, a->kinematics->dof, old, kf_spline_edge_at(old, a->clock), splice);
}

static void offer(arm *a, int64_t replaces, timed_points motion, timed_points brake)
{
    kf_arena *arena = kf_arena_new();
    int dof = a->kinematics->dof;
    int64_t id = send_to_arm(a, (driver_command){.type = COMMAND_TRAJECTORY,
                                                 .replaces = replaces,
                                                 .points = placed(arena, dof, motion, a->turns),
                                                 .brake = placed(arena, dof, brake, a->turns)});
    kf_trajectory points = placed(arena, dof, motion, NULL);
    a->offered = (sent_trajectory){id, arena, replaces ? joined(arena, a, &points) : points, motion.clock,
                                   replaces != 0};
}

bool await_answer(arm *a)
{
    int64_t id = a->offered.id;
    /* The command expires after one timeout. */
    double deadline = a->view.state.time + 2 * settings_of(a)->timeout + SETTLING_TIME;
    while (a->offered.id) {
        if (!watch_arm(a, INFINITY))
            return false;
        if (a->offered.id && a->view.state.time > deadline) {
            disconnect_driver(a->execution->driver, "the driver did not answer a command");
            return fail_arm(a, "connection_lost", "the driver reports states, but does not answer commands");
        }
    }
    if (a->current.id != id)
        a->margin = 2 * a->margin + LEAST_MARGIN;
    return a->current.id == id;
}

/* The last guard, whatever has made the points: they begin with no jump, and end at rest. */
static bool is_sendable(const arm *a, double clock, const kf_trajectory *points)
{
    static const double ROUNDING = 1e-5; /* rad or m, and those per second */
    int dof = a->kinematics->dof;
    if (!kf_is_at_rest(points, dof, points->count - 1))
        return false;
    if (!a->current.id)
        return kf_is_at_rest(points, dof, 0);
    kf_spline_sample there;
    kf_spline_at(&a->current.points, dof, clock, &there);
    return kf_joints_distance(dof, there.positions, points->positions) < ROUNDING &&
           kf_joints_distance(dof, there.velocities, points->velocities) < ROUNDING;
}

bool start_trajectory(arm *a, kf_trajectory points, timed_points brake)
{
    /* Until its first trajectory nothing tracks the arm, and it may have been moved as it waited. */
    kf_error error = {0};
    if (!a->current.id &&
        !check_at_start(a->execution->driver, a->kinematics, &a->view.state, points.positions, &error))
        return fail_arm(a, error.code, "%s", error.detail);
    if (!is_sendable(a, INFINITY, &points))
        return fail_arm(a, "not_at_start", "the plan does not lead from where the arm rests to another rest");
    for (int j = 0; j < a->kinematics->dof; j++)
        a->turns[j] =
            whole_turns(&a->kinematics->joints[j], a->view.state.positions[j] - points.positions[j]);
    offer(a, 0, (timed_points){0, points}, brake);
    return await_answer(a) ||
           fail_arm(a, "connection_lost", "a trajectory reached the driver too late to be run");
}

bool offer_splice(arm *a, timed_points splice, timed_points brake)
{
    if (!is_sendable(a, splice.clock, &splice.points))
        return false;
    offer(a, a->current.id, splice, brake);
    return true;
}

void hold_brake(arm *a, timed_points brake)
{
    kf_arena *scratch = kf_arena_new();
    send_to_arm(a, (driver_command){.type = COMMAND_BRAKE,
                                    .replaces = a->current.id,
                                    .points = placed(scratch, a->kinematics->dof, brake, a->turns)});
    kf_arena_free(scratch);
}

double clock_now(const arm *a)
{
    return a->clock + kf_now() - a->view.state.received_at;
}

double earliest_splice(const arm *a)
{
    return kf_max(a->current.begins, clock_now(a) + a->view.lead_time + a->margin);
}

bool has_reached_end(const arm *a)
{
    static const double ROUNDING = 1e-6; /* s */
    return a->clock >= end_clock(a) - ROUNDING;
}

static bool is_still_running(const arm *a, int64_t id)
{
    return a->view.state.command.id == id && a->view.state.command.status == COMMAND_RUNNING;
}

bool await_settling(arm *a)
{
    const driver_settings *settings = settings_of(a);
    double deadline = a->view.state.time + SETTLING_TIME + settings->timeout;
    do {
        joint_gap gap = gap_to_trajectory(a);
        bool is_there = gap.distance <= settings->start_tolerance;
        if (is_there && !is_still_running(a, a->current.id) &&
            joint_faster_than(a->kinematics, &a->view.state, RESTING_SPEED) < 0)
            return true;
        if (a->view.state.time > deadline && !is_there)
            return fail_to_track(a, gap, "where it should have come to rest", "start_tolerance",
                                 settings->start_tolerance);
        if (a->view.state.time > deadline) {
            a->needs_halt = true;
            return fail_arm(a, "tracking_error",
                            "the arm has not come to rest, %g s after its trajectory ended",
                            SETTLING_TIME + settings->timeout);
        }
    } while (watch_arm(a, INFINITY));
    return false;
}

/* So that the recording shows where it stopped, and the next execution does not find it moving. */
static void watch_it_stop(arm *a, int64_t halt)
{
    double deadline = kf_now() + SETTLING_TIME + settings_of(a)->timeout;
    while (a->view.condition == DRIVER_READY && !a->execution->is_abandoned && kf_now() < deadline &&
           (a->view.state.command.id < halt || is_still_running(a, halt ? halt : a->current.id) ||
            joint_faster_than(a->kinematics, &a->view.state, RESTING_SPEED) >= 0))
        a->view = wait_for_driver(a->execution->driver, a->view.changes, deadline);
}

void let_go_of_arm(arm *a)
{
    int64_t halt = a->needs_halt ? send_to_arm(a, (driver_command){.type = COMMAND_HALT}) : 0;
    if (a->failure && a->first_id && (a->current.id || halt))
        watch_it_stop(a, halt);
    forget(&a->current);
    forget(&a->offered);
}
