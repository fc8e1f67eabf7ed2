#include "test.h"

static const double REST[3] = {0}, LEFT[] = {-1, 0, 0}, RIGHT[] = {1, 0, 0};

static bool check(const char *obstacles, const kf_point *points, int count, kf_check_verdict *verdict,
                  kf_error *error)
{
    kf_plan_options options = kf_plan_defaults();
    options.time_limit = 250;
    return kf_check_trajectory(puck(), scene_of(obstacles), NULL, points, count, &options, verdict, error);
}

TEST(a_trajectory_gets_a_verdict)
{
    const kf_point slow[] = {{0, LEFT, REST, REST}, {20, RIGHT, REST, REST}},
                   fast[] = {{0, LEFT, NULL, NULL}, {0.001, RIGHT, NULL, NULL}};
    kf_check_verdict verdict;
    kf_error error;
    ck_assert(check("{'name': 'post', 'shape': 'sphere', 'radius': 0.1, 'pose': {'position': [0, 0.5, 0]}}",
                    slow, 2, &verdict, &error));
    assert_near(verdict.clearance, 0.348, 0.002);

    ck_assert(!check("{'name': 'post', 'shape': 'sphere', 'radius': 0.1, 'pose': {'position': [0.15, 0, 0]}}",
                     slow, 2, &verdict, &error));
    ck_assert_pstr_eq(error.code, NULL);
    ck_assert_str_eq(verdict.code, "collision");
    ck_assert_str_eq(verdict.bodies[1], "post");
    assert_near(verdict.time, 10, 0.05);

    ck_assert(!check("", fast, 2, &verdict, &error));
    ck_assert_str_eq(verdict.code, "velocity_exceeded");
    ck_assert_int_eq(verdict.joint, 0);
}

TEST(points_that_cannot_be_checked_are_an_error_and_not_valid)
{
    const struct {
        kf_point second;
        const char *pointer;
    } CASES[] = {{{NAN, RIGHT, REST, REST}, "/points/1/time"},
                 {{20, (double[]){0, NAN, 0}, REST, REST}, "/points/1/positions"},
                 {{20, RIGHT, REST, (double[]){INFINITY, 0, 0}}, "/points/1/accelerations"},
                 {{20, RIGHT, NULL, REST}, "/points/1/velocities"}};
    for (int i = 0; i < KF_COUNT(CASES); i++) {
        kf_check_verdict verdict = {.valid = true};
        kf_error error;
        ck_assert(!check("", (kf_point[]){{0, LEFT, REST, REST}, CASES[i].second}, 2, &verdict, &error));
        ck_assert(!verdict.valid);
        ck_assert_str_eq(error.pointer, CASES[i].pointer);
    }
}
