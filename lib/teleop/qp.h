/* A convex programme over a small move x of the joints, stated as rows. Each pulls on one linear function
 * of x, in proportion to how far that is from its rest, but within a least and a most force. So one kind of
 * row is a squared cost, a Huber loss or an inequality, and the solution is where the forces balance. */
#pragma once

#include "base/arena.h"
#include "base/joints.h"

typedef struct {
    double gradient[KF_MAX_JOINTS];
    double residual; /* At x = 0. */
    double stiffness, min_force, max_force;
    double now, slope; /* The solver's own. */
} kf_qp_row;

typedef struct {
    kf_arena *arena;
    int dof;
    KF_LIST(kf_qp_row) list;
    /* Besides, each joint is drawn towards an anchor with a positive stiffness, and has bounds. */
    double stiffness[KF_MAX_JOINTS], anchor[KF_MAX_JOINTS], lower[KF_MAX_JOINTS], upper[KF_MAX_JOINTS];
} kf_qp;

/* Adds one whose stretch is given at `at`. */
void kf_qp_add_row(kf_qp *qp, const double *gradient, const double *at, double residual, double stiffness,
                   double min_force, double max_force);

double kf_qp_row_force(const kf_qp_row *row, int dof, const double *x);

/* Moves x, which must be within the bounds, to the balance. */
void kf_qp_solve(kf_qp *qp, double *x);
