#include "plan/manipulation/mode_transition.h"

enum { MOST_STEPS = 64, MOST_HALVINGS = 2 };

/* The Cartesian step of an approach, m. Over it, a straight line in joint space strays about 0.1 mm from
 * the hand's straight line. */
static const double STEP = 0.02;

/* A longer step of the joints is the arm swinging round a singularity, rad. */
static const double LONGEST_JOINT_STEP = 0.35;

/* The tolerance of inverse kinematics, as a share of a handover's. It is tighter, since the handover is
 * judged at the object's origin, which may be far from the handle. */
static const double REACH_TOLERANCE = 0.02;

static const double LIFT = 0.04; /* How far an object is lifted off its support, if there is room, m. */

kf_placement *kf_placement_new(kf_planning_context *planning, const kf_manipulation_problem *problem,
                               const kf_attachment *others, int object, kf_attachment rest)
{
    const kf_robot *robot = problem->bare.robot;
    kf_placement *placement = KF_NEW(planning->arena, kf_placement, 1);
    *placement = (kf_placement){object, rest, others, NULL,
                                KF_NEW(planning->arena, kf_reacher, robot->grippers.count)};
    for (int i = 0; i < robot->grippers.count; i++) {
        kf_link hand = robot->kinematics.links[robot->grippers.items[i].link];
        hand.pose = kf_compose(hand.pose, robot->grippers.items[i].pose);
        placement->reachers[i] = kf_reacher_for(planning->arena, planning->kinematics, hand,
                                                robot->kinematics.links[rest.link], REACH_TOLERANCE);
    }
    return placement;
}

static const kf_reacher *reacher_for(const kf_manipulation_problem *problem, const kf_placement *placement,
                                     const kf_attachment *grasp)
{
    return &placement->reachers[grasp->gripper - problem->bare.robot->grippers.items];
}

bool kf_reach_handle(const kf_manipulation_problem *problem, const kf_placement *placement,
                     const kf_attachment *grasp, double *q)
{
    return kf_reach(reacher_for(problem, placement, grasp),
                    kf_compose(placement->rest.pose, grasp->handle->pose), q);
}

static bool is_valid(const kf_planning_context *planning, const kf_mode *mode, const double *q)
{
    double copy[KF_MAX_JOINTS];
    kf_joints_copy(planning->dof, q, copy);
    return mode && kf_keep_valid(planning, &mode->space, copy, 1) == 1;
}

/* Moves the hand in a straight line, from the path's only point, for as far as that is valid. Returns the
 * share of the displacement that it covered. */
static double slide(const kf_planning_context *planning, const kf_reacher *reacher, const kf_mode *mode,
                    kf_vec3 shift, kf_path *way)
{
    kf_transform from = kf_tool_pose(reacher, way->points);
    int dof = planning->dof, whole = kf_piece_count(kf_norm(shift), STEP, MOST_STEPS) << MOST_HALVINGS,
        done = 0;
    for (int step = 1 << MOST_HALVINGS; step > 0 && done < whole;) {
        double line[2 * KF_MAX_JOINTS], *q = line + dof;
        kf_joints_copy(dof, kf_path_last(way), line);
        kf_joints_copy(dof, line, q);
        if (kf_reach(reacher, kf_displace(from, kf_scale(shift, (double)(done + step) / whole), (kf_vec3){0}),
                     q) &&
            kf_joints_distance(dof, line, q) <= LONGEST_JOINT_STEP && is_valid(planning, mode, q) &&
            kf_is_certified(&mode->space, planning->isa, line, 2, KF_BUDGET_STEP(&planning->termination))) {
            kf_path_add(way, q);
            done += step;
        } else {
            step /= 2;
        }
    }
    return (double)done / whole;
}

const kf_mode_transition *kf_mode_transition_at(kf_planning_context *planning,
                                                const kf_manipulation_problem *problem,
                                                kf_placement *placement, kf_mode *in_hand, const double *q,
                                                double least_share)
{
    if (!is_valid(planning, in_hand, q))
        return NULL;
    if (!placement->mode)
        placement->mode =
            kf_mode_new(planning, problem, placement->others, placement->object, &placement->rest);
    if (!is_valid(planning, placement->mode, q))
        return NULL;
    const kf_attachment *grasp = &in_hand->attachments[placement->object];
    const kf_reacher *reacher = reacher_for(problem, placement, grasp);
    kf_path empty = kf_path_new(planning->arena, planning->dof);
    kf_mode_transition t = {placement, {placement->mode, in_hand}, {empty, empty}, 0};
    kf_path_add(&t.approaches[KF_AT_REST], q);
    kf_vec3 back =
        kf_scale(kf_rotate(&placement->rest.pose, grasp->handle->pose.x), -kf_full_approach(grasp));
    t.share = slide(planning, reacher, placement->mode, back, &t.approaches[KF_AT_REST]);
    if (t.share < least_share || !kf_can_let_go(planning, in_hand, q))
        return NULL;
    kf_path_add(&t.approaches[KF_IN_HAND], q);
    slide(planning, reacher, in_hand, kf_scale(placement->rest.support->surface.normal, LIFT),
          &t.approaches[KF_IN_HAND]);
    return KF_COPY(planning->arena, &t, 1);
}
