#include "base/bezier.h"

/* The width of an interval of the parameter that is not halved again. */
static const double FINEST = 1e-9;

static void joint_of(const kf_bezier *curve, int joint, double *values)
{
    for (int i = 0; i <= curve->degree; i++)
        values[i] = curve->points[i][joint];
}

/* De Casteljau's algorithm. `values` become those of the part after `share`. */
static void divide(int degree, double *values, double share, double *before)
{
    before[0] = values[0];
    for (int level = 1; level <= degree; level++) {
        for (int i = 0; i + level <= degree; i++)
            values[i] += share * (values[i + 1] - values[i]);
        before[level] = values[0];
    }
}

/* The same algorithm, a control point at a time. Unrolled, it keeps the newest value of each level in a
 * register. */
void kf_bezier_at(const kf_bezier *curve, double share, double *q)
{
    for (int j = 0; j < curve->dof; j++) {
        double levels[KF_MAX_DEGREE + 1], value = 0;
#pragma GCC unroll 8
        for (int i = 0; i <= KF_MAX_DEGREE; i++) {
            if (i > curve->degree)
                break;
            value = curve->points[i][j];
#pragma GCC unroll 8
            for (int level = 0; level < i; level++) {
                double before = levels[level];
                levels[level] = value;
                value = before + share * (value - before);
            }
            levels[i] = value;
        }
        q[j] = value;
    }
}

void kf_bezier_derivative(const kf_bezier *curve, double duration, kf_bezier *derivative)
{
    int degree = curve->degree, dof = curve->dof;
    double rate = degree / duration;
    derivative->dof = dof;
    derivative->degree = kf_max_int(degree - 1, 0);
    if (degree == 0)
        memset(derivative->points[0], 0, sizeof derivative->points[0]);
    for (int i = 0; i < degree; i++)
        for (int j = 0; j < dof; j++)
            derivative->points[i][j] = rate * (curve->points[i + 1][j] - curve->points[i][j]);
}

void kf_bezier_elevate(kf_bezier *curve)
{
    int degree = ++curve->degree;
    kf_joints_copy(curve->dof, curve->points[degree - 1], curve->points[degree]);
    for (int i = degree - 1; i > 0; i--)
        kf_joints_between(curve->dof, curve->points[i], curve->points[i - 1], (double)i / degree,
                          curve->points[i]);
}

/* `values` are those of the part from `start` that is `width` long. Every test is false for a NaN. */
static double first_outside(int degree, double *values, double low, double high, double start, double width)
{
    bool is_inside = true;
    for (int i = 0; i <= degree; i++)
        is_inside &= values[i] >= low && values[i] <= high;
    if (is_inside)
        return INFINITY;
    if (!(values[0] >= low && values[0] <= high) || width < FINEST)
        return start;
    double before[KF_MAX_DEGREE + 1];
    divide(degree, values, 0.5, before);
    double found = first_outside(degree, before, low, high, start, width / 2);
    return isfinite(found) ? found : first_outside(degree, values, low, high, start + width / 2, width / 2);
}

double kf_bezier_first_outside(const kf_bezier *curve, int joint, double low, double high)
{
    double values[KF_MAX_DEGREE + 1] = {0};
    joint_of(curve, joint, values);
    return first_outside(curve->degree, values, low, high, 0, 1);
}

kf_polybezier kf_polybezier_halve(const kf_polybezier *curves, int index, double *points)
{
    int degree = curves->degree, dof = curves->dof;
    for (int j = 0; j < dof; j++) {
        double halves[2 * KF_MAX_DEGREE + 1] = {0};
        for (int i = 0; i <= degree; i++)
            halves[degree + i] = KF_ROW(kf_polybezier_start(curves, index), i, dof)[j];
        divide(degree, halves + degree, 0.5, halves);
        for (int i = 0; i <= 2 * degree; i++)
            KF_ROW(points, i, dof)[j] = halves[i];
    }
    return (kf_polybezier){dof, degree, 2, points};
}

__attribute__((always_inline)) static inline void
expand(const double *points, int dof, int degree, double share, double *q, double *tangent, double *bending)
{
    /* The Bernstein polynomials of one degree less give the two points of De Casteljau's last step. */
    double weights[KF_MAX_DEGREE] = {1};
    for (int level = 1; level < degree; level++) {
        for (int i = level; i > 0; i--)
            weights[i] += share * (weights[i - 1] - weights[i]);
        weights[0] *= 1 - share;
    }
    for (int j = 0; j < dof; j++) {
        double from = points[j], at = points[dof + j], leg = at - from, position = 0,
               slope = weights[0] * leg, sharpest = 0;
#pragma GCC unroll 4
        for (int i = 1; i < degree; i++) {
            double next = KF_ROW(points, i + 1, dof)[j];
            position += weights[i] * (at - from);
            sharpest = kf_max(sharpest, fabs(next - at - leg));
            leg = next - at;
            slope += weights[i] * leg;
            at = next;
        }
        q[j] = from + (position + share * slope);
        tangent[j] = degree * slope;
        bending[j] = degree * (degree - 1) * sharpest;
    }
}

void kf_polybezier_expand(const kf_polybezier *curves, int index, double share, double *q, double *tangent,
                          double *bending)
{
    /* Most of the verifier's pieces are of quintics, which are twice as quick with their degree known. */
    const double *points = kf_polybezier_start(curves, index);
    if (curves->degree == KF_MAX_DEGREE)
        expand(points, curves->dof, KF_MAX_DEGREE, share, q, tangent, bending);
    else
        expand(points, curves->dof, curves->degree, share, q, tangent, bending);
}
