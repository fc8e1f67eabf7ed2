#include "learn/gripper_changes.h"
#include "test.h"

/* At each time, in seconds, the width is this many millimetres. It is linear between them. */
typedef struct {
    double time, width;
} knot;

typedef struct {
    double from, to, width;
} expected_change;

static const struct {
    knot knots[12];
    double first_width;
    bool starts_closed;
    expected_change changes[5];
} CASES[] = {
    {.knots = {{0, 50}, {30, 50}}},
    {{{0, 80}, {3, 80}, {4, 30}, {8, 30}, {9, 80}, {12, 80}}, 80, false, {{3, 4, 30}, {8, 9, 80}}},
    /* It begins with a peg, and lets go just a little. */
    {{{0, 20}, {6, 20}, {6.3, 32}, {9, 32}}, 20, true, {{6, 6.3, 32}}},
    /* The second object is wider than the middle of the stroke. */
    {{{0, 80}, {2, 80}, {3, 10}, {6, 10}, {7, 80}, {9, 80}, {9.3, 68}, {12, 68}, {12.3, 80}, {15, 80}},
     80,
     false,
     {{2, 3, 10}, {6, 7, 80}, {9, 9.3, 68}, {12, 12.3, 80}}},
    /* Narrowed for the approach, and opened in two steps. */
    {{{0, 80}, {1, 80}, {1.5, 55}, {5, 55}, {5.5, 30}, {9, 30}, {9.5, 55}, {13, 55}, {13.5, 80}, {15, 80}},
     55,
     false,
     {{5, 5.5, 30}, {9, 9.5, 55}}},
    /* Shut, and opened only as far as the object needs. */
    {{{0, 0}, {2, 0}, {2.5, 45}, {6, 45}, {6.5, 30}, {10, 30}}, 0, true, {{2, 2.5, 45}, {6, 6.5, 30}}},
    /* A soft object yields while it is carried. */
    {{{0, 80}, {2, 80}, {3, 32}, {7, 32}, {7.5, 29}, {11, 29}}, 80, false, {{2, 3, 32}}},
    /* The sensor drifts, with the fingers at rest, and then also while they hold something. */
    {.knots = {{0, 50}, {40, 58}}},
    {{{0, 80}, {12, 76}, {13, 30}, {33, 36}, {34, 80}, {37, 80}}, 76, false, {{12, 13, 30}, {33, 34, 80}}},
    /* Slow fingers. */
    {{{0, 80}, {3, 80}, {8, 20}, {12, 20}}, 80, false, {{3, 8, 20}}},
};

static const struct {
    double rate, noise; /* Hz, and the standard deviation in mm. */
    int held;           /* The frames for which each reading is repeated. */
    bool has_spikes;
} SENSORS[] = {
    {20, 0, 1, false}, {10, 0.3, 1, true}, {50, 1, 1, true}, {20, 0.4, 5, false}, {500, 1.5, 1, true}};

enum { SEEDS = 10 };

static double width_at(const knot *knots, double time)
{
    while (time > knots[1].time)
        knots++;
    return knots->width +
           (knots[1].width - knots->width) * (time - knots->time) / (knots[1].time - knots->time);
}

/* The arm moves all the time. */
static kf_recording record(const knot *knots, int sensor, kf_random *random)
{
    const knot *last = knots + 1;
    while (last[1].time > 0)
        last++;
    int count = (int)(last->time * SENSORS[sensor].rate);
    kf_recording r = {.dof = 1, .frame_count = count, .has_widths = true};
    r.times = r.positions = KF_NEW(scratch(), double, count);
    r.openings = KF_NEW(scratch(), double, count);
    for (int i = 0; i < count; i++) {
        r.times[i] = i / SENSORS[sensor].rate;
        r.openings[i] =
            1e-3 * (width_at(knots, r.times[i]) + SENSORS[sensor].noise * kf_random_normal(random));
        if (i % SENSORS[sensor].held)
            r.openings[i] = r.openings[i - 1];
        if (SENSORS[sensor].has_spikes && i % 17 == 0)
            r.openings[i] = i % 2 ? 0.2 : 0;
    }
    return r;
}

TEST_EACH(grasps_and_releases_are_found_through_noise, KF_COUNT(CASES) * KF_COUNT(SENSORS))
{
    int sensor = round / KF_COUNT(CASES), index = round % KF_COUNT(CASES), count = 0;
    const expected_change *expected = CASES[index].changes;
    while (expected[count].to > 0)
        count++;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        kf_recording r = record(CASES[index].knots, sensor, &(kf_random){seed});
        kf_gripper_changes found = kf_gripper_changes_in(scratch(), &r);
        ck_assert_int_eq(found.list.count, count);
        if (count == 0)
            continue;
        ck_assert_int_eq(found.at_first.is_closed, CASES[index].starts_closed);
        assert_near(1e3 * found.at_first.width, CASES[index].first_width, 1.5);
        for (int i = 0; i < count; i++) {
            const kf_gripper_change *change = &found.list.items[i];
            ck_assert_int_eq(change->after.is_closed, CASES[index].starts_closed == (i % 2 == 1));
            assert_near(1e3 * change->after.width, expected[i].width, 1.5);
            assert_near(r.times[change->first_frame], expected[i].from, 0.45);
            assert_near(r.times[change->last_frame], expected[i].to, 0.45);
        }
    }
}

TEST(a_wide_object_is_grasped_by_closing_a_little)
{
    const knot knots[] = {{0, 80}, {3, 80}, {3.2, 77}, {8, 77}, {8.2, 80}, {11, 80}, {0, 0}};
    kf_recording r = record(knots, 0, &(kf_random){1});
    kf_gripper_changes found = kf_gripper_changes_in(scratch(), &r);
    ck_assert_int_eq(found.list.count, 2);
    ck_assert_int_eq(found.list.items[0].first_frame, 60);
    ck_assert_int_eq(found.list.items[0].last_frame, 64);
    assert_near(found.list.items[0].after.width, 0.077, 1e-9);
}

TEST(a_flag_that_bounces_changes_once)
{
    const char *flags = "0000000100000000000101101111111111101111111111111111111111110";
    kf_recording r = {.frame_count = (int)strlen(flags)};
    r.times = KF_NEW(scratch(), double, r.frame_count);
    r.grips = KF_NEW(scratch(), bool, r.frame_count);
    for (int i = 0; i < r.frame_count; i++) {
        r.times[i] = 0.05 * i;
        r.grips[i] = flags[i] == '1';
    }
    kf_gripper_changes found = kf_gripper_changes_in(scratch(), &r);
    ck_assert_int_eq(found.list.count, 2);
    ck_assert_int_eq(found.list.items[0].first_frame, 19);
    ck_assert_int_eq(found.list.items[0].last_frame, 24);
    /* A recording may be stopped by the release. */
    ck_assert_int_eq(found.list.items[1].first_frame, r.frame_count - 1);
}
