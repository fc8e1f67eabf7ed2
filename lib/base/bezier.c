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

void kf_bezier_at(const kf_bezier *curve, double share, double *q)
{
    for (int j = 0; j < curve->dof; j++) {
        double values[KF_MAX_DEGREE + 1] = {0}, before[KF_MAX_DEGREE + 1];
        joint_of(curve, j, values);
        divide(curve->degree, values, share, before);
        q[j] = values[0];
    }
}

void kf_bezier_derivative(const kf_bezier *curve, double duration, kf_bezier *derivative)
{
    int degree = curve->degree;
    double rate = degree / duration;
    derivative->dof = curve->dof;
    derivative->degree = kf_max_int(degree - 1, 0);
    for (int i = 0; i <= derivative->degree; i++)
        for (int j = 0; j < curve->dof; j++)
            derivative->points[i][j] = degree ? rate * (curve->points[i + 1][j] - curve->points[i][j]) : 0;
}

void kf_bezier_halve(const kf_bezier *curve, kf_bezier *first, kf_bezier *second)
{
    first->dof = second->dof = curve->dof;
    first->degree = second->degree = curve->degree;
    for (int j = 0; j < curve->dof; j++) {
        double after[KF_MAX_DEGREE + 1] = {0}, before[KF_MAX_DEGREE + 1];
        joint_of(curve, j, after);
        divide(curve->degree, after, 0.5, before);
        for (int i = 0; i <= curve->degree; i++) {
            first->points[i][j] = before[i];
            second->points[i][j] = after[i];
        }
    }
}

/* Each control point is its nearest point on the line plus a remainder. So the curve is a mean of points on
 * the line, plus the same mean of the remainders. The two ends have no remainder, and their weights add up
 * to at least 2^(1 - degree). */
void kf_bezier_deviation(const kf_bezier *curve, double *deviation)
{
    int dof = curve->dof;
    const double *from = curve->points[0], *to = curve->points[curve->degree];
    double squared = 0, weight = 1 - 2.0 / (1 << curve->degree);
    for (int j = 0; j < dof; j++) {
        squared += (to[j] - from[j]) * (to[j] - from[j]);
        deviation[j] = 0;
    }
    for (int i = 1; i < curve->degree; i++) {
        double along = 0;
        for (int j = 0; j < dof; j++)
            along += (curve->points[i][j] - from[j]) * (to[j] - from[j]);
        double share = squared > 0 ? kf_clamp(along / squared, 0, 1) : 0;
        for (int j = 0; j < dof; j++) {
            double remainder = weight * fabs(curve->points[i][j] - from[j] - share * (to[j] - from[j]));
            if (remainder > deviation[j] || isnan(remainder))
                deviation[j] = remainder;
        }
    }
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
