#include "learn/density.h"

#include "learn/distances.h"

enum { DISTANCE_DRAWS = 64 };

kf_density kf_density_fit(kf_arena *arena, int dof, const double *points, int count, const double *least,
                          double scale)
{
    kf_density density = {.dof = dof, .count = count, .points = KF_COPY(arena, points, count * dof)};
    double scott = pow(count, -1.0 / (dof + 4));
    for (int j = 0; j < dof; j++) {
        double mean = 0, variance = 0;
        for (int i = 0; i < count; i++)
            mean += KF_ROW(points, i, dof)[j] / count;
        for (int i = 0; i < count; i++)
            variance += pow(KF_ROW(points, i, dof)[j] - mean, 2) / count;
        density.bandwidth[j] = scale * kf_max(scott * sqrt(variance), least[j]);
    }
    return density;
}

void kf_density_sample(const kf_density *density, kf_random *random, double widen, double *q)
{
    const double *centre = KF_ROW(density->points, kf_random_index(random, density->count), density->dof);
    for (int j = 0; j < density->dof; j++)
        q[j] = centre[j] + widen * density->bandwidth[j] * kf_random_normal(random);
}

/* In bandwidths, from the first point, which keeps the squares small. */
static double *whiten(kf_arena *arena, const kf_density *density, const double *q, int count)
{
    double *white = KF_NEW(arena, double, count * density->dof);
    for (int i = 0; i < count * density->dof; i++)
        white[i] = (q[i] - density->points[i % density->dof]) / density->bandwidth[i % density->dof];
    return white;
}

void kf_density_log(const kf_density *density, const double *q, int count, double *out)
{
    kf_arena *scratch = kf_arena_new();
    double *squares = KF_NEW(scratch, double, count * density->count);
    kf_squared_distances(density->dof, whiten(scratch, density, q, count), count,
                         whiten(scratch, density, density->points, density->count), density->count, squares);
    double log_volume = log(density->count);
    for (int j = 0; j < density->dof; j++)
        log_volume += log(sqrt(2 * M_PI) * density->bandwidth[j]);
    for (int i = 0; i < count; i++) {
        const double *row = KF_ROW(squares, i, density->count);
        double nearest = INFINITY, sum = 0;
        for (int k = 0; k < density->count; k++)
            nearest = kf_min(nearest, row[k]);
        for (int k = 0; k < density->count; k++)
            sum += exp((nearest - row[k]) / 2);
        out[i] = log(sum) - nearest / 2 - log_volume;
    }
    kf_arena_free(scratch);
}

double kf_density_distance(const kf_density *a, const kf_density *b, kf_random *random)
{
    double draws[DISTANCE_DRAWS * KF_MAX_JOINTS], under_a[DISTANCE_DRAWS], under_b[DISTANCE_DRAWS], sum = 0;
    for (int i = 0; i < DISTANCE_DRAWS; i++)
        kf_density_sample(i % 2 ? a : b, random, 1, KF_ROW(draws, i, a->dof));
    kf_density_log(a, draws, DISTANCE_DRAWS, under_a);
    kf_density_log(b, draws, DISTANCE_DRAWS, under_b);
    /* The mean of |a - b| / (a + b) over their mixture. */
    for (int i = 0; i < DISTANCE_DRAWS; i++)
        sum += tanh(fabs(under_a[i] - under_b[i]) / 2);
    return sum / DISTANCE_DRAWS;
}
