/* Each edge is sampled by itself, from one point to the next, so a peak is kept however long an interval is,
 * and the jerk is seen on both sides of a point. */
#include "codec/plan/profile.h"

#include "certify/clearance.h"
#include "trajectory/dynamic_limits.h"
#include "verify/checker.h"
#include "verify/gripper_states.h"
#include "world/nearest_obstacle.h"

/* Steps along an edge. A distance costs far more than the rest, so it is measured at only some of them. */
enum { STEPS = 16, STEPS_BETWEEN_DISTANCES = 4 };

enum { VELOCITY, ACCELERATION, JERK, EFFORT, QUANTITY_COUNT };

typedef struct {
    const kf_given_motion *motion;
    kf_termination termination;
    int dof, intervals;
    double width; /* Of an interval, s. */
    /* By interval. */
    double *joints[KF_MAX_JOINTS][QUANTITY_COUNT], *tip_speeds, *clearances, *required_clearances;
    bool has_efforts, has_clearances;
} profile;

/* What holds along one edge. */
typedef struct {
    kf_trajectory points; /* Its two. */
    const kf_world *world;
    const kf_inertia *inertias;
    double required_clearance;
} edge;

static void keep_peak(double *peak, double value)
{
    *peak = fabs(value) > fabs(*peak) ? value : *peak;
}

static void add_sample(profile *p, const edge *e, int interval, double time, bool with_distance)
{
    const kf_kinematics *kinematics = &e->world->robot->kinematics;
    kf_spline_sample s;
    kf_frame_motion bodies[KF_MAX_BODIES];
    double efforts[KF_MAX_JOINTS];
    kf_spline_at(&e->points, kinematics->dof, time, &s);
    kf_body_motions(kinematics, s.positions, s.velocities, s.accelerations, bodies);
    kf_efforts_of_motion(kinematics, e->inertias, bodies, KF_GRAVITY, efforts);
    const double *const values[QUANTITY_COUNT] = {s.velocities, s.accelerations, s.jerks, efforts};
    for (int j = 0; j < p->dof; j++)
        for (int q = 0; q < QUANTITY_COUNT; q++)
            keep_peak(&p->joints[j][q][interval], values[q][j]);
    const kf_link *tip = &kinematics->links[kinematics->tip];
    keep_peak(&p->tip_speeds[interval], kf_norm(kf_motion_at(&bodies[tip->body], tip->pose).velocity.linear));
    p->required_clearances[interval] = kf_min(p->required_clearances[interval], e->required_clearance);
    if (with_distance && p->has_clearances)
        p->clearances[interval] =
            kf_find_nearest_obstacle(e->world, s.positions, p->clearances[interval]).distance;
}

static int interval_at(const profile *p, double time)
{
    return p->width > 0 ? kf_min_int((int)(time / p->width), p->intervals - 1) : 0;
}

static void add_edge(profile *p, const edge *e)
{
    double from = e->points.times[0], to = e->points.times[e->points.count - 1];
    for (int step = 0; step <= STEPS; step++) {
        double time = step == STEPS ? to : from + (to - from) * step / STEPS;
        add_sample(p, e, interval_at(p, time), time, step % STEPS_BETWEEN_DISTANCES == 0);
    }
    /* An interval may be shorter than a step. */
    for (int i = interval_at(p, from) + 1; i <= interval_at(p, to); i++) {
        add_sample(p, e, i - 1, i * p->width, false);
        add_sample(p, e, i, i * p->width, true);
    }
    if (p->has_clearances && kf_should_terminate(&p->termination)) {
        p->has_clearances = false;
        kf_given_motion_warn(p->motion, "the clearances are left out, since measuring them took over %g s",
                             p->motion->options.time_limit);
    }
}

static bool add_segment(profile *p, kf_worlds *worlds, const kf_segment *segment, kf_error *error)
{
    const kf_plan *plan = p->motion->plan;
    const kf_trajectory *t = &plan->trajectory;
    /* A handover has one point, which the segments on both sides of it have too. */
    if (segment->first == segment->last && t->count > 1)
        return true;
    const kf_inertia *inertias = NULL;
    for (int i = segment->first; i == segment->first || i < segment->last; i++) {
        kf_world world;
        if (!kf_world_at(worlds, plan, segment, i, &world, error))
            return false;
        inertias = inertias ? inertias : kf_loaded_inertias(plan->arena, &world, &p->motion->options);
        kf_trajectory points = {.count = kf_min_int(2, t->count),
                                .times = t->times + i,
                                .positions = KF_ROW(t->positions, i, plan->dof),
                                .velocities = KF_ROW(t->velocities, i, plan->dof),
                                .accelerations = KF_ROW(t->accelerations, i, plan->dof)};
        add_edge(p, &(edge){points, &world, inertias,
                            kf_required_clearance(plan, i, p->motion->options.clearance)});
    }
    return true;
}

