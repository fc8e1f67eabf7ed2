#include "learn/distances.h"

#include <cblas.h>

#include "base/joints.h"

static double squared_length(const double *row, int width)
{
    double sum = 0;
    for (int i = 0; i < width; i++)
        sum += row[i] * row[i];
    return sum;
}

void kf_squared_distances(int width, const double *a, int a_count, const double *b, int b_count, double *out)
{
    /* |a - b|^2 = |a|^2 + |b|^2 - 2 a.b. The first row holds the |b|^2 until it is filled last. */
    for (int k = 0; k < b_count; k++)
        out[k] = squared_length(KF_ROW(b, k, width), width);
    for (int i = a_count - 1; i >= 0; i--) {
        double own = squared_length(KF_ROW(a, i, width), width), *row = KF_ROW(out, i, b_count);
        for (int k = 0; k < b_count; k++)
            row[k] = out[k] + own;
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, a_count, b_count, width, -2, a, width, b, width, 1,
                out, b_count);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)a_count * b_count; i++)
        out[i] = kf_max(out[i], 0);
}
