#include "codec/plan/given_motion.h"

#include <float.h>
#include <stdio.h>

#include "base/error.h"
#include "plan/common/options.h"
#include "plan/common/warnings.h"
#include "robot/dynamics.h"

/* A later time, such as a Unix time, is too coarse as a double to give a true jerk, s. */
static const double LATEST = 1e6;

/* ROS counts nanoseconds. Half of one allows for their rounding to seconds, s. */
static const double LEAST_STEP = 0.5e-9;

/* Of a position, a velocity or an acceleration. It keeps a spline's coefficients finite. */
static const double LARGEST = 1e9;

/* The speed above which ros2_controllers takes a last point for moving, rad/s or m/s. */
static const double AT_REST = FLT_EPSILON;

kf_given_motion kf_given_motion_new(kf_arena *arena, const kf_robot *robot, const kf_scene *scene,
                                    const kf_constraints *constraints)
{
    kf_plan *plan = KF_NEW(arena, kf_plan, 1);
    *plan = (kf_plan){.arena = arena,
                      .dof = robot->kinematics.dof,
                      .tip = kf_tip_name(&robot->kinematics),
                      .constraints = kf_constraints_owned_by(arena, kf_constraints_copy(constraints))};
    plan->constraints->scene = scene;
    return (kf_given_motion){.robot = robot, .scene = scene, .options = kf_plan_defaults(), .plan = plan};
}

void kf_given_motion_warn(const kf_given_motion *motion, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    *KF_APPEND(motion->plan->arena, motion->plan->warnings) = kf_arena_text(motion->plan->arena, text);
}

static bool check_time(const kf_point *points, int index, kf_error *error)
{
    double time = points[index].time;
    if (!(time >= 0 && time <= LATEST))
        kf_error_set(error, "invalid_value",
                     "point %d is at %g s; times count from the start of the motion, and go from 0 to %g s",
                     index, time, LATEST);
    else if (index > 0 && time - points[index - 1].time < LEAST_STEP)
        kf_error_set(error, "invalid_value",
                     "point %d is at %.9f s, after one at %.9f s; times must increase, by at least 1 ns",
                     index, time, points[index - 1].time);
    return !error->code || kf_error_within(error, "/time");
}

/* `given` may be NULL, which leaves the row at 0. */
static bool copy_row(const kf_kinematics *kinematics, const char *name, const double *given, double *row,
                     kf_error *error)
{
    for (int j = 0; given && j < kinematics->dof; j++) {
        row[j] = given[j];
        if (!(fabs(row[j]) <= LARGEST)) {
            kf_error_set(error, "invalid_value", "'%s' has %g for joint '%s'; it must be from %g to %g", name,
                         row[j], kinematics->joints[j].name, -LARGEST, LARGEST);
            return kf_error_within(error, "/%s", name);
        }
    }
    return true;
}

static bool copy_point(const kf_kinematics *kinematics, const kf_point *point, kf_trajectory *t, int index,
                       kf_error *error)
{
    /* Between two such points ros2_controllers runs no curve at all: it commands every joint to 0. */
    if (!point->positions || (point->accelerations && !point->velocities)) {
        kf_error_set(error, "missing_field",
                     "point %d needs positions, and velocities if it has accelerations", index);
        return kf_error_within(error, point->positions ? "/velocities" : "/positions");
    }
    int dof = kinematics->dof;
    t->times[index] = point->time;
    return copy_row(kinematics, "positions", point->positions, KF_ROW(t->positions, index, dof), error) &&
           copy_row(kinematics, "velocities", point->velocities, KF_ROW(t->velocities, index, dof), error) &&
           copy_row(kinematics, "accelerations", point->accelerations, KF_ROW(t->accelerations, index, dof),
                    error);
}

