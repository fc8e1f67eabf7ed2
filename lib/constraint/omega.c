#include "constraint/omega.h"

#include "constraint/evaluate.h"
#include "constraint/slsqp.h"

static const double GROOVE_WIDTH = 0.2, GROOVE_WALL = 1;
static const double POSITION_WEIGHT = 1, TURN_WEIGHT = 0.1;

/* Picks one of the many postures of a redundant arm. */
static const double POSTURE_WEIGHT = 0.05;

/* Rakita's groove loss of x, from x squared: a narrow Gaussian well in a wide bowl. *slope is its derivative
 * by that square. The bowl is quadratic, so that a far target does not swamp the other terms. */
static double groove(double squared, double *slope)
{
    double variance = GROOVE_WIDTH * GROOVE_WIDTH, well = exp(-squared / (2 * variance));
    *slope = well / (2 * variance) + GROOVE_WALL;
    return 1 - well + GROOVE_WALL * squared;
}

kf_omega_target kf_omega_target_at(const kf_kinematics *kinematics, const double *demonstrated, double extent)
{
    return (kf_omega_target){kinematics, demonstrated,
                             kf_link_pose(kinematics, demonstrated, kinematics->tip, NULL), extent};
}

double kf_omega_cost(const kf_omega_target *target, const double *q, double *gradient)
{
    const kf_kinematics *kinematics = target->kinematics;
    kf_twist jacobian[KF_MAX_JOINTS];
    kf_transform pose = kf_link_pose(kinematics, q, kinematics->tip, jacobian);
    kf_vec3 gap = kf_scale(kf_sub(pose.p, target->pose.p), 1 / target->extent),
            turn = kf_turn_between(&target->pose, &pose);
    double gap_slope = 0, turn_slope = 0;
    double cost = POSITION_WEIGHT * groove(kf_dot(gap, gap), &gap_slope) +
                  TURN_WEIGHT * groove(kf_dot(turn, turn), &turn_slope);
    for (int j = 0; j < kinematics->dof; j++) {
        double unit = kinematics->joints[j].slides ? target->extent : 1,
               moved = (q[j] - target->demonstrated[j]) / unit;
        cost += POSTURE_WEIGHT * moved * moved;
        if (gradient)
            gradient[j] =
                2 * (POSITION_WEIGHT * gap_slope * kf_dot(gap, jacobian[j].linear) / target->extent +
                     TURN_WEIGHT * turn_slope * kf_dot(turn, jacobian[j].angular) +
                     POSTURE_WEIGHT * moved / unit);
    }
    return cost;
}

static double cost_of(const void *target, const double *q, double *gradient)
{
    return kf_omega_cost(target, q, gradient);
}

static bool settle(const kf_constraint_set *set, double *q)
{
    bool converged = false;
    kf_project(set, q, 1, &converged);
    return converged && kf_is_inside(set, q);
}

bool kf_omega_optimize(const kf_constraint_set *set, const kf_omega_target *target, double *q)
{
    int dof = set->kinematics->dof, choices[KF_MAX_TERMS];
    kf_clamp_to_limits(set->kinematics, q);
    kf_constraint_set chosen = set->choices ? *set : kf_choose_parts(set, q, NULL, choices);
    bool inside = settle(&chosen, q);
    if (inside && kf_joints_distance(dof, q, target->demonstrated) == 0)
        return true;

    double optimized[KF_MAX_JOINTS];
    kf_joints_copy(dof, q, optimized);
    kf_slsqp(&chosen, cost_of, target, optimized);
    if (!isfinite(kf_joints_distance(dof, q, optimized)) || !settle(&chosen, optimized))
        return inside;
    if (!inside || kf_omega_cost(target, optimized, NULL) < kf_omega_cost(target, q, NULL))
        kf_joints_copy(dof, optimized, q);
    return true;
}
