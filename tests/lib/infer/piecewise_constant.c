#include "infer/piecewise_constant.h"

#include "test.h"

enum { COUNT = 120 };

static double *noisy_pieces(const double *levels, const int *ends, uint64_t seed)
{
    kf_random random = {seed};
    double *signal = KF_NEW(scratch(), double, COUNT);
    for (int i = 0, piece = 0; i < COUNT; i++) {
        piece += i == ends[piece];
        signal[i] = levels[piece] + 0.02 * kf_random_normal(&random);
    }
    return signal;
}

/* The conditions for its optimum: the summed residual stays within the weight, and is at it where x jumps. */
TEST_EACH(denoising_is_optimal, 4)
{
    const double weight = 0.05,
                 *signal = noisy_pieces((double[]){0.2, 1}, (int[]){30, COUNT}, (uint64_t)round);
    const double *x = kf_denoise(scratch(), signal, COUNT, weight);
    double residual = 0;
    for (int i = 0; i < COUNT - 1; i++) {
        residual += x[i] - signal[i];
        ck_assert_double_le(fabs(residual), weight + 1e-9);
        if (fabs(x[i + 1] - x[i]) > 1e-6)
            assert_near(residual, copysign(weight, x[i + 1] - x[i]), 1e-6);
    }
    assert_near(residual + x[COUNT - 1], signal[COUNT - 1], 1e-9);
}

TEST_EACH(the_pieces_are_found_where_they_are, 5)
{
    static const struct {
        int count, ends[KF_MAX_CONSTANT_PIECES];
        double levels[KF_MAX_CONSTANT_PIECES];
    } CASES[] = {{1, {COUNT}, {0.7}},
                 {2, {9, COUNT}, {0.3, 1}},
                 {3, {20, 50, COUNT}, {0.1, 0.5, 1}},
                 {3, {55, 62, COUNT}, {1, 0.2, 1}},
                 {3, {10, 110, COUNT}, {0.2, 1, 0.3}}};
    const double *signal = noisy_pieces(CASES[round].levels, CASES[round].ends, 1);
    int ends[KF_MAX_CONSTANT_PIECES];
    ck_assert_int_eq(
        kf_fit_piecewise_constant(scratch(), kf_denoise(scratch(), signal, COUNT, 0.05), COUNT, ends),
        CASES[round].count);
    ck_assert_mem_eq(ends, CASES[round].ends, (size_t)CASES[round].count * sizeof *ends);
}