bool kf_given_motion_set_points(kf_given_motion *motion, const kf_point *points, int count, kf_error *error)
{
    kf_plan *plan = motion->plan;
    if (count < 1) {
        kf_error_set(error, "invalid_value", "there must be at least one point");
        return kf_error_within(error, "/points");
    }
    size_t numbers = (size_t)count * (size_t)plan->dof;
    uint8_t *derivatives = KF_NEW(plan->arena, uint8_t, count);
    plan->trajectory = (kf_trajectory){.count = count,
                                       .times = KF_NEW(plan->arena, double, count),
                                       .positions = KF_NEW(plan->arena, double, numbers),
                                       .velocities = KF_NEW(plan->arena, double, numbers),
                                       .accelerations = KF_NEW(plan->arena, double, numbers),
                                       .derivatives = derivatives};
    for (int i = 0; i < count; i++) {
        if (!check_time(points, i, error) ||
            !copy_point(&motion->robot->kinematics, &points[i], &plan->trajectory, i, error))
            return kf_error_within(error, "/points/%d", i);
        derivatives[i] = (points[i].velocities != NULL) + (points[i].accelerations != NULL);
    }
    kf_constraint_bits guides = kf_constraints_of_type(plan->constraints, KF_GUIDE);
    kf_constraint_bits bits = kf_constraints_outermost(plan->constraints) & ~guides;
    *KF_APPEND(plan->arena, plan->segments) =
        (kf_segment){bits, 0, count - 1,
                     kf_state_of_carries(plan->arena, &motion->robot->kinematics, plan->constraints, bits)};
    if (guides)
        kf_given_motion_warn(motion, "a guide is only a hint to a search, so it is not checked");
    return true;
}

static bool is_moving(const kf_plan *plan, int point)
{
    for (int j = 0; j < plan->dof; j++)
        if (fabs(KF_ROW(plan->trajectory.velocities, point, plan->dof)[j]) > AT_REST)
            return true;
    return false;
}

static void warn_of_points(const kf_given_motion *motion)
{
    const kf_trajectory *t = &motion->plan->trajectory;
    int spans[3] = {0}; /* Lines, cubics and quintics. */
    for (int i = 0; t->derivatives && i + 1 < t->count; i++)
        spans[kf_min_int(t->derivatives[i], t->derivatives[i + 1])]++;
    if (spans[0] > 0)
        kf_given_motion_warn(
            motion,
            "%d of %d spans are straight lines, for want of velocities; the velocity jumps at "
            "their ends, so the acceleration, the jerk and the torque of that are not checked",
            spans[0], t->count - 1);
    if (spans[1] > 0)
        kf_given_motion_warn(
            motion,
            "%d of %d spans are cubics, for want of accelerations; the acceleration jumps at "
            "their ends, so the jerk is checked only inside them",
            spans[1], t->count - 1);
    if (t->times[0] > 0)
        kf_given_motion_warn(
            motion, "the first point is at %g s, and the controller's way to it is not checked", t->times[0]);
    if (is_moving(motion->plan, 0))
        kf_given_motion_warn(motion, "it does not begin at rest, and how it gets up to speed is not checked");
    if (is_moving(motion->plan, t->count - 1))
        kf_given_motion_warn(motion, "it does not end at rest, and how it stops is not checked");
}

static void warn_of_tolerances(const kf_given_motion *motion, const kf_constraint_set *set)
{
    char names[256];
    kf_constraint_bits widened = set->widened_distances | set->widened_angles;
    kf_constraints_name(motion->plan->constraints, widened & ~kf_carries(motion->plan->constraints, NULL),
                        names, sizeof names);
    if (*names && !motion->is_plan)
        kf_given_motion_warn(motion, "a bound of zero width is given %g m or %g rad each way, in %s",
                             KF_DISTANCE_TOLERANCE, KF_ANGLE_TOLERANCE, names);
}

/* Whether today's robot and scene have every link, joint and object that a segment's constraints name. */
static bool constraints_fit(const kf_given_motion *motion, kf_error *error)
{
    const kf_plan *plan = motion->plan;
    for (int i = 0; i < plan->segments.count; i++) {
        kf_constraint_bits bits = plan->segments.items[i].constraints;
        kf_constraint_set set;
        if (!kf_scene_has_objects(motion->scene, plan->constraints, bits, error) ||
            !kf_constraint_set_compile_in(plan->arena, &motion->robot->kinematics, plan->constraints, bits,
                                          plan->segments.items[i].state, KF_ISA_EXACT, &set, error)) {
            *error->pointer = '\0';
            return kf_error_within(error, motion->is_plan ? "/plan" : "/constraints");
        }
        warn_of_tolerances(motion, &set);
    }
    return true;
}

