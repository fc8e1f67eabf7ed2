#include "drivers/pose_filter.h"
#include "base/random.h"
#include "test.h"

static const double FRAME = 1.0 / 30, DEGREE = M_PI / 180;

/* Standard deviations along each axis, in m, and about each, in rad. */
typedef struct {
    kf_vec3 position;
    double angle;
} noise;

static const noise NOISES[] = {
    {{0.0005, 0.0005, 0.0005}, 0.2 * DEGREE},
    {{0.001, 0.001, 0.001}, 0.5 * DEGREE},
    {{0.0005, 0.0005, 0.004}, 1 * DEGREE}, /* A depth camera's. */
    {{0.005, 0.005, 0.005}, 2 * DEGREE},
};

enum { SEEDS = 3, ROUNDS = SEEDS * KF_COUNT(NOISES) };

typedef struct {
    pose_filter filter;
    kf_random random;
    noise noise;
    double outliers, dropouts; /* The chance of each at a frame. */
    double correlation;        /* Of the position's error with that of the frame before. */
    kf_vec3 error;
    double now;
    int frames_to_lose;
    kf_transform in_scene, truth, in_force;
    int changes; /* Of the pose in force. */
} camera;

static kf_vec3 draw(kf_random *random, kf_vec3 deviations)
{
    return (kf_vec3){deviations.x * kf_random_normal(random), deviations.y * kf_random_normal(random),
                     deviations.z * kf_random_normal(random)};
}

static bool happens(camera *c, double chance)
{
    return kf_random_between(&c->random, 0, 1) < chance;
}

static camera *noise_free_camera(int seed)
{
    camera *c = KF_NEW(scratch(), camera, 1);
    c->random = kf_random_stream(21, seed);
    c->now = 1000;
    /* Every other object is upside down, where a quaternion's w changes sign with the noise. */
    c->in_scene = kf_from_rpy((kf_vec3){0.5, -0.2, 0.02},
                              (kf_vec3){seed % 2 * M_PI, 0, kf_random_between(&c->random, -M_PI, M_PI)});
    c->truth = c->in_force = c->in_scene;
    return c;
}

static camera *camera_of(int round)
{
    camera *c = noise_free_camera(round);
    c->noise = NOISES[round % KF_COUNT(NOISES)];
    return c;
}

static void look(camera *c)
{
    advance_pose_filter(&c->filter, c->now);
    kf_transform pose = pose_in_force(&c->filter.estimate, &c->in_scene);
    c->changes += kf_pose_distance(&pose, &c->in_force, 1) > 1e-9;
    c->in_force = pose;
}

static void report(camera *c, kf_transform pose)
{
    kf_quaternion q = kf_to_quaternion(&pose);
    if (happens(c, 0.5))
        q = (kf_quaternion){-q.x, -q.y, -q.z, -q.w};
    pose = kf_from_quaternion(pose.p, q);
    observe_pose_part(&c->filter, POSE_POSITION, &pose, c->now);
    observe_pose_part(&c->filter, POSE_ORIENTATION, &pose, c->now);
    look(c);
}

static void pass(camera *c, double seconds)
{
    c->now += seconds;
    look(c);
}

static void film(camera *c, int frames)
{
    for (int i = 0; i < frames; i++) {
        pass(c, FRAME);
        if (happens(c, c->dropouts))
            c->frames_to_lose = kf_random_index(&c->random, 90);
        if (c->frames_to_lose-- > 0)
            continue;
        double angle = c->noise.angle;
        c->error =
            kf_add(kf_scale(c->error, c->correlation),
                   kf_scale(draw(&c->random, c->noise.position), sqrt(1 - c->correlation * c->correlation)));
        kf_transform pose = kf_displace(c->truth, c->error, draw(&c->random, (kf_vec3){angle, angle, angle}));
        if (happens(c, c->outliers))
            pose = kf_displace(
                pose, kf_scale(kf_random_direction(&c->random), kf_random_between(&c->random, 0, 0.3)),
                kf_scale(kf_random_direction(&c->random), kf_random_between(&c->random, 0, M_PI)));
        report(c, pose);
    }
}

static void move(camera *c, double x, double y, double yaw)
{
    c->truth = kf_displace(c->truth, (kf_vec3){x, y, 0}, (kf_vec3){0, 0, yaw});
}

