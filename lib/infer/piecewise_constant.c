#include "infer/piecewise_constant.h"

#include "base/joints.h"

enum { SWEEPS = 2000 };

/* Eq. 5 has K_max for this threshold, but a ramp out of a passage gains only 4 from its second piece. */
static const double LEAST_IMPROVEMENT = 2;
static const double GOOD_ENOUGH = 0.01; /* Of the error of one piece. */

/* Coordinate descent on the dual: what flows from each sample to the next to level them is at most `weight`.
 */
double *kf_denoise(kf_arena *arena, const double *signal, int count, double weight)
{
    double *x = KF_COPY(arena, signal, count), *flows = KF_NEW(arena, double, count);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (int i = 0; i + 1 < count; i++) {
            /* Over-relaxation converges in far fewer sweeps. */
            double change = kf_clamp(flows[i] + 0.95 * (x[i] - x[i + 1]), -weight, weight) - flows[i];
            flows[i] += change;
            x[i] -= change;
            x[i + 1] += change;
        }
    }
    return x;
}

/* The best fit, with some number of pieces, of the samples before one index. */
typedef struct {
    double error;
    int last_start;
} best_fit;

/* Dynamic programming: the best fit ends with one piece, after the best fit with one fewer. */
static void add_piece(const double *signal, int count, const best_fit *fewer, best_fit *fits)
{
    fits[0] = fewer[0];
    for (int end = 1; end <= count; end++) {
        double mean = 0, error = 0;
        fits[end].error = INFINITY;
        for (int start = end - 1; start >= 0; start--) {
            double off = signal[start] - mean;
            mean += off / (end - start);
            error += off * (signal[start] - mean);
            if (fewer[start].error + error <= fits[end].error)
                fits[end] = (best_fit){fewer[start].error + error, start};
        }
    }
}

int kf_fit_piecewise_constant(kf_arena *arena, const double *signal, int count,
                              int ends[KF_MAX_CONSTANT_PIECES])
{
    best_fit *fits[KF_MAX_CONSTANT_PIECES + 1] = {KF_NEW(arena, best_fit, count + 1)};
    for (int end = 1; end <= count; end++)
        fits[0][end].error = INFINITY;
    for (int k = 1; k <= KF_MAX_CONSTANT_PIECES; k++)
        add_piece(signal, count, fits[k - 1], fits[k] = KF_NEW(arena, best_fit, count + 1));

    /* A passage in the middle of the way takes two more pieces at once, so the test looks that far ahead. */
    int pieces = 1;
    for (int k = 2; k <= kf_min_int(pieces + 2, KF_MAX_CONSTANT_PIECES); k++) {
        double error = fits[pieces][count].error;
        if (error > GOOD_ENOUGH * fits[1][count].error + 1e-12 &&
            error >= pow(LEAST_IMPROVEMENT, k - pieces) * fits[k][count].error)
            pieces = k;
    }
    for (int k = pieces, end = count; k > 0; end = fits[k--][end].last_start)
        ends[k - 1] = end;
    return pieces;
}
