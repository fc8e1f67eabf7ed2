#include "plan/timed_motion.h"
#include "support/dense.h"
#include "test.h"

static const kf_path *path_of(int dof, const double *corners, int count)
{
    kf_path path = {scratch(), dof, count, count, KF_COPY(scratch(), corners, dof * count)};
    return KF_COPY(scratch(), &path, 1);
}

/* Times segments that have no constraints, and checks the result against the robot's limits. */
static const kf_plan *timed_segments(const kf_plan_request *request, kf_path_segment *segments, int count,
                                     double deviation)
{
    kf_planning_context planning =
        kf_planning_context_new(scratch(), &request->robot->kinematics, kf_isa_best(), &request->options);
    kf_plan *plan = KF_NEW(scratch(), kf_plan, 1);
    *plan = (kf_plan){.arena = scratch(),
                      .dof = planning.dof,
                      .constraints = kf_constraints_owned_by(scratch(), kf_constraints_new())};
    kf_validity_space space = {.world = kf_world_of(request->robot, request->scene),
                               .set = set_of(request->robot, plan->constraints, planning.isa)};
    for (int i = 0; i < count; i++)
        segments[i].space = KF_COPY(scratch(), &space, 1);
    kf_worlds worlds = {.arena = scratch(), .bare = space.world, .constraints = plan->constraints};
    kf_motion_request motion = {&planning, &worlds, {segments, count, count}, deviation, 1.2 * deviation};
    kf_error fault = {0};
    ck_assert_msg(kf_make_timed_motion(&motion, plan, &fault), "%s", fault.detail);
    ck_assert_pstr_eq(fault_in(request, plan), NULL);
    return plan;
}

/* A path of the puck, whose slides do 1.5 m/s, 3 m/s^2 and 30 m/s^3. */
static const kf_plan *timed(const double *corners, int count, const kf_scene *scene, double deviation)
{
    kf_plan_request request = {.robot = puck(), .scene = scene, .options = kf_plan_defaults()};
    return timed_segments(&request, &(kf_path_segment){.path = path_of(3, corners, count)}, 1, deviation);
}

static double duration(const kf_plan *plan)
{
    return plan->trajectory.times[plan->trajectory.count - 1];
}

/* No motion is quicker than the S-curve of one joint, which has a closed form. */
static void assert_nearly_optimal(const kf_plan *plan, double optimum, double most_ratio)
{
    ck_assert_double_ge(duration(plan), optimum);
    ck_assert_double_le(duration(plan), most_ratio * optimum);
}

TEST(a_line_takes_little_longer_than_the_best_s_curve)
{
    assert_nearly_optimal(timed((double[]){-1.5, 0, 0, 1.5, 1, 0}, 2, NULL, INFINITY), 3 / 1.5 + 0.5 + 0.1,
                          1.02);
    /* So short a move reaches neither the speed limit nor the acceleration limit. */
    assert_nearly_optimal(timed((double[]){0, 0, 0, 0.03, 0, 0}, 2, NULL, INFINITY), 4 * cbrt(0.03 / 60),
                          1.25);
}

TEST(corners_are_taken_without_stopping)
{
    const double corners[] = {-1, 0, 0, 0, 0, 0, 0, 1, 0, 1, 1, 0};
    const kf_plan *rounded = timed(corners, 4, NULL, INFINITY);
    assert_nearly_optimal(timed(corners, 4, NULL, 0), 3 * (1 / 1.5 + 0.5 + 0.1), 1.07);
    ck_assert_double_lt(duration(rounded), 2.6 + 0.2);
    for (int i = 0; i < rounded->trajectory.count; i++)
        if (rounded->trajectory.times[i] > 0.3 && rounded->trajectory.times[i] < duration(rounded) - 0.3)
            ck_assert_double_gt(kf_joints_distance(3, kf_plan_point(rounded, i).velocities, (double[3]){0}),
                                0.3);
}

TEST(a_corner_is_not_cut_into_an_obstacle)
{
    const kf_scene *scene = scene_of(
        "{'name': 'post', 'shape': 'box', 'size': [1, 1, 1], 'pose': {'position': [-0.56, 0.56, 0]}}");
    ck_assert_double_lt(duration(timed((double[]){-1, 0, 0, 0, 0, 0, 0, 1, 0}, 3, scene, INFINITY)),
                        2 * (1 / 1.5 + 0.5 + 0.1));
}

TEST(one_joint_going_out_and_back_keeps_its_acceleration_at_the_turn)
{
    const kf_plan *plan = timed((double[]){0, 0, 0, 1, 0, 0, 0, 0, 0}, 3, NULL, 0.01);
    double farthest = 0;
    for (int i = 0; i < plan->trajectory.count; i++) {
        farthest = kf_max(farthest, kf_plan_point(plan, i).positions[0]);
        ck_assert_double_le(fabs(kf_plan_point(plan, i).accelerations[0]), 3 + 1e-9);
    }
    assert_near(farthest, 1, 0.01);
}

