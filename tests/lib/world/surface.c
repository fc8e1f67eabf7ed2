#include "world/surface.h"
#include "test.h"

static kf_surface square(double half, double z, double side)
{
    kf_vec3 corners[] = {{half, half, z}, {-half, half, z}, {-half, -half, z}, {half, -half, z}};
    kf_surface surface;
    ck_assert(kf_surface_make(scratch(), corners, 4, (kf_vec3){0, 0, side}, &surface));
    return surface;
}

TEST(only_a_flat_convex_polygon_is_a_surface)
{
    static const kf_vec3 BAD[][4] = {{{0, 0, 0}, {1, 0, 0}, {0.2, 0.2, 0}, {0, 1, 0}},
                                     {{0, 0, 0}, {1, 0, 0}, {1, 1, 0.1}, {0, 1, 0}},
                                     {{0, 0, 0}, {1, 1, 0}, {1, 0, 0}, {0, 1, 0}},
                                     {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}}};
    for (int i = 0; i < KF_COUNT(BAD); i++)
        ck_assert(!kf_surface_make(scratch(), BAD[i], 4, (kf_vec3){0}, &(kf_surface){0}));
}

TEST(a_foot_stands_only_within_the_band_and_the_edges)
{
    kf_surface foot = square(0.1, -0.2, -1), table = square(1, 0, 1);
    static const kf_vec3 PLACES[] = {
        {0.899, 0, 0.2019}, {0, 0, 0.2}, {0.901, 0, 0.201}, {0, 0, 0.2021}, {0, 0, 0.1998}};
    for (int i = 0; i < KF_COUNT(PLACES); i++) {
        kf_transform pose = kf_translation(PLACES[i]);
        ck_assert_int_eq(kf_stands_on(&foot, &pose, &table), i < 2);
    }
    kf_transform hanging = kf_from_rpy((kf_vec3){0, 0, -0.199}, (kf_vec3){M_PI, 0, 0});
    ck_assert(!kf_stands_on(&foot, &hanging, &table));
}

TEST_EACH(any_pose_settles_onto_a_tilted_support_that_is_large_enough, 20)
{
    kf_random random = {(uint64_t)round};
    kf_surface level = square(0.3, 0, 1), foot = square(0.1, -0.2, -1), wide = square(0.31, -0.2, -1),
               slope = kf_surface_moved(scratch(), &level, kf_rotation(kf_random_direction(&random), 0.4));
    kf_transform pose = kf_rotation(kf_random_direction(&random), kf_random_between(&random, 0, M_PI));
    pose.p = kf_random_direction(&random);
    ck_assert(kf_settle(&foot, &slope, 1e-3, &pose));
    kf_transform again = pose;
    ck_assert(kf_settle(&foot, &slope, 1e-3, &again));
    assert_near(kf_pose_distance(&pose, &again, 1), 0, 1e-7);
    ck_assert(!kf_settle(&wide, &slope, 1e-3, &again));
}
