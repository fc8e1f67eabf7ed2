#include "drivers/simulated_arm.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drivers/splice.h"

/* When the whole daemon stalls, the arm stalls with it after this long, and does not run into its brake, s.
 */
static const double LONGEST_STEP = 0.05;

/* How far a splice may begin from the trajectory that it replaces, in position and in velocity. */
static const double SPLICE_TOLERANCE = 1e-5;

typedef struct {
    kf_arena *arena; /* NULL if there are none. */
    kf_trajectory points;
} owned_points;

struct simulated_arm {
    int dof;
    double tolerance, closed_width, open_width;
    driver_state state;
    owned_points path, brake;
    int64_t brake_id;
    struct {
        bool is_moving;
        double from, to;          /* Widths, m. */
        double elapsed, duration; /* s */
    } fingers;
};

static void replace_points(owned_points *owned, owned_points with)
{
    kf_arena_free(owned->arena);
    *owned = with;
}

static owned_points splice(int dof, const kf_trajectory *before, const kf_trajectory *after)
{
    kf_arena *arena = kf_arena_new();
    return (owned_points){arena, splice_points(arena, dof, before, 0, after)};
}

static owned_points copy_points(int dof, const kf_trajectory *points)
{
    return points->count > 0 ? splice(dof, &(kf_trajectory){0}, points) : (owned_points){0};
}

simulated_arm *simulated_arm_new(int dof, const simulated_start *start, double tolerance)
{
    simulated_arm *arm = kf_allocated(calloc(1, sizeof *arm));
    arm->dof = dof;
    arm->tolerance = tolerance;
    arm->closed_width = start->closed_width;
    arm->open_width = start->open_width;
    arm->state.gripper_width = start->width;
    kf_joints_copy(dof, start->positions, arm->state.positions);
    return arm;
}

void simulated_arm_free(simulated_arm *arm)
{
    if (!arm)
        return;
    kf_arena_free(arm->path.arena);
    kf_arena_free(arm->brake.arena);
    free(arm);
}

static bool is_on_its_way(const simulated_arm *arm)
{
    const kf_trajectory *path = &arm->path.points;
    return path->count > 0 && arm->state.trajectory.time < path->times[path->count - 1];
}

bool is_arm_moving(const simulated_arm *arm)
{
    return is_on_its_way(arm) || arm->fingers.is_moving;
}

static void answer(simulated_arm *arm, int64_t id, command_status status, const char *detail)
{
    arm->state.command.id = id;
    arm->state.command.status = status;
    snprintf(arm->state.command.detail, sizeof arm->state.command.detail, "%s", detail);
}

static void hold_brake(simulated_arm *arm, int64_t id, const kf_trajectory *points)
{
    replace_points(&arm->brake, copy_points(arm->dof, points));
    arm->brake_id = id;
}

void run_held_brake(simulated_arm *arm)
{
    if (arm->brake.points.count == 0)
        return;
    replace_points(&arm->path, splice(arm->dof, &arm->path.points, &arm->brake.points));
    arm->state.trajectory.id = arm->brake_id;
    hold_brake(arm, 0, &(kf_trajectory){0});
}

static void advance_joints(simulated_arm *arm, double step)
{
    driver_state *state = &arm->state;
    state->trajectory.time += step;
    if (arm->brake.points.count > 0 &&
        state->trajectory.time + SIMULATED_LEAD_TIME >= arm->brake.points.times[0])
        run_held_brake(arm);
    kf_spline_sample sample;
    kf_spline_at(&arm->path.points, arm->dof, state->trajectory.time, &sample);
    kf_joints_copy(arm->dof, sample.positions, state->positions);
    kf_joints_copy(arm->dof, sample.velocities, state->velocities);
}

static void advance_fingers(simulated_arm *arm, double step)
{
    arm->fingers.elapsed += step;
    arm->fingers.is_moving = arm->fingers.elapsed < arm->fingers.duration;
    arm->state.gripper_width = arm->fingers.is_moving ? kf_lerp(arm->fingers.from, arm->fingers.to,
                                                                arm->fingers.elapsed / arm->fingers.duration)
                                                      : arm->fingers.to;
}