TEST(any_path_is_timed_within_the_limits)
{
    kf_random random = {1};
    for (int trial = 0; trial < 60; trial++) {
        double corners[8 * 3] = {0};
        /* Edges from 0.01 mm to 0.25 m, with joints that rest and corners that repeat. */
        for (int i = 3; i < KF_COUNT(corners); i++)
            corners[i] = corners[i - 3] + (kf_random_index(&random, 3) - 1) *
                                              pow(10, kf_random_between(&random, trial % 2 ? -5 : -1, -0.6));
        const kf_plan *plan = timed(corners, 8, NULL, trial % 3 ? INFINITY : 0.01);
        ck_assert_mem_eq(kf_plan_point(plan, plan->trajectory.count - 1).positions, &corners[21],
                         3 * sizeof(double));
        /* The time of seven longest edges, each from rest to rest. */
        ck_assert_double_lt(duration(plan), 7 * (2 * sqrt(0.25 / 3) + 0.2));
    }
}

static void assert_rests(const kf_plan *plan, int edge, double x, double seconds)
{
    assert_near(plan->trajectory.times[edge + 1] - plan->trajectory.times[edge], seconds, 1e-12);
    for (int point = edge; point <= edge + 1; point++) {
        ck_assert_double_eq(kf_joints_distance(3, kf_plan_point(plan, point).positions, (double[]){x, 0, 0}),
                            0);
        ck_assert_mem_eq(kf_plan_point(plan, point).velocities, (double[3]){0}, 3 * sizeof(double));
    }
}

TEST(each_wait_is_one_resting_edge_at_the_end_of_its_segment)
{
    kf_plan_request request = {.robot = puck(), .options = kf_plan_defaults()};
    kf_gripper_command close = {.state = {.is_known = true, .is_closed = true}},
                       open = {.state = {.is_known = true}};
    kf_wait first[] = {{0.25, NULL}}, middle[] = {{0.1001, NULL}, {0.7, &close}}, last[] = {{0, &open}};
    const kf_path *nothing = path_of(3, (double[3]){0}, 0);
    kf_path_segment segments[] = {
        {.path = nothing, .waits = {first, 1, 1}},
        {.path = path_of(3, (double[]){0, 0, 0, 0.5, 0, 0}, 2)},
        {.path = nothing, .waits = {middle, 2, 2}},
        {.path = path_of(3, (double[]){0.5, 0, 0, 1, 0, 0}, 2), .waits = {last, 1, 1}}};
    const kf_plan *plan = timed_segments(&request, segments, 4, INFINITY);
    const kf_segment *held = &plan->segments.items[2];
    ck_assert_int_eq(plan->segments.items[0].last, 1);
    ck_assert_int_eq(held->last - held->first, 2);
    assert_rests(plan, 0, 0, 0.25);
    assert_rests(plan, held->first, 0.5, 0.101);
    assert_rests(plan, held->first + 1, 0.5, 0.7);
    assert_rests(plan, plan->trajectory.count - 2, 1, 0.001);
    ck_assert_int_eq(plan->gripper_commands.count, 2);
    ck_assert_int_eq(plan->gripper_commands.items[0].point, held->first + 1);
    ck_assert(plan->gripper_commands.items[0].state.is_closed);
    ck_assert_int_eq(plan->gripper_commands.items[1].point, plan->trajectory.count - 2);

    kf_path_segment still = {.path = path_of(3, (double[]){1, 0, 0}, 1), .waits = {first, 1, 1}};
    assert_rests(timed_segments(&request, &still, 1, INFINITY), 0, 1, 0.25);
}

TEST(a_speed_limit_whose_square_underflows_fails_the_plan)
{
    kf_plan_request request = {.robot = puck(), .options = kf_plan_defaults(), .isa = kf_isa_best()};
    request.constraints = constraints_of(request.robot, "");
    request.options.start = (double[]){-1, 0, 0};
    request.options.goal = (double[]){1, 0, 0};
    request.options.velocity_scale = 1e-200;
    assert_error(&plan_of(&request)->failure, "verification_failed", "would never end");
}

static const double *filled(int count, double value)
{
    double *values = KF_NEW(scratch(), double, count);
    for (int i = 0; i < count; i++)
        values[i] = value;
    return values;
}

/* The points in turn, each from where the one before was passed. Samples of the quintics are joined by lines.
 */
