#include "base/bezier.h"
#include "base/random.h"
#include "test.h"

static double bernstein_sum(const kf_bezier *curve, double share)
{
    double sum = 0, choices = 1;
    for (int i = 0; i <= curve->degree; i++) {
        sum += choices * pow(share, i) * pow(1 - share, curve->degree - i) * curve->points[i][0];
        choices *= (double)(curve->degree - i) / (i + 1);
    }
    return sum;
}

TEST_EACH(every_operation_agrees_with_the_definition, KF_MAX_DEGREE)
{
    kf_random random = {(uint64_t)round};
    kf_bezier curve = {.dof = 1, .degree = round + 1};
    double points[KF_MAX_DEGREE + 1], halved[2 * KF_MAX_DEGREE + 1];
    for (int i = 0; i <= curve.degree; i++)
        points[i] = curve.points[i][0] = kf_random_between(&random, -1, 1);
    kf_polybezier whole = {1, curve.degree, 1, points}, halves = kf_polybezier_halve(&whole, 0, halved);
    kf_bezier elevated = curve, rate;
    if (curve.degree < KF_MAX_DEGREE)
        kf_bezier_elevate(&elevated);
    kf_bezier_derivative(&curve, 2, &rate);
    for (int i = 0; i <= 20; i++) {
        double share = i / 20.0, h = 1e-4, at = bernstein_sum(&curve, share),
               before = bernstein_sum(&curve, share - h), after = bernstein_sum(&curve, share + h), q,
               tangent, bending;
        kf_polybezier_expand(&halves, i > 10, i > 10 ? 2 * share - 1 : 2 * share, &q, &tangent, &bending);
        assert_near(q, at, 1e-12);
        kf_polybezier_expand(&whole, 0, share, &q, &tangent, &bending);
        assert_near(q, at, 1e-12);
        assert_near(tangent, (after - before) / (2 * h), 1e-5);
        ck_assert_double_le(fabs(after - 2 * at + before) / (h * h), bending + 1e-5);
        kf_bezier_at(&elevated, share, &q);
        assert_near(q, at, 1e-12);
        kf_bezier_at(&rate, share, &q);
        assert_near(q, tangent / 2, 1e-12);
    }
}

/* 2 t (1 - t) peaks at 0.5, though its control point is at 1. */
TEST(a_range_is_left_where_the_curve_leaves_it_and_not_its_control_points)
{
    kf_bezier arch = {.dof = 1, .degree = 2, .points = {{0}, {1}, {0}}};
    ck_assert(isinf(kf_bezier_first_outside(&arch, 0, 0, 0.500001)));
    assert_near(kf_bezier_first_outside(&arch, 0, 0, 0.375), 0.25, 1e-8);
    arch.points[1][0] = NAN;
    ck_assert(isfinite(kf_bezier_first_outside(&arch, 0, -1, 1)));
}
