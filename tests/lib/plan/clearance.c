/* The puck is a ball of radius 0.05, so its distance from a box is easy to tell. */
#include "support/dense.h"
#include "test.h"
#include "verify/verify.h"

static const char *box(const char *name, double x, double y, double width, double depth)
{
    return quoted("{'name': '%s', 'shape': 'box', 'size': [%g, %g, 1], 'pose': {'position': [%g, %g, 0]}}",
                  name, width, depth, x, y);
}

static kf_plan_request crossing(const char *obstacles, double clearance)
{
    static const double START[] = {-1, 0, 0}, GOAL[] = {1, 0, 0};
    kf_plan_request request = {.robot = puck(),
                               .scene = scene_of(obstacles),
                               .constraints = constraints_of(puck(), ""),
                               .options = kf_plan_defaults(),
                               .isa = kf_isa_best()};
    request.options.start = START;
    request.options.goal = GOAL;
    request.options.clearance = clearance;
    request.options.time_limit = 250;
    return request;
}

static double distance_at(const kf_scene *scene, const double *q)
{
    double least = INFINITY;
    for (int i = 0; i < scene->obstacles.count; i++) {
        const kf_shape *shape = &scene->obstacles.items[i].shape;
        least = kf_min(least, hypot(kf_max(fabs(q[0] - shape->pose.p.x) - shape->half.x, 0),
                                    kf_max(fabs(q[1] - shape->pose.p.y) - shape->half.y, 0)));
    }
    return least - 0.05;
}

static const kf_plan *kept_clear(const kf_plan_request *request)
{
    const kf_plan *plan = plan_of(request);
    ck_assert_pstr_eq(fault_in(request, plan), NULL);
    double least = INFINITY;
    for (int edge = 0; edge < plan->trajectory.count - 1; edge++) {
        double promised = request->options.clearance;
        for (int i = 0; i < plan->close_approaches.count; i++)
            if (edge >= plan->close_approaches.items[i].first && edge < plan->close_approaches.items[i].last)
                promised = plan->close_approaches.items[i].distance;
        for (int i = 0; i <= 16; i++) {
            double q[KF_MAX_JOINTS];
            point_on_spline(plan, edge, i / 16.0, q);
            ck_assert_double_ge(distance_at(request->scene, q), promised);
            least = kf_min(least, distance_at(request->scene, q));
        }
    }
    ck_assert_double_le(plan->metrics.clearance, least);
    ck_assert_double_gt(plan->metrics.clearance, 0.98 * least - 0.001);
    return plan;
}

/* A wall with a gap on the straight line that leaves 1 cm on either side, and a wide one at y = 1.5. */
#define TWO_GAPS quoted("%s, %s", box("left", 0, 0.56, 0.1, 1), box("right", 0, -1.06, 0.1, 2))

TEST_EACH(a_gap_that_is_narrower_than_the_clearance_is_gone_round, 4)
{
    kf_plan_request request = crossing(TWO_GAPS, 0.009);
    request.options.seed = (uint64_t)round;
    assert_near(kept_clear(&request)->metrics.joint_length, 2, 1e-9);
    request.options.clearance = 0.02;
    const kf_plan *plan = kept_clear(&request);
    ck_assert_double_gt(plan->metrics.joint_length, 3);
    ck_assert_int_eq(plan->close_approaches.count, 0);
}

TEST_EACH(the_margin_tapers_briefly_at_an_end_that_is_nearer, 4)
{
    /* The start is 5 mm from a wall that runs beside the whole straight line. */
    kf_plan_request request = crossing(box("wall", -1, -0.105, 3, 0.1), 0.03);
    request.options.seed = (uint64_t)round;
    const kf_plan *plan = kept_clear(&request);
    ck_assert_int_eq(plan->close_approaches.count, 1);
    const kf_close_approach *near = plan->close_approaches.items;
    ck_assert_int_eq(near->first, 0);
    ck_assert_str_eq(near->bodies[0], "puck");
    ck_assert_str_eq(near->bodies[1], "wall");
    ck_assert_double_gt(near->distance, 0.003);
    ck_assert_double_lt(
        kf_joints_distance(2, kf_plan_point(plan, near->last).positions, request.options.start), 0.12);
}

TEST(a_goal_deep_in_a_slot_is_reached_and_the_slot_is_listed)
{
    kf_plan_request request = crossing(quoted("%s, %s, %s", box("upper", 1, 0.11, 0.8, 0.1),
                                              box("lower", 1, -0.11, 0.8, 0.1), box("post", 0, 0, 0.1, 0.1)),
                                       0.02);
    const kf_plan *plan = kept_clear(&request);
    ck_assert_int_eq(plan->close_approaches.count, 1);
    ck_assert_int_eq(plan->close_approaches.items->last, plan->trajectory.count - 1);
    ck_assert_double_gt(kf_plan_point(plan, plan->close_approaches.items->first).positions[0], 0.4);
}

TEST_EACH(an_end_at_the_very_clearance_is_a_close_approach_and_one_a_hair_beyond_is_not, 2)
{
    kf_plan_request request = crossing(box("wall", round ? -1.12001 : -1.12, 0, 0.1, 1), 0.02);
    ck_assert_int_eq(kept_clear(&request)->close_approaches.count, !round);
}

TEST(a_motion_that_is_mostly_a_close_approach_has_a_warning)
{
    kf_plan_request request =
        crossing(quoted("%s, %s", box("upper", 0, 0.11, 3, 0.1), box("lower", 0, -0.11, 3, 0.1)), 0.02);
    const kf_plan *plan = kept_clear(&request);
    ck_assert_int_eq(plan->warnings.count, 1);
    assert_contains(plan->warnings.items[0], "most of the motion");
}

TEST(a_clearance_that_leaves_no_way_is_blamed)
{
    kf_plan_request request =
        crossing(quoted("%s, %s", box("left", 0, 1.56, 0.1, 3), box("right", 0, -1.56, 0.1, 3)), 0.02);
    request.options.time_limit = 0.5;
    assert_error(&plan_of(&request)->failure, "timed_out", "by 0.01 m; lower the clearance");
}

TEST(a_close_approach_is_refused_unless_the_task_needs_it_and_it_holds)
{
    kf_plan_request request = crossing(TWO_GAPS, 0);
    kf_plan plan = *plan_of(&request);
    kf_worlds worlds = {.arena = scratch(),
                        .bare = kf_world_of(request.robot, request.scene),
                        .constraints = plan.constraints};
    kf_verifier verifier = {&worlds, request.isa, &request.options, NULL, false};
    request.options.clearance = 0.02;
    kf_close_approach all_along = {0, plan.trajectory.count - 1, {"puck", "left"}, 0.009};
    const char *const reasons[] = {"not proved clear", "does not need", "not proved clear"};
    for (int i = 0; i < KF_COUNT(reasons); i++) {
        plan.close_approaches.items = &all_along;
        plan.close_approaches.count = i > 0;
        all_along.distance = i == 2 ? 0.011 : 0.009;
        kf_error error = {0};
        ck_assert(!kf_verify(&verifier, &plan, NULL, &error));
        assert_error(&error, "verification_failed", reasons[i]);
    }
}