static void assert_passes(const kf_plan *plan, const kf_path_segment *segment)
{
    enum { STEPS = 8 };
    int step = 0;
    for (int i = 0; i < segment->path->count; i++) {
        for (double line[6];; step++) {
            ck_assert_msg(step < STEPS * (plan->trajectory.count - 1), "it misses point %d", i);
            for (int end = 0; end < 2; end++)
                point_on_spline(plan, step / STEPS, (double)(step % STEPS + end) / STEPS, line + 3 * end);
            if (kf_distance_to_edge(3, kf_path_at(segment->path, i), line) <= segment->deviations[i] + 1e-6)
                break;
        }
    }
}

static int count_stops(const kf_plan *plan)
{
    int stops = 0;
    for (int i = 1; i < plan->trajectory.count - 1; i++)
        stops += kf_joints_distance(3, kf_plan_point(plan, i).velocities, (double[3]){0}) == 0;
    return stops;
}

/* Two turns. Each point is off by up to `tremor` in x and in y. */
static const kf_path *circle(double radius, int count, double tremor)
{
    kf_random random = {1};
    double *points = KF_NEW(scratch(), double, 3 * count);
    for (int i = 0; i < count; i++) {
        double angle = 4 * M_PI * i / (count - 1), *q = KF_ROW(points, i, 3);
        q[0] = radius * cos(angle) + kf_random_between(&random, -tremor, tremor);
        q[1] = radius * sin(angle) + kf_random_between(&random, -tremor, tremor);
    }
    return path_of(3, points, count);
}

static const kf_plan *timed_segment(kf_path_segment *segment, const kf_scene *scene)
{
    kf_plan_request request = {.robot = puck(), .scene = scene, .options = kf_plan_defaults()};
    return timed_segments(&request, segment, 1, INFINITY);
}

TEST_EACH(a_traced_circle_keeps_its_size_and_is_not_crawled_along, 6)
{
    double radius = round % 2 ? 0.02 : 0.2, tremor = round % 3 * 2e-4;
    kf_path_segment segment = {.path = circle(radius, 200, tremor), .deviations = filled(200, 0.001)};
    const kf_plan *plan = timed_segment(&segment, NULL);
    assert_passes(plan, &segment);
    ck_assert_int_eq(count_stops(plan), 0);
    /* At the speed at which the true circle takes all of the acceleration. */
    double least = 4 * M_PI * radius / sqrt(3 * radius);
    ck_assert_double_lt(duration(plan), (tremor > 0 ? 2.75 : 1.75) * least);
}

TEST(a_circle_of_few_points_is_not_much_slower_than_one_of_many)
{
    kf_path_segment coarse = {.path = circle(0.2, 50, 0), .deviations = filled(200, 0.001)},
                    fine = {.path = circle(0.2, 200, 0), .deviations = coarse.deviations};
    const kf_plan *plan = timed_segment(&coarse, NULL);
    assert_passes(plan, &coarse);
    ck_assert_double_lt(duration(plan), 1.45 * duration(timed_segment(&fine, NULL)));
}

TEST(a_corner_with_a_small_deviation_slows_the_motion_only_there)
{
    kf_path_segment segment = {.path = path_of(3, (double[]){-1, 0, 0, 0, 0, 0, 1, 0.5, 0, 1, 1.5, 0}, 4),
                               .deviations = (double[]){0, 3e-4, INFINITY, 0}};
    const kf_plan *plan = timed_segment(&segment, NULL);
    assert_passes(plan, &segment);
    ck_assert_int_eq(count_stops(plan), 0);
    ck_assert_double_lt(duration(plan), duration(timed(segment.path->points, 4, NULL, 0)));
    /* That corner needs a point every 10 ms, and the rest half as many. */
    ck_assert_int_lt(plan->trajectory.count, 70 * duration(plan));
}

TEST(any_path_is_passed_within_its_deviations)
{
    kf_random random = {2};
    for (int trial = 0; trial < 40; trial++) {
        double corners[30 * 3] = {0}, deviations[30] = {0},
                            size = pow(10, kf_random_between(&random, -3.5, -1.2));
        for (int i = 3; i < KF_COUNT(corners); i++) {
            corners[i] = corners[i - 3] + size * kf_random_between(&random, trial % 2 ? -1 : 0, 1);
            deviations[i / 3] = pow(10, kf_random_between(&random, -3.6, -2));
        }
        kf_path_segment segment = {.path = path_of(3, corners, 30), .deviations = deviations};
        assert_passes(timed_segment(&segment, NULL), &segment);
    }
}

TEST(a_wavering_path_goes_down_a_tight_slot_without_a_stop)
{
    const kf_scene *slot = scene_of(
        "{'name': 'left', 'shape': 'box', 'size': [1, 1, 1], 'pose': {'position': [0.5, 0.55015, 0]}},"
        "{'name': 'right', 'shape': 'box', 'size': [1, 1, 1], 'pose': {'position': [0.5, -0.55015, 0]}}");
    double corners[61 * 3] = {0};
    for (int i = 0; i < 61; i++) {
        double *q = KF_ROW(corners, i, 3);
        q[0] = 0.005 * i - 0.1;
        q[1] = 5e-5 * sin(i) + 20 * pow(kf_min(q[0] + 0.02, 0), 2) / 4;
    }
    kf_path_segment segment = {.path = path_of(3, corners, 61), .deviations = filled(61, 0.002)};
    const kf_plan *plan = timed_segment(&segment, slot);
    ck_assert_int_eq(count_stops(plan), 0);
    ck_assert_double_lt(duration(plan), 1.5);
}

