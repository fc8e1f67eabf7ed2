#include "infer/orientation.h"

#include "infer/upright.h"
#include "infer/volume.h"

enum { ROLL = KF_FIRST_ANGLE, PITCH, YAW, RANDOM_STARTS = 3 };

/* An angle with a wider range is free: the paper's alpha. Some frame keeps one angle of nearly any motion
 * within that, so one that is bounded alone must be much steadier. */
static const double WIDEST_RANGE = M_PI / 4, WIDEST_LONE_RANGE = M_PI / 16;

/* A cone explains roll and pitch if it covers no more than this times their box. */
static const double CONE_OVER_BOX = 2.5;

static double width_of(kf_range range)
{
    return range.high - range.low;
}

/* The descent finds only the nearest minimum, so it starts from each axis and from a few other directions. */
static kf_region least_of_several(const kf_transform *poses, int count, kf_random *random)
{
    const kf_vec3 axes[] = {{0, 0, 1}, {1, 0, 0}, {0, 1, 0}};
    kf_region best = {0}, found;
    double least = INFINITY;
    for (int i = 0; i < KF_COUNT(axes) + RANDOM_STARTS; i++) {
        kf_vec3 axis = i < KF_COUNT(axes) ? axes[i] : kf_random_direction(random);
        double volume = kf_least_region(poses, count, axis, KF_FIRST_ANGLE, random, &found);
        if (volume < least) {
            least = volume;
            best = found;
        }
    }
    return best;
}

/* Returns how many angles stay bounded. */
static int free_the_rest(kf_region *region)
{
    int steady = 0, bounded = 0;
    for (int i = ROLL; i <= YAW; i++)
        steady += width_of(region->ranges[i]) <= WIDEST_RANGE;
    region->origin.p = (kf_vec3){0};
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        kf_range *range = &region->ranges[i];
        bool is_bounded = i >= ROLL && width_of(*range) <= (steady > 1 ? WIDEST_RANGE : WIDEST_LONE_RANGE);
        *range = is_bounded ? (kf_range){range->low - KF_PROPOSAL_ANGLE_MARGIN,
                                         range->high + KF_PROPOSAL_ANGLE_MARGIN}
                            : (kf_range){-KF_UNBOUNDED, KF_UNBOUNDED};
        bounded += is_bounded;
    }
    return bounded;
}

/* With one angle free, the object turned about one axis. This is that axis, in the root's frame. */
static kf_vec3 turning_axis(const kf_region *region, double *box)
{
    const kf_range *r = region->ranges;
    kf_vec3 middle = {0, (r[PITCH].low + r[PITCH].high) / 2, (r[YAW].low + r[YAW].high) / 2};
    kf_transform level = kf_compose(region->origin, kf_from_rpy((kf_vec3){0}, middle));
    int loose = r[ROLL].high == KF_UNBOUNDED ? ROLL : r[PITCH].high == KF_UNBOUNDED ? PITCH : YAW;
    *box = 1;
    for (int i = ROLL; i <= YAW; i++)
        *box *= i == loose ? 1 : width_of(r[i]);
    return loose == ROLL ? level.x : loose == PITCH ? level.y : region->origin.z;
}

bool kf_infer_orientation_constraint(kf_arena *arena, const kf_pose_path *pose_path, kf_random *random,
                                     kf_proposal *proposal)
{
    /* First, since it leaves the heading free even where the demonstrator happened to keep that. */
    if (kf_find_upright(arena, pose_path, proposal))
        return true;
    int last = pose_path->steps.count - 1;
    kf_region region = least_of_several(kf_pose_path_slice(arena, pose_path, 0, last), last + 1, random);
    for (int i = 0; i <= pose_path->steps.items[last].frame; i++)
        kf_region_include(&region, &pose_path->frames[i]);
    int bounded = free_the_rest(&region);
    *proposal = (kf_proposal){.constraint = kf_constraint_within(KF_TSR, &region)};
    *KF_APPEND(arena, proposal->spans) = (kf_index_pair){0, last};
    if (bounded == 2) {
        double box = 0;
        kf_constraint cone = kf_upright_over(pose_path, proposal, turning_axis(&region, &box));
        if (M_PI * pow(cone.ranges[0].high, 2) <= CONE_OVER_BOX * box)
            proposal->constraint = cone;
    }
    return bounded > 0;
}
