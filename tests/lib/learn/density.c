#include "learn/density.h"
#include "test.h"

static kf_density kernel_at(double centre, double bandwidth)
{
    return kf_density_fit(scratch(), 1, &centre, 1, &bandwidth, 1);
}

TEST(the_density_is_the_mean_of_its_kernels_with_a_bandwidth_for_each_joint)
{
    kf_density density = kf_density_fit(scratch(), 2, (double[]){0, 5, 0.2, 5}, 2, (double[]){0.5, 2}, 1);
    double got = 0, wanted = (exp(-(4 + 1) / 2.0) + exp(-(1.6 * 1.6 + 1) / 2)) / 2 / (2 * M_PI * 0.5 * 2);
    kf_density_log(&density, (double[]){1, 7}, 1, &got);
    assert_near(got, log(wanted), 1e-12);
}

TEST(samples_have_the_spread_that_was_asked_for)
{
    kf_density density = kernel_at(3, 0.1);
    kf_random random = {1};
    double squares = 0, q = 0;
    for (int i = 0; i < 10000; i++) {
        kf_density_sample(&density, &random, 2, &q);
        squares += (q - 3) * (q - 3);
    }
    assert_near(sqrt(squares / 10000), 0.2, 0.005);
}

TEST(the_distance_is_total_variation_at_any_scale)
{
    for (int power = -3; power <= 3; power += 3) {
        double unit = pow(10, power);
        kf_density a = kernel_at(0, unit), b = kernel_at(unit, unit), far = kernel_at(50 * unit, unit);
        assert_near(kf_density_distance(&a, &a, &(kf_random){1}), 0, 1e-9);
        assert_near(kf_density_distance(&a, &b, &(kf_random){1}), erf(0.5 / M_SQRT2), 0.08);
        assert_near(kf_density_distance(&a, &far, &(kf_random){1}), 1, 1e-9);
    }
}