/* Makes the unsound parent the fault, unless there is an earlier one. */
static void note_unsound_parent(const kf_given_motion *motion, kf_check_result *result)
{
    const kf_plan *plan = motion->plan;
    const kf_parent *parent = motion->unsound_parent;
    double time = plan->trajectory.times[plan->segments.items[motion->unsound_segment].first];
    if (!result->valid && result->fault.time <= time)
        return;
    const char *why =
        parent->is_by_handle ? "has no handle where it is grasped" : "has no support where it is put down";
    result->valid = false;
    result->fault = (kf_fault){.kind = KF_FAULT_CONSTRAINT,
                               .time = time,
                               .detail = kf_arena_format(plan->arena, "'%s' %s", parent->object, why),
                               .joint = -1,
                               .object = parent->object,
                               .parent_id = parent->id};
}

/* It is the fault of motion that has no other, and otherwise a warning. */
static void note_moved_anchor(const kf_given_motion *motion, const kf_object_pose *anchor,
                              kf_check_result *result)
{
    kf_arena *arena = motion->plan->arena;
    int obstacle = kf_scene_find(motion->scene, anchor->name);
    const char *change = "is no longer in the scene";
    if (motion->scene && obstacle >= 0) {
        kf_transform now = kf_obstacle_pose(&motion->scene->obstacles.items[obstacle]);
        change = kf_arena_format(arena, "has moved by %.1f mm and %.3f rad",
                                 1e3 * kf_distance(now.p, anchor->pose.p),
                                 kf_norm(kf_turn_between(&anchor->pose, &now)));
    }
    const char *detail = kf_arena_format(arena, "the plan follows '%s', which %s; plan again, or resume",
                                         anchor->name, change);
    if (!result->valid) {
        kf_given_motion_warn(motion, "%s", detail);
        return;
    }
    result->valid = false;
    result->fault =
        (kf_fault){.kind = KF_FAULT_OBJECT_MOVED, .detail = detail, .joint = -1, .object = anchor->name};
}

bool kf_given_motion_check(const kf_given_motion *motion, kf_check_result *result, kf_error *error)
{
    kf_plan *plan = motion->plan;
    kf_plan_options options = motion->options;
    options.start = plan->trajectory.positions;
    options.goal = KF_ROW(plan->trajectory.positions, plan->trajectory.count - 1, plan->dof);
    if (!kf_check_plan_options(&options, error) || !constraints_fit(motion, error))
        return false;
    if (options.effort_scale > 0 && !kf_has_dynamics(&motion->robot->kinematics, error))
        return kf_error_within(error, "/effort_scale");

    const kf_robot *robot = kf_within_soft_limits(plan->arena, motion->robot, options.start, options.goal);
    kf_warn_of_inputs(&(kf_plan_request){.robot = robot, .scene = motion->scene, .options = options}, plan);
    warn_of_points(motion);
    if (!motion->scene)
        kf_given_motion_warn(motion, "there is no scene, so no obstacle is checked");

    kf_worlds worlds = {
        .arena = plan->arena, .bare = kf_world_of(robot, motion->scene), .constraints = plan->constraints};
    kf_termination termination = {kf_now() + options.time_limit, options.is_cancelled, options.context};
    kf_check_request request = {.worlds = &worlds,
                                .isa = kf_isa_best(),
                                .options = &options,
                                .termination = &termination,
                                .plan = plan,
                                .straight_lines_too = motion->is_plan};
    if (!kf_check_motion(&request, result, error))
        return false;
    if (motion->unsound_parent)
        note_unsound_parent(motion, result);
    for (int i = 0; i < motion->moved_anchors.count; i++)
        note_moved_anchor(motion, &motion->moved_anchors.items[i], result);
    return true;
}
