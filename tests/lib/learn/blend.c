#include "learn/blend.h"

#include "support/fixtures.h"
#include "test.h"

enum { COUNT = 201 };

/* Half a circle of 0.25 m over the x axis, from x = 0 to 0.5. */
static const kf_transform *arch(void)
{
    kf_transform *poses = KF_NEW(scratch(), kf_transform, COUNT);
    for (int i = 0; i < COUNT; i++) {
        double angle = M_PI * i / (COUNT - 1);
        poses[i] =
            kf_from_rpy((kf_vec3){0.25 - 0.25 * cos(angle), 0, 0.25 * sin(angle)}, (kf_vec3){angle, 0, 0});
    }
    return poses;
}

static kf_transform level_move(kf_random *random)
{
    return kf_from_rpy(
        (kf_vec3){kf_random_between(random, -0.2, 0.2), kf_random_between(random, -0.2, 0.2), 0},
        (kf_vec3){0, 0, kf_random_between(random, -0.6, 0.6)});
}

static double distance_from(const kf_transform *pose, kf_transform wanted)
{
    return kf_pose_distance(pose, &wanted, 1);
}

TEST_EACH(an_arch_moves_rigidly_near_its_ends_keeps_its_height_and_has_no_kink, 8)
{
    kf_random random = {(uint64_t)round + 1};
    const kf_transform *poses = arch(), first = level_move(&random), last = level_move(&random);
    kf_knots knots = {(kf_knot[]){{0, 0, first, true}, {1, COUNT - 1, last, true}}, 2, 2};
    const kf_transform *moved = kf_blend_poses(scratch(), poses, COUNT, &knots, &knots);
    for (int i = 0; i < COUNT; i++) {
        assert_near(moved[i].p.z, poses[i].p.z, 1e-12);
        if (kf_distance(poses[i].p, poses[0].p) < 0.05)
            ck_assert_double_lt(distance_from(&moved[i], kf_compose(first, poses[i])), 1e-7);
        if (kf_distance(poses[i].p, poses[COUNT - 1].p) < 0.05)
            ck_assert_double_lt(distance_from(&moved[i], kf_compose(last, poses[i])), 1e-7);
        if (i > 0 && i < COUNT - 1)
            ck_assert_double_gt(kf_dot(kf_unit(kf_sub(moved[i].p, moved[i - 1].p)),
                                       kf_unit(kf_sub(moved[i + 1].p, moved[i].p))),
                                cos(0.1));
    }
}

TEST(positions_and_orientations_follow_their_own_knots)
{
    kf_random random = {1};
    const kf_transform *poses = arch(), move = level_move(&random);
    kf_knots moving = {(kf_knot[]){{1, COUNT / 2, move, true}}, 1, 1}, none = {0};
    const kf_transform *shifted = kf_blend_poses(scratch(), poses, COUNT, &moving, &none),
                       *turned = kf_blend_poses(scratch(), poses, COUNT, &none, &moving);
    for (int i = 0; i < COUNT; i++) {
        kf_transform whole = kf_compose(move, poses[i]);
        ck_assert_double_lt(kf_distance(shifted[i].p, whole.p) + kf_distance(shifted[i].y, poses[i].y), 1e-9);
        ck_assert_double_lt(kf_distance(turned[i].p, poses[i].p) + kf_distance(turned[i].y, whole.y), 1e-9);
    }
}
