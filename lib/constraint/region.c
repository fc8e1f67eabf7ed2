#include "constraint/region.h"

#include "base/joints.h"

void kf_region_coordinates(const kf_region *region, const kf_transform *pose, double *coordinates)
{
    kf_transform seen = kf_compose(kf_inverse(region->origin), kf_compose(*pose, region->offset));
    kf_vec3 rpy = kf_to_rpy(&seen);
    const double found[KF_MAX_RANGES] = {seen.p.x, seen.p.y, seen.p.z, rpy.x, rpy.y, rpy.z};
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        kf_range range = region->ranges[i];
        coordinates[i] =
            i < KF_FIRST_ANGLE ? found[i] : kf_angle_near(found[i], (range.low + range.high) / 2);
    }
}

void kf_region_include(kf_region *region, const kf_transform *pose)
{
    double at[KF_MAX_RANGES];
    kf_region_coordinates(region, pose, at);
    for (int i = 0; i < KF_MAX_RANGES; i++)
        region->ranges[i] =
            (kf_range){kf_min(region->ranges[i].low, at[i]), kf_max(region->ranges[i].high, at[i])};
}

double kf_region_distance(const kf_region *region, const kf_transform *pose, double lever)
{
    double at[KF_MAX_RANGES], squared = 0;
    kf_region_coordinates(region, pose, at);
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        double past = at[i] - kf_clamp(at[i], region->ranges[i].low, region->ranges[i].high);
        squared += past * past * (i < KF_FIRST_ANGLE ? 1 : lever * lever);
    }
    return sqrt(squared);
}

static kf_transform pose_at(const kf_region *region, const double *at)
{
    kf_transform seen = kf_from_rpy((kf_vec3){at[0], at[1], at[2]}, (kf_vec3){at[3], at[4], at[5]});
    return kf_compose(kf_compose(region->origin, seen), kf_inverse(region->offset));
}

kf_transform kf_region_sample(const kf_region *region, kf_random *random)
{
    double at[KF_MAX_RANGES];
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        kf_range range = region->ranges[i];
        at[i] = range.high < KF_UNBOUNDED ? kf_random_between(random, range.low, range.high)
                                          : kf_random_between(random, -M_PI, M_PI);
    }
    return pose_at(region, at);
}

kf_transform kf_region_line_up(const kf_region *region, const kf_transform *from, const kf_transform *target)
{
    const kf_range *ranges = region->ranges;
    double start[KF_MAX_RANGES], at[KF_MAX_RANGES];
    kf_region_coordinates(region, from, start);
    kf_region_coordinates(region, target, at);
    int longest = 0;
    for (int i = 1; i < KF_FIRST_ANGLE; i++)
        longest = ranges[i].high - ranges[i].low > ranges[longest].high - ranges[longest].low ? i : longest;
    at[longest] = start[longest];
    return pose_at(region, at);
}

bool kf_guide_region(const kf_constraint *guide, const kf_scene *scene, kf_region *region)
{
    *region = (kf_region){.origin = guide->origin, .offset = guide->offset};
    memcpy(region->ranges, guide->ranges, sizeof region->ranges);
    int reference = guide->reference ? kf_scene_find(scene, guide->reference) : -1;
    if (reference >= 0)
        region->origin = kf_compose(kf_obstacle_pose(&scene->obstacles.items[reference]), guide->origin);
    return reference >= 0 || !guide->reference;
}
