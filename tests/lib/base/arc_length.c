#include "base/arc_length.h"
#include "test.h"

static double along_line(void *positions, int from, int to)
{
    const double *x = positions;
    return fabs(x[to] - x[from]);
}

TEST(a_pause_with_jitter_adds_no_length_and_gets_no_samples)
{
    double x[] = {0, 1, 1.01, 0.99, 1.01, 1, 4};
    const double *lengths = kf_arc_lengths(scratch(), KF_COUNT(x), along_line, x, 0.05);
    assert_near(lengths[KF_COUNT(x) - 1], 4, 1e-12);
    const kf_polyline_place *places = kf_resample_evenly(scratch(), lengths, KF_COUNT(x), 9);
    for (int i = 0; i < 9; i++)
        assert_near(x[places[i].before] + places[i].share * (x[places[i].after] - x[places[i].before]),
                    i / 2., 1e-12);
}

TEST(a_single_point_is_every_sample)
{
    const kf_polyline_place *places = kf_resample_evenly(scratch(), (double[]){0}, 1, 3);
    for (int i = 0; i < 3; i++)
        ck_assert(places[i].before == 0 && places[i].after == 0 && places[i].share == 0);
}