const driver_state *advance_arm(simulated_arm *arm, double now)
{
    driver_state *state = &arm->state;
    double step = kf_clamp(now - state->time, 0, LONGEST_STEP);
    state->time = now;
    if (arm->path.points.count > 0)
        advance_joints(arm, step);
    if (arm->fingers.is_moving)
        advance_fingers(arm, step);
    if (state->command.status == COMMAND_RUNNING && !is_arm_moving(arm))
        state->command.status = COMMAND_DONE;
    return state;
}

static bool is_within(int dof, const double *a, const double *b, double tolerance)
{
    for (int j = 0; j < dof; j++)
        if (!(fabs(a[j] - b[j]) <= tolerance))
            return false;
    return true;
}

static bool is_in_time(const simulated_arm *arm, const driver_command *command)
{
    return command->replaces == arm->state.trajectory.id &&
           (command->points.count == 0 || command->points.times[0] >= arm->state.trajectory.time);
}

/* Why a controller would refuse the trajectory, or NULL. */
static const char *fault_of(const simulated_arm *arm, const driver_command *command)
{
    const kf_trajectory *points = &command->points;
    if (!command->replaces && is_on_its_way(arm))
        return "the arm is still moving";
    if (!command->replaces)
        return is_within(arm->dof, points->positions, arm->state.positions, arm->tolerance)
                   ? NULL
                   : "the trajectory does not begin where the arm is";
    kf_spline_sample there;
    kf_spline_at(&arm->path.points, arm->dof, points->times[0], &there);
    return is_within(arm->dof, points->positions, there.positions, SPLICE_TOLERANCE) &&
                   is_within(arm->dof, points->velocities, there.velocities, SPLICE_TOLERANCE)
               ? NULL
               : "the splice does not begin on the trajectory that it replaces";
}

static void take_trajectory(simulated_arm *arm, const driver_command *command)
{
    if (command->replaces && !is_in_time(arm, command)) {
        answer(arm, command->id, COMMAND_LATE, "");
        return;
    }
    const char *fault = fault_of(arm, command);
    answer(arm, command->id, fault ? COMMAND_FAILED : COMMAND_RUNNING, fault ? fault : "");
    if (fault)
        return;
    if (command->replaces) {
        replace_points(&arm->path, splice(arm->dof, &arm->path.points, &command->points));
    } else {
        replace_points(&arm->path, copy_points(arm->dof, &command->points));
        arm->state.trajectory.time = 0;
    }
    arm->state.trajectory.id = command->id;
    hold_brake(arm, command->brake_id, &command->brake);
}

static void move_fingers(simulated_arm *arm, const driver_command *command)
{
    kf_gripper_state wanted = command->gripper_state;
    double fully = wanted.is_closed ? arm->closed_width : arm->open_width;
    arm->fingers.is_moving = true;
    arm->fingers.from = arm->state.gripper_width;
    arm->fingers.to = wanted.has_width ? wanted.width : fully;
    arm->fingers.elapsed = 0;
    arm->fingers.duration = command->duration;
    answer(arm, command->id, COMMAND_RUNNING, "");
}

static void halt(simulated_arm *arm, int64_t id)
{
    replace_points(&arm->path, (owned_points){0});
    hold_brake(arm, 0, &(kf_trajectory){0});
    memset(arm->state.velocities, 0, sizeof arm->state.velocities);
    arm->state.trajectory.id = 0;
    arm->fingers.is_moving = false;
    answer(arm, id, COMMAND_DONE, "");
}

void command_arm(simulated_arm *arm, const driver_command *command)
{
    if (command->type == COMMAND_TRAJECTORY)
        take_trajectory(arm, command);
    else if (command->type == COMMAND_GRIPPER)
        move_fingers(arm, command);
    else if (command->type == COMMAND_HALT)
        halt(arm, command->id);
    else if (is_in_time(arm, command))
        hold_brake(arm, command->id, &command->points);
}