static double position_error(const camera *c)
{
    return kf_distance(c->in_force.p, c->truth.p);
}

static double angle_error(const camera *c)
{
    return kf_norm(kf_turn_between(&c->in_force, &c->truth));
}

/* The filter leaves errors of up to 1 mm and 0.01 rad from a mean that is good to half of that. With noise of
 * 5 mm, the mean takes several seconds to become so. */
static void settle(camera *c)
{
    film(c, c->noise.position.z > 0.001 ? 300 : 60);
    ck_assert_double_lt(position_error(c), 0.0015);
    ck_assert_double_lt(angle_error(c), 0.015);
}

TEST_EACH(noise_about_the_scenes_pose_leaves_that_in_force, ROUNDS)
{
    camera *c = camera_of(round);
    film(c, 1);
    c->outliers = 0.02;
    film(c, 10);
    c->dropouts = 0.005;
    film(c, 900);
    ck_assert_int_eq(c->changes, 0);
}

TEST_EACH(a_move_is_taken_up_in_three_frames_and_ends_accurate, ROUNDS)
{
    camera *c = camera_of(round);
    film(c, 60);
    move(c, 0.06, -0.05, 0.5);
    film(c, 3);
    ck_assert_double_lt(position_error(c), 0.015);
    ck_assert_double_lt(angle_error(c), 6 * DEGREE);
    c->outliers = 0.02;
    settle(c);
    ck_assert_int_le(c->changes, c->noise.position.z > 0.001 ? 6 : 3);

    /* It was slid and turned on a table, so it is still on it. */
    ck_assert(c->in_force.p.z == c->in_scene.p.z);
    assert_near(c->in_force.z.z, c->in_scene.z.z, 1e-12);

    c->changes = 0;
    c->dropouts = 0.005;
    film(c, 900);
    ck_assert_int_eq(c->changes, 0);
}

TEST_EACH(a_move_that_hides_in_the_noise_is_found, ROUNDS)
{
    camera *c = camera_of(round);
    film(c, 300);
    move(c, kf_norm(c->noise.position) + 0.001, 0, 0);
    film(c, 150);
    settle(c);
}

TEST_EACH(a_lift_and_a_tilt_are_taken_up, ROUNDS)
{
    camera *c = camera_of(round);
    film(c, 60);
    c->truth = kf_displace(c->truth, (kf_vec3){0.1, 0, 0.01}, (kf_vec3){5 * DEGREE, 0, 1});
    settle(c);
}

TEST_EACH(a_slide_makes_few_changes_and_is_followed, ROUNDS)
{
    camera *c = camera_of(round);
    film(c, 60);
    c->outliers = 0.02;
    double speed = kf_random_between(&c->random, 0.02, 0.3);
    for (int i = 0; i < 60; i++) {
        move(c, speed * FRAME, 0, 0);
        film(c, 1);
        ck_assert_double_lt(position_error(c), 0.7 * speed + 6 * c->noise.position.z);
    }
    ck_assert_int_le(c->changes, 6);
    film(c, 30);
    settle(c);
    ck_assert_double_lt(angle_error(c), 1e-9);
}

TEST_EACH(a_slow_creep_is_followed, KF_COUNT(NOISES))
{
    camera *c = camera_of(round);
    for (int i = 0; i < 1500; i++) {
        move(c, 0.0002 * FRAME, 0, 0);
        film(c, 1);
    }
    film(c, 300);
    ck_assert_double_lt(position_error(c), 0.0025);
}

TEST_EACH(noise_that_a_tracker_has_smoothed_hardly_ever_changes_the_pose, 2 * SEEDS)
{
    camera *c = camera_of(round % 2 + round / 2 * KF_COUNT(NOISES));
    c->correlation = 0.8;
    film(c, 150);
    c->changes = 0;
    film(c, 900);
    ck_assert_int_le(c->changes, 1);
    move(c, 0.06, 0, 0);
    film(c, 3);
    ck_assert_double_lt(position_error(c), 0.005);
    film(c, 90);
    settle(c);
}

