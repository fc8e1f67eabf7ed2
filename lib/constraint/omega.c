#include "constraint/omega.h"

#include <nlopt.h>

#include "constraint/evaluate.h"

enum { MAX_EVALUATIONS = 40 };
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

kf_omega_target kf_omega_target_at(const kf_kinematics *kinematics, const double *shown, double extent)
{
    return (kf_omega_target){kinematics, shown, kf_link_pose(kinematics, shown, kinematics->tip, NULL),
                             extent};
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
               moved = (q[j] - target->shown[j]) / unit;
        cost += POSTURE_WEIGHT * moved * moved;
        if (gradient)
            gradient[j] =
                2 * (POSITION_WEIGHT * gap_slope * kf_dot(gap, jacobian[j].linear) / target->extent +
                     TURN_WEIGHT * turn_slope * kf_dot(turn, jacobian[j].angular) +
                     POSTURE_WEIGHT * moved / unit);
    }
    return cost;
}

typedef struct {
    const kf_constraint_set *set;
    const kf_omega_target *target;
    double *unused_gradients;
} program;

static double objective(unsigned dof, const double *q, double *gradient, void *context)
{
    (void)dof;
    return kf_omega_cost(((const program *)context)->target, q, gradient);
}

static void inequalities(unsigned count, double *values, unsigned dof, const double *q, double *gradients,
                         void *context)
{
    (void)count, (void)dof;
    const program *p = context;
    kf_constraint_kernel_exact.linearize(p->set, q, values, gradients ? gradients : p->unused_gradients);
}

/* SLSQP's return code says little about its point, so the caller judges the point. */
static void run_slsqp(const kf_constraint_set *set, const kf_omega_target *target, double *q)
{
    const kf_kinematics *kinematics = set->kinematics;
    kf_arena *scratch = kf_arena_new();
    int most = set->term_count * KF_MAX_TERM_ROWS;
    program p = {set, target, KF_NEW(scratch, double, most * kinematics->dof)};
    double *tolerances = KF_NEW(scratch, double, most), cost = 0;
    int count = kf_constraint_kernel_exact.linearize(set, q, tolerances, p.unused_gradients);
    for (int i = 0; i < count; i++)
        tolerances[i] = 1e-3;

    nlopt_opt optimizer = kf_allocated(nlopt_create(NLOPT_LD_SLSQP, (unsigned)kinematics->dof));
    for (int j = 0; j < kinematics->dof; j++) {
        nlopt_set_lower_bound(optimizer, j, kinematics->joints[j].lower);
        nlopt_set_upper_bound(optimizer, j, kinematics->joints[j].upper);
    }
    nlopt_set_min_objective(optimizer, objective, &p);
    nlopt_add_inequality_mconstraint(optimizer, (unsigned)count, inequalities, &p, tolerances);
    nlopt_set_xtol_abs1(optimizer, 2e-3);
    nlopt_set_maxeval(optimizer, MAX_EVALUATIONS);
    nlopt_optimize(optimizer, q, &cost);
    nlopt_destroy(optimizer);
    kf_arena_free(scratch);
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
    if (inside && kf_joints_distance(dof, q, target->shown) == 0)
        return true;

    double optimized[KF_MAX_JOINTS];
    kf_joints_copy(dof, q, optimized);
    run_slsqp(&chosen, target, optimized);
    if (!isfinite(kf_joints_distance(dof, q, optimized)) || !settle(&chosen, optimized))
        return inside;
    if (!inside || kf_omega_cost(target, optimized, NULL) < kf_omega_cost(target, q, NULL))
        kf_joints_copy(dof, optimized, q);
    return true;
}
