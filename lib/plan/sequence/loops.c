#include "plan/sequence/loops.h"

#include "base/joints.h"

/* A part of the path is a loop if its ends are at most this share of its length apart, and it encloses at
 * least this share of a circle's area. A hesitation encloses almost none. */
static const double WIDEST_OPENING = 0.25, LEAST_ROUNDNESS = 0.5;

double *kf_loop_radii(kf_arena *arena, const kf_vec3 *tips, int count)
{
    double *radii = KF_NEW(arena, double, count), *lengths = KF_NEW(arena, double, count);
    kf_vec3 *swept = KF_NEW(arena, kf_vec3, count); /* Twice the area, by the shoelace formula. */
    for (int i = 0; i < count; i++) {
        radii[i] = INFINITY;
        lengths[i] = i ? lengths[i - 1] + kf_distance(tips[i - 1], tips[i]) : 0;
        swept[i] = i ? kf_add(swept[i - 1], kf_cross(tips[i - 1], tips[i])) : (kf_vec3){0};
    }
    for (int first = 0; first < count; first++) {
        for (int last = first + 3; last < count; last += 1 + (last - first) / 8) {
            double length = lengths[last] - lengths[first], opening = kf_distance(tips[first], tips[last]),
                   radius = (length + opening) / (2 * M_PI);
            kf_vec3 area = kf_add(kf_sub(swept[last], swept[first]), kf_cross(tips[last], tips[first]));
            if (opening > WIDEST_OPENING * length ||
                kf_norm(area) / 2 <= LEAST_ROUNDNESS * M_PI * radius * radius)
                continue;
            for (int i = first; i <= last; i++)
                radii[i] = kf_min(radii[i], radius);
            break;
        }
    }
    return radii;
}
