#include "base/arc_length.h"

double *kf_arc_lengths(kf_arena *arena, int count, kf_point_distance *distance, void *context,
                       double deadband)
{
    double *lengths = KF_NEW(arena, double, count);
    for (int i = 1, from = 0; i < count; i++) {
        double moved = distance(context, from, i);
        lengths[i] = lengths[i - 1];
        if (moved > deadband) {
            lengths[i] += moved;
            from = i;
        }
    }
    return lengths;
}

kf_polyline_place *kf_resample_evenly(kf_arena *arena, const double *lengths, int count, int samples)
{
    kf_polyline_place *places = KF_NEW(arena, kf_polyline_place, samples);
    int last = count - 1;
    for (int i = 0, before = 0, after = 0; i < samples - 1; i++) {
        double wanted = lengths[last] * i / (samples - 1);
        while (after < last && lengths[after] <= wanted) {
            before = lengths[after] > lengths[before] ? after : before;
            after++;
        }
        double edge = lengths[after] - lengths[before];
        places[i] = (kf_polyline_place){before, after, edge > 0 ? (wanted - lengths[before]) / edge : 0};
    }
    places[samples - 1] = (kf_polyline_place){last, last, 0};
    return places;
}