static double *filled(kf_arena *arena, int count, double value)
{
    double *values = KF_NEW(arena, double, count);
    for (int i = 0; i < count; i++)
        values[i] = value;
    return values;
}

static profile empty_profile(const kf_given_motion *motion, int intervals)
{
    const kf_plan *plan = motion->plan;
    const kf_plan_options *options = &motion->options;
    double duration = plan->trajectory.times[plan->trajectory.count - 1];
    intervals = duration > 0 ? intervals : 1;
    profile p = {.motion = motion,
                 .termination = {kf_now() + options->time_limit, options->is_cancelled, options->context},
                 .dof = plan->dof,
                 .intervals = intervals,
                 .width = duration / intervals,
                 .tip_speeds = filled(plan->arena, intervals, 0),
                 .clearances = filled(plan->arena, intervals, KF_MOST_CLEARANCE),
                 .required_clearances = filled(plan->arena, intervals, options->clearance),
                 .has_efforts = kf_has_mass(&motion->robot->kinematics),
                 .has_clearances = motion->scene && motion->scene->obstacles.count > 0};
    for (int j = 0; j < plan->dof; j++)
        for (int q = 0; q < QUANTITY_COUNT; q++)
            p.joints[j][q] = filled(plan->arena, intervals, 0);
    return p;
}

static json_t *joint_to_json(const profile *p, int index)
{
    const kf_joint *joint = &p->motion->robot->kinematics.joints[index];
    const kf_plan_options *o = &p->motion->options;
    double *const *values = p->joints[index];
    return KF_OBJECT(
        KF_PAIR("name", joint->name), KF_PAIR("velocities", kf_json_numbers(values[VELOCITY], p->intervals)),
        KF_PAIR("accelerations", kf_json_numbers(values[ACCELERATION], p->intervals)),
        KF_PAIR("jerks", kf_json_numbers(values[JERK], p->intervals)),
        KF_PAIR("efforts", p->has_efforts ? kf_json_numbers(values[EFFORT], p->intervals) : NULL),
        KF_PAIR("max_velocity", joint->max_velocity * o->velocity_scale / o->time_scale),
        KF_PAIR("max_acceleration", joint->max_acceleration * o->acceleration_scale / pow(o->time_scale, 2)),
        KF_PAIR("max_jerk", joint->max_jerk * o->acceleration_scale / pow(o->time_scale, 3)),
        KF_PAIR("max_effort", joint->max_effort * (o->effort_scale > 0 ? o->effort_scale : 1)));
}

json_t *kf_profile_to_json(const kf_given_motion *motion, int intervals, kf_error *error)
{
    const kf_plan *plan = motion->plan;
    const kf_plan_options *options = &motion->options;
    profile p = empty_profile(motion, intervals);
    kf_worlds worlds = {.arena = plan->arena,
                        .bare = kf_world_of(motion->robot, motion->scene),
                        .constraints = plan->constraints};
    for (int i = 0; i < plan->segments.count; i++)
        if (!add_segment(&p, &worlds, &plan->segments.items[i], error))
            return NULL;
    const kf_robot_warnings *gaps = &motion->robot->kinematics.dynamics_warnings;
    for (int i = 0; p.has_efforts && i < gaps->count; i++)
        kf_given_motion_warn(motion, "%s", gaps->items[i].text);
    json_t *times = json_array(), *joints = json_array();
    for (int i = 0; i < p.intervals; i++)
        json_array_append_new(times, json_real((i + 0.5) * p.width));
    for (int j = 0; j < plan->dof; j++)
        json_array_append_new(joints, joint_to_json(&p, j));
    return KF_OBJECT(
        KF_PAIR("duration", plan->trajectory.times[plan->trajectory.count - 1]), KF_PAIR("times", times),
        KF_PAIR("joints", joints), KF_PAIR("tip_speeds", kf_json_numbers(p.tip_speeds, p.intervals)),
        KF_PAIR("clearances", p.has_clearances ? kf_json_numbers(p.clearances, p.intervals) : NULL),
        KF_PAIR("required_clearances",
                p.has_clearances ? kf_json_numbers(p.required_clearances, p.intervals) : NULL),
        KF_PAIR("clearance", options->clearance),
        KF_PAIR("max_tip_speed",
                options->max_tip_speed > 0 ? options->max_tip_speed / options->time_scale : NAN),
        KF_PAIR("effort_scale", options->effort_scale > 0 ? options->effort_scale : NAN),
        KF_PAIR("warnings", kf_json_texts(plan->warnings.items, plan->warnings.count)));
}
