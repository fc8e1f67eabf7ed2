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

/* Gives the same curve one control point more. */
void kf_bezier_elevate(kf_bezier *curve);

/* The parameter at which a joint is first not proved to be from `low` to `high`, to within 1e-9; or INFINITY
 * if it is inside throughout. */
double kf_bezier_first_outside(const kf_bezier *curve, int joint, double low, double high);

/* Curves of one degree, each of which begins where the one before ends. Degree 1 makes it a polyline. */
typedef struct {
    int dof, degree, count;
    const double *points; /* degree * count + 1 rows. */
} kf_polybezier;

/* The first control point of a curve. Index `count` gives the end of the last one. */
static inline const double *kf_polybezier_start(const kf_polybezier *curves, int index)
{
    return KF_ROW(curves->points, (ptrdiff_t)index * curves->degree, curves->dof);
}

/* The curves from `first` up to, but not including, `end`. */
static inline kf_polybezier kf_polybezier_part(const kf_polybezier *curves, int first, int end)
{
    return (kf_polybezier){curves->dof, curves->degree, end - first, kf_polybezier_start(curves, first)};
}

/* De Casteljau's subdivision of one of them. Returns its two halves, and keeps their control points in
 * `points`, which needs 2 * degree + 1 rows and may be where the curve's own are. */
kf_polybezier kf_polybezier_halve(const kf_polybezier *curves, int index, double *points);

/* One curve of them at the parameter `share`: its point q and its derivative. `bending` bounds the size of
 * its second derivative at every parameter. */
void kf_polybezier_expand(const kf_polybezier *curves, int index, double share, double *q, double *tangent,
                          double *bending);
