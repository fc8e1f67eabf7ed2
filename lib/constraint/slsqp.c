#include "constraint/slsqp.h"

#include <nlopt.h>

#include "constraint/evaluate.h"

enum { MAX_EVALUATIONS = 40 };

typedef struct {
    const kf_constraint_set *set;
    kf_cost *cost;
    const void *context;
    double *unused_gradients;
} program;

static double objective(unsigned dof, const double *q, double *gradient, void *context)
{
    const program *p = context;
    if (p->cost)
        return p->cost(p->context, q, gradient);
    if (gradient)
        memset(gradient, 0, dof * sizeof *gradient);
    return 0;
}

static void inequalities(unsigned count, double *values, unsigned dof, const double *q, double *gradients,
                         void *context)
{
    (void)count, (void)dof;
    const program *p = context;
    kf_constraint_kernel_exact.linearize(p->set, q, values, gradients ? gradients : p->unused_gradients);
}

void kf_slsqp(const kf_constraint_set *set, kf_cost *cost, const void *context, double *q)
{
    const kf_kinematics *kinematics = set->kinematics;
    kf_arena *scratch = kf_arena_new();
    int most = set->term_count * KF_MAX_TERM_ROWS;
    program p = {set, cost, context, KF_NEW(scratch, double, most * kinematics->dof)};
    double *tolerances = KF_NEW(scratch, double, most), least = 0;
    int count = kf_constraint_kernel_exact.linearize(set, q, tolerances, p.unused_gradients);
    for (int i = 0; i < count; i++)
        tolerances[i] = cost ? 1e-3 : KF_DISTANCE_TOLERANCE / 10;

    nlopt_opt optimizer = kf_allocated(nlopt_create(NLOPT_LD_SLSQP, (unsigned)kinematics->dof));
    for (int j = 0; j < kinematics->dof; j++) {
        nlopt_set_lower_bound(optimizer, j, kinematics->joints[j].lower);
        nlopt_set_upper_bound(optimizer, j, kinematics->joints[j].upper);
    }
    nlopt_set_min_objective(optimizer, objective, &p);
    nlopt_add_inequality_mconstraint(optimizer, (unsigned)count, inequalities, &p, tolerances);
    if (cost)
        nlopt_set_xtol_abs1(optimizer, 2e-3);
    /* Any feasible point is below this value, so the search stops at the first. */
    else
        nlopt_set_stopval(optimizer, 1);
    nlopt_set_maxeval(optimizer, MAX_EVALUATIONS);
    nlopt_optimize(optimizer, q, &least);
    nlopt_destroy(optimizer);
    kf_arena_free(scratch);
}
