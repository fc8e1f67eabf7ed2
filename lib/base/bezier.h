/* Bezier curves in joint space. A curve stays in the convex hull of its control points, and so do its
 * derivatives in theirs. Every proof about a curved motion rests on that; see docs/bounds.md. */
#pragma once

#include "base/joints.h"

enum { KF_MAX_DEGREE = 5 };

/* Its parameter runs from 0 to 1. */
typedef struct {
    int dof, degree;
    double points[KF_MAX_DEGREE + 1][KF_MAX_JOINTS];
} kf_bezier;

void kf_bezier_at(const kf_bezier *curve, double share, double *q);

/* Its derivative over time, if it takes `duration`. The two may be the same object. */
void kf_bezier_derivative(const kf_bezier *curve, double duration, kf_bezier *derivative);

/* De Casteljau's subdivision. Either half may be the curve itself. */
void kf_bezier_halve(const kf_bezier *curve, kf_bezier *first, kf_bezier *second);

/* Every point of the curve is within `deviation`, joint by joint, of some point of the straight line between
 * its ends. */
void kf_bezier_deviation(const kf_bezier *curve, double *deviation);

/* The parameter at which a joint is first not proved to be from `low` to `high`, to within 1e-9; or INFINITY
 * if it is inside throughout. */
double kf_bezier_first_outside(const kf_bezier *curve, int joint, double low, double high);
