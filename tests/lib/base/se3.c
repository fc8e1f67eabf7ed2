#include "test.h"

static kf_transform random_transform(kf_random *random)
{
    double v[6];
    for (int i = 0; i < 6; i++)
        v[i] = kf_random_between(random, -M_PI, M_PI);
    return kf_from_rpy((kf_vec3){v[0], v[1], v[2]}, (kf_vec3){v[3], v[4], v[5]});
}

TEST(roll_pitch_yaw_turn_about_the_fixed_axes_in_that_order)
{
    kf_transform t = kf_from_rpy((kf_vec3){1, 0, 0}, (kf_vec3){M_PI / 2, 0, M_PI / 2});
    assert_near(kf_distance(kf_apply(&t, (kf_vec3){1, 2, 3}), (kf_vec3){4, 1, 2}), 0, 1e-12);
}

TEST(inverses_and_quaternions_lead_back)
{
    kf_random random = {1};
    for (int i = 0; i < 200; i++) {
        kf_transform t =
            i < 3 ? kf_rotation((kf_vec3){i == 0, i == 1, i == 2}, M_PI) : random_transform(&random);
        kf_transform same = kf_compose(kf_inverse(t), kf_from_quaternion(t.p, kf_to_quaternion(&t)));
        assert_near(kf_distance(kf_apply(&same, (kf_vec3){1, 2, 3}), (kf_vec3){1, 2, 3}), 0, 1e-12);
    }
}

TEST(the_turn_between_frames_is_in_their_parent_frame)
{
    kf_transform from = random_transform(&(kf_random){2});
    kf_vec3 axis = kf_unit((kf_vec3){1, -2, 0.5});
    kf_transform to = kf_compose(kf_rotation(axis, 2.5), from);
    assert_near(kf_distance(kf_turn_between(&from, &to), kf_scale(axis, 2.5)), 0, 1e-12);
}
