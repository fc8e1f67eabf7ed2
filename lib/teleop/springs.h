/* A convex programme over a small move x of the joints, stated as springs. Each pulls on one linear function
 * of x, in proportion to how far that is from its rest, but within a least and a most force. So one kind of
 * row is a squared cost, a Huber loss or an inequality, and the solution is where the forces balance. */
#pragma once

#include "base/arena.h"
#include "base/joints.h"

typedef struct {
    double gradient[KF_MAX_JOINTS];
    double stretch; /* At x = 0. */
    double stiffness, least, most;
    double now, slope; /* The solver's own. */
} kf_spring;

typedef struct {
    kf_arena *arena;
    int dof;
    KF_LIST(kf_spring) list;
    /* Besides, each joint is drawn towards an anchor with a positive stiffness, and has bounds. */
    double stiffness[KF_MAX_JOINTS], anchor[KF_MAX_JOINTS], lower[KF_MAX_JOINTS], upper[KF_MAX_JOINTS];
} kf_springs;

/* Adds one whose stretch is given at `at`. */
void kf_add_spring(kf_springs *springs, const double *gradient, const double *at, double stretch,
                   double stiffness, double least, double most);

double kf_spring_force(const kf_spring *spring, int dof, const double *x);

/* Moves x, which must be within the bounds, to the balance. */
void kf_balance(kf_springs *springs, double *x);