static double time_of_segment(const kf_plan *plan, int segment)
{
    const double *times = plan->trajectory.times;
    return times[plan->segments.items[segment].last] - times[plan->segments.items[segment].first];
}

TEST(each_segment_takes_its_demonstrated_time)
{
    kf_random random = {3};
    kf_plan_request request = {.robot = puck(), .options = kf_plan_defaults()};
    for (int trial = 0; trial < 30; trial++) {
        kf_path_segment segments[4] = {0};
        double q[3] = {0}, heading = 0, totals[4];
        for (int s = 0; s < 4; s++) {
            /* From 0.45 to 5 s, in 1 to 30 edges, at 2 to 10 cm/s. */
            int edges = 1 + kf_random_index(&random, 30);
            totals[s] = pow(10, kf_random_between(&random, -0.35, 0.7));
            kf_path path = kf_path_new(scratch(), 3);
            kf_path_add(&path, q);
            for (int edge = 0; edge < edges; edge++) {
                double length = totals[s] / edges * kf_random_between(&random, 0.02, 0.1);
                heading += kf_random_between(&random, -0.3, 0.3);
                q[0] += length * cos(heading);
                q[1] += length * sin(heading);
                kf_path_add(&path, q);
            }
            segments[s] = (kf_path_segment){.path = KF_COPY(scratch(), &path, 1),
                                            .ends_at_rest = kf_random_index(&random, 2),
                                            .deviations = filled(edges + 1, 0.001),
                                            .durations = filled(edges, totals[s] / edges)};
        }
        const kf_plan *plan = timed_segments(&request, segments, 4, INFINITY);
        for (int s = 0; s < 4; s++)
            assert_near(time_of_segment(plan, s) / totals[s], 1, 0.05);
        ck_assert_int_eq(plan->warnings.count, 0);
    }
}

/* A metre in 1.5 s, then 10 cm in 2 s, and a pause. */
static const kf_plan *timed_fast_then_slow(double max_tip_speed, double time_scale)
{
    kf_plan_request request = {.robot = puck(), .options = kf_plan_defaults()};
    request.options.max_tip_speed = max_tip_speed;
    request.options.time_scale = time_scale;
    kf_path_segment segment = {.path = path_of(3, (double[]){0, 0, 0, 1, 0, 0, 1.1, 0, 0}, 3),
                               .durations = (double[]){1.5, 2},
                               .waits = {(kf_wait[]){{0.5, NULL}}, 1, 1}};
    return timed_segments(&request, &segment, 1, INFINITY);
}

static double speed_at(const kf_plan *plan, double x)
{
    int point = 0;
    while (kf_plan_point(plan, point).positions[0] < x)
        point++;
    return kf_plan_point(plan, point).velocities[0];
}

TEST(the_pace_is_kept_within_a_segment_and_time_scale_stretches_it)
{
    const kf_plan *plan = timed_fast_then_slow(0, 1), *stretched = timed_fast_then_slow(0, 3);
    assert_near(duration(plan), 4, 0.12);
    assert_near(speed_at(plan, 0.5), 1 / 1.5, 0.1);
    assert_near(speed_at(plan, 1.07), 0.05, 0.008);
    assert_near(duration(stretched), 3 * duration(plan), 1e-9);
    ck_assert_int_eq(plan->warnings.count + stretched->warnings.count, 0);
}

TEST(a_speed_limit_slows_only_what_is_too_fast_and_warns)
{
    const kf_plan *plan = timed_fast_then_slow(0.25, 1);
    assert_near(speed_at(plan, 0.5), 0.25, 0.01);
    assert_near(speed_at(plan, 1.07), 0.05, 0.008);
    ck_assert_int_eq(plan->warnings.count, 1);
    assert_contains(plan->warnings.items[0], "because of a limit on speed");
}

TEST(a_pace_that_takes_too_much_acceleration_is_slowed_with_a_warning)
{
    kf_path_segment segment = {.path = path_of(3, (double[]){0, 0, 0, 0.3, 0, 0}, 2),
                               .durations = (double[]){0.3}};
    const kf_plan *plan = timed_segment(&segment, NULL);
    assert_near(duration(plan), duration(timed(segment.path->points, 2, NULL, INFINITY)), 0.02);
    ck_assert_int_eq(plan->warnings.count, 1);
    assert_contains(plan->warnings.items[0], "limits on acceleration");
}
