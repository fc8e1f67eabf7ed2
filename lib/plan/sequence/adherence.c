#include "plan/sequence/adherence.h"

#include "base/error.h"

#define UNPROVED "verification_failed"

static const double LEAST_TOLERANCE = 0.03; /* In joint units. */

/* A skill has not been done if it starts or ends farther than this from where it was demonstrated. */
static const double END_DISTANCE = 0.15; /* Of the task's extent. */
static const double END_TURN = 0.5;      /* rad */

/* For smoothing, the chords of a blend and arithmetic, as a share of the deviation. */
static const double ROUNDING = 1.25;

double kf_distance_by_units(int dof, const double *units, const double *a, const double *b)
{
    double squared = 0;
    for (int j = 0; j < dof; j++)
        squared += pow((a[j] - b[j]) / units[j], 2);
    return sqrt(squared);
}

double kf_keyframe_tolerance(const kf_keyframe *keyframe, const double *units)
{
    const double zero[KF_MAX_JOINTS] = {0};
    double width = kf_distance_by_units(keyframe->density.dof, units, keyframe->density.bandwidth, zero);
    return kf_clamp(width, LEAST_TOLERANCE, KF_MOST_TOLERANCE);
}

bool kf_is_near_end(const kf_kinematics *kinematics, const kf_transform *demonstrated, double extent,
                    const double *q, double deviation)
{
    kf_twist jacobian[KF_MAX_JOINTS];
    kf_transform pose = kf_link_pose(kinematics, q, kinematics->tip, jacobian);
    /* The Frobenius norm of the Jacobian bounds the tip's motion for unit joint motion. */
    double linear = 0, angular = 0;
    for (int j = 0; j < kinematics->dof; j++) {
        linear += kf_dot(jacobian[j].linear, jacobian[j].linear);
        angular += kf_dot(jacobian[j].angular, jacobian[j].angular);
    }
    double distance = END_DISTANCE * extent + deviation * sqrt(linear),
           turn = END_TURN + deviation * sqrt(angular);
    return kf_distance(pose.p, demonstrated->p) <= distance &&
           kf_norm(kf_turn_between(demonstrated, &pose)) <= turn;
}

typedef struct {
    const kf_planning_context *planning;
    const kf_segment_sequence *sequence;
    const kf_plan *plan;
    double units[KF_MAX_JOINTS], least_unit;
    int next_skipped; /* An index into the plan's skipped_keyframes. */
    kf_error *fault;
} checker;

static bool passes_transition(const checker *c, const kf_transition *transition, int point)
{
    const kf_model *model = c->sequence->model;
    if (transition->given || model->keyframes.items[transition->keyframe].kind == KF_KEYFRAME_TRANSITION)
        return true;
    const kf_kinematics *kinematics = c->planning->kinematics;
    kf_transform demonstrated = kf_link_pose(
        kinematics, model->keyframes.items[transition->keyframe].positions, kinematics->tip, NULL);
    /* A corner is rounded where an added segment joins the skill. */
    bool is_corner = point > 0 && point < c->plan->trajectory.count - 1;
    return kf_is_near_end(kinematics, &demonstrated, model->extent,
                          KF_ROW(c->plan->trajectory.positions, point, c->plan->dof),
                          is_corner ? ROUNDING * KF_SKILL_DEVIATION : 1e-9) ||
           KF_FAIL(c->fault, UNPROVED, "point %d is far from keyframe %d", point, transition->keyframe);
}

/* The farthest from a keyframe that a path may pass, in joint units. If the keyframe is invalid, the path
 * may go by a valid sample instead, so the radius grows by twice that sample's greatest distance. */
static double radius_of(const checker *c, const kf_segment_problem *segment, const kf_keyframe *keyframe)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(c->plan->dof, keyframe->positions, q);
    double away = KF_FARTHEST_DRAW;
    kf_validity_space space = segment->space;
    space.world.clearance = c->planning->options.clearance;
    space.world.tapers.count = 0;
    if (kf_keep_valid(c->planning, &space, q, 1))
        away = kf_distance_by_units(c->plan->dof, c->units, q, keyframe->positions);
    return kf_keyframe_tolerance(keyframe, c->units) + 2 * away +
           ROUNDING * KF_SKILL_DEVIATION / c->least_unit;
}

/* From a keyframe to the line between two points, in joint units. */
static double distance_to_line(const checker *c, const kf_keyframe *keyframe, const double *a,
                               const double *b)
{
    int dof = c->plan->dof;
    double q[KF_MAX_JOINTS], nearest[KF_MAX_JOINTS], along = 0, squared = 0;
    kf_joints_copy(dof, keyframe->positions, q);
    kf_turn_near(dof, c->sequence->turns_freely, a, q);
    for (int j = 0; j < dof; j++) {
        double weight = (b[j] - a[j]) / (c->units[j] * c->units[j]);
        along += weight * (q[j] - a[j]);
        squared += weight * (b[j] - a[j]);
    }
    kf_joints_between(dof, a, b, squared > 0 ? kf_clamp(along / squared, 0, 1) : 0, nearest);
    return kf_distance_by_units(dof, c->units, q, nearest);
}

static bool passes_keyframes(checker *c, const kf_segment_problem *segment, const kf_segment *planned)
{
    const kf_plan *plan = c->plan;
    const double *positions = plan->trajectory.positions;
    for (int index = segment->stage->first + 1, point = planned->first; index < segment->stage->last;
         index++) {
        if (c->next_skipped < plan->skipped_keyframes.count &&
            plan->skipped_keyframes.items[c->next_skipped] == index) {
            c->next_skipped++;
            continue;
        }
        const kf_keyframe *keyframe = &c->sequence->model->keyframes.items[index];
        double radius = radius_of(c, segment, keyframe);
        while (
            !(distance_to_line(c, keyframe, KF_ROW(positions, point, plan->dof),
                               KF_ROW(positions, kf_min_int(point + 1, planned->last), plan->dof)) <= radius))
            if (++point >= planned->last)
                return KF_FAIL(c->fault, UNPROVED, "it misses keyframe %d, and does not list it as skipped",
                               index);
    }
    return true;
}

bool kf_verify_adherence(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                         const kf_plan *plan, kf_error *fault)
{
    checker c = {planning, sequence, plan, .least_unit = INFINITY, .fault = fault};
    for (int j = 0; sequence->model && j < plan->dof; j++) {
        c.units[j] = kf_joint_unit(&planning->kinematics->joints[j], sequence->model->extent);
        c.least_unit = kf_min(c.least_unit, c.units[j]);
    }
    kf_path_segments path_segments = kf_path_segments_of(planning, sequence, NULL);
    for (int i = 0, index = 0; i < path_segments.count && index < sequence->segment_count; i++) {
        const kf_segment_problem *segment = &sequence->segments[index];
        const kf_segment *planned = &plan->segments.items[i];
        if (path_segments.items[i].space != &segment->space)
            continue;
        if (!passes_transition(&c, &sequence->transitions[index], planned->first) ||
            (segment->stage && !passes_keyframes(&c, segment, planned)))
            return false;
        index++;
    }
    return passes_transition(&c, &sequence->transitions[sequence->segment_count],
                             plan->trajectory.count - 1) &&
           (c.next_skipped == plan->skipped_keyframes.count ||
            KF_FAIL(fault, UNPROVED,
                    "it lists keyframe %d as skipped, which is out of order or no intermediate one",
                    plan->skipped_keyframes.items[c.next_skipped]));
}
