#include "infer/volume.h"

#include "base/joints.h"

enum { PATIENCE = 500, MOST_TRIALS = 4000, MOST_POSES = 48 }; /* PATIENCE is the paper's T. */
static const double LARGEST_TURN = 0.5, SMALLEST_TURN = 0.005;
static const double LEAST_GAIN = 0.995;

/* Added to each side, or one of no width would hide all the others. m and rad. */
static const double THINNEST = 0.001, NARROWEST = 0.02;

void kf_region_fit(kf_region *region, const kf_transform *poses, int count)
{
    double at[KF_MAX_RANGES];
    memset(region->ranges, 0, sizeof region->ranges);
    kf_region_coordinates(region, poses, at);
    for (int i = 0; i < KF_MAX_RANGES; i++)
        region->ranges[i] = (kf_range){at[i], at[i]};
    for (int i = 1; i < count; i++)
        kf_region_include(region, &poses[i]);
}

static double volume_round(kf_region *region, const kf_transform *poses, int count, int first)
{
    kf_region_fit(region, poses, count);
    double volume = 1;
    for (int i = first; i < KF_MAX_RANGES; i++)
        volume *=
            region->ranges[i].high - region->ranges[i].low + (i < KF_FIRST_ANGLE ? THINNEST : NARROWEST);
    return volume;
}

/* Turning both frames alike moves the axes and leaves the angles about zero. */
static kf_region turned(kf_region region, kf_random *random)
{
    double angle = LARGEST_TURN * pow(SMALLEST_TURN / LARGEST_TURN, kf_random_between(random, 0, 1));
    kf_transform turn = kf_rotation(kf_random_direction(random), angle);
    int which = kf_random_index(random, 4);
    if (which != 0)
        region.origin = kf_compose(region.origin, turn);
    if (which != 1)
        region.offset = kf_compose(region.offset, turn);
    return region;
}

double kf_least_region(const kf_transform *poses, int count, kf_vec3 axis, int first, kf_random *random,
                       kf_region *region)
{
    kf_transform few[MOST_POSES];
    int few_count = kf_min_int(count, MOST_POSES);
    for (int i = 0; i < few_count; i++)
        few[i] = poses[i * (count - 1) / kf_max_int(few_count - 1, 1)];
    region->origin = kf_frame_along(poses[count / 2].p, axis);
    region->offset = kf_compose(kf_inverse(poses[count / 2]), region->origin);
    region->offset.p = (kf_vec3){0};
    double least = volume_round(region, few, few_count, first);
    for (int trial = 0, idle = 0; trial < MOST_TRIALS && idle < PATIENCE; trial++) {
        kf_region tried = turned(*region, random);
        double volume = volume_round(&tried, few, few_count, first);
        idle = volume < LEAST_GAIN * least ? 0 : idle + 1;
        if (volume < least) {
            least = volume;
            *region = tried;
        }
    }
    return volume_round(region, poses, count, first);
}