TEST(an_outlier_before_a_dropout_or_after_one_is_not_taken)
{
    camera *c = camera_of(1);
    kf_transform outlier = kf_displace(c->truth, (kf_vec3){0.1, 0, 0}, (kf_vec3){1, 0, 0});
    film(c, 60);
    report(c, outlier);
    pass(c, 10);
    film(c, 10);
    pass(c, 10);
    report(c, outlier);
    film(c, 60);
    ck_assert_int_eq(c->changes, 0);
}

TEST(a_first_frame_that_is_an_outlier_is_put_right)
{
    camera *c = camera_of(1);
    report(c, kf_displace(c->truth, (kf_vec3){0.1, 0, 0}, (kf_vec3){1, 0, 0}));
    film(c, 3);
    ck_assert_double_lt(position_error(c) + angle_error(c), 1e-9);
}

TEST_EACH(a_camera_that_stalls_in_its_first_frames_is_put_right, KF_COUNT(NOISES))
{
    camera *c = camera_of(round);
    film(c, 4);
    pass(c, 0.5);
    settle(c);
    ck_assert_double_lt(position_error(c) + angle_error(c), 1e-12);
}

TEST(a_driver_may_repeat_each_frame_of_its_camera)
{
    camera *c = camera_of(3);
    for (int i = 0; i < 600; i++) {
        kf_transform pose = kf_displace(c->truth, draw(&c->random, c->noise.position), (kf_vec3){0});
        pose.p.x += i % 50 == 49 ? 0.2 : 0;
        for (int repeat = 0; repeat < 4; repeat++) {
            pass(c, FRAME / 4);
            report(c, pose);
        }
    }
    ck_assert_int_eq(c->changes, 0);
}

TEST(a_single_pose_takes_effect_exactly)
{
    camera *c = noise_free_camera(0);
    for (int i = 0; i < 20; i++) {
        move(c, i % 2 ? 0.1 : -0.1, 0, 0);
        report(c, c->truth);
        ck_assert_double_lt(position_error(c), 1e-12);
        pass(c, 0.3);
    }
    /* So small a move could be a camera's noise, until no more come. */
    move(c, 0.001, 0, 0.01);
    report(c, c->truth);
    pose_estimate at_once = estimate_at_once(&c->filter);
    kf_transform pose = pose_in_force(&at_once, &c->in_scene);
    ck_assert_double_lt(kf_pose_distance(&pose, &c->truth, 1), 1e-9);
    pass(c, 0.21);
    ck_assert_double_lt(position_error(c) + angle_error(c), 1e-9);
}

TEST(a_camera_that_starts_after_a_single_pose_leaves_it_in_force)
{
    camera *c = camera_of(1);
    move(c, 0.1, 0, 0.3);
    report(c, c->truth);
    pass(c, 2);
    c->changes = 0;
    film(c, 900);
    ck_assert_int_eq(c->changes, 0);
}

TEST(a_single_pose_takes_effect_after_a_camera_has_stopped)
{
    camera *c = camera_of(1);
    film(c, 60);
    pass(c, 1.1);
    move(c, 0.02, 0, 0);
    report(c, c->truth);
    pass(c, 0.21);
    ck_assert_double_lt(position_error(c), 1e-12);
}

TEST_EACH(noise_free_poses_end_exact, 2)
{
    camera *c = noise_free_camera(round);
    film(c, 30);
    move(c, 0.1, 0, 0);
    film(c, 1);
    ck_assert_double_lt(position_error(c), 1e-12);
    for (int i = 0; i < 40; i++) {
        move(c, 0.004 * sin(i * M_PI / 40), 0, 0.01);
        film(c, 1);
    }
    ck_assert_int_le(c->changes, 9);
    if (round == 0)
        film(c, 7);
    else
        pass(c, 0.21);
    ck_assert_double_lt(position_error(c) + angle_error(c), 1e-9);
}

TEST(a_part_that_is_not_seen_stays_the_scenes)
{
    camera *c = noise_free_camera(1);
    kf_transform seen = kf_translation((kf_vec3){0.1, 0.2, 0.3});
    observe_pose_part(&c->filter, POSE_POSITION, &seen, c->now);
    pass(c, 1);
    c->truth.p = seen.p;
    ck_assert_double_lt(position_error(c) + angle_error(c), 1e-12);
}
