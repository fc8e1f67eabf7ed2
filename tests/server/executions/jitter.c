#include "executions/jitter.h"
#include "test.h"

static const double FRAME = 1.0 / 30; /* s */

typedef struct {
    scene_jitter *jitter;
    double now, x; /* The scene has the object at x. */
} camera;

/* Where plans have the object after that write of the scene. */
static double write_at(camera *c, double x)
{
    kf_transform from = kf_translation((kf_vec3){c->x, 0, 0}), to = kf_translation((kf_vec3){x, 0, 0});
    c->now += FRAME;
    c->x = x;
    note_object_move(c->jitter, "cube", &from, &to, c->now);
    jitter_revision(c->jitter, c->now);
    kf_object_poses steady = steady_poses(scratch(), c->jitter);
    return steady.count > 0 ? steady.items[0].pose.p.x : x;
}

/* Returns how often the pose that plans use has changed in 4 s of noise of up to 2 mm. */
static int watch_at(camera *c, double x, double *used)
{
    int changes = 0;
    for (int i = 0; i < 120; i++) {
        double before = *used;
        *used = write_at(c, x + 0.002 * sin(i * i));
        changes += *used != before;
    }
    return changes;
}

TEST(noise_is_steadied_and_a_small_move_within_it_is_followed)
{
    camera c = {.jitter = scene_jitter_new(scratch())};
    double used = 0;
    ck_assert_int_le(watch_at(&c, 0, &used), 6);
    ck_assert_double_eq_tol(used, 0, 0.0015);
    ck_assert_int_le(watch_at(&c, 0.012, &used), 6);
    ck_assert_double_eq_tol(used, 0.012, 0.0015);
}

TEST(a_jump_counts_at_once_and_the_last_pose_after_a_silence)
{
    camera c = {.jitter = scene_jitter_new(scratch())};
    watch_at(&c, 0, &(double){0});
    ck_assert_double_eq(write_at(&c, 0.03), 0.03);
    int64_t revision = jitter_revision(c.jitter, c.now);
    ck_assert_int_gt(jitter_revision(c.jitter, c.now + 0.5), revision);
    ck_assert_int_eq(steady_poses(scratch(), c.jitter).count, 0);
}

TEST(a_slide_and_single_moves_count_at_once)
{
    camera c = {.jitter = scene_jitter_new(scratch())};
    for (int i = 1; i < 30; i++)
        ck_assert_double_eq(write_at(&c, 0.001 * i), 0.001 * i);
    for (int i = 1; i < 5; i++) {
        c.now += 1;
        ck_assert_double_eq(write_at(&c, 0.001 * (i % 2)), 0.001 * (i % 2));
    }
}
