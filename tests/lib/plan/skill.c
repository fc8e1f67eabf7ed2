#include "support/dense.h"
#include "support/tracks.h"
#include "test.h"

#define BALL(radius, x, y) \
    "{'name': 'ball', 'shape': 'sphere', 'radius': " #radius ", 'pose': {'position': [" #x ", " #y ", 0]}}"

static kf_plan_request skill(const task *t, const kf_scene *scene)
{
    kf_plan_request request = {.robot = t->robot,
                               .scene = scene,
                               .model = model_of(t, KF_ANNOTATIONS_TOGGLE),
                               .options = kf_plan_defaults(),
                               .isa = kf_isa_best()};
    request.options.time_limit = 250;
    return request;
}

static const kf_plan *solved(const kf_plan_request *request)
{
    const kf_plan *plan = plan_of(request);
    ck_assert_pstr_eq(fault_in(request, plan), NULL);
    return plan;
}

/* How far the puck is, at worst, from the curve y = bulge (1 - x^2). */
static double straying(const kf_plan *plan, double bulge)
{
    double worst = 0;
    for (int i = 0; i < plan->trajectory.count; i++) {
        const double *q = kf_plan_point(plan, i).positions;
        worst = kf_max(worst, fabs(q[1] - bulge * (1 - q[0] * q[0])) / hypot(1, 2 * bulge * q[0]));
    }
    return worst;
}

TEST_EACH(the_example_is_planned_under_every_option, 5)
{
    task t = task_in(EXAMPLE, "demos");
    kf_plan_request request = skill(&t, t.scenes.items[0]);
    request.options.intersection = round < 3 ? (kf_intersection)round : KF_INTERSECTION_OMEGA;
    request.options.bias = round == 3 ? 0 : 0.9;
    request.options.reconstruction = round == 4 ? KF_RECONSTRUCTION_KEYFRAMES : KF_RECONSTRUCTION_RELAXED;
    const kf_plan *plan = solved(&request);
    ck_assert_int_eq(plan->segments.count, request.model->stages.count);
    for (int i = 0; i < plan->segments.count; i++)
        ck_assert_uint_eq(plan->segments.items[i].constraints, request.model->stages.items[i].constraints);
}

TEST(one_demonstration_is_followed_closely_unless_the_options_ignore_it)
{
    task t = puck_task("", &(sweep){.bulge = 1}, 1);
    kf_plan_request request = skill(&t, NULL);
    const kf_plan *plan = solved(&request);
    ck_assert_double_lt(straying(plan, 1), 0.004);
    assert_near(plan->metrics.demo_distance, straying(plan, 1), 0.001);
    ck_assert_int_eq(plan->warnings.count, 0);

    request.options.bias = 0;
    plan = solved(&request);
    ck_assert_double_gt(straying(plan, 1), 0.9);
    assert_near(plan->metrics.demo_distance, 1, 0.01);
    assert_contains(plan->warnings.items[0], "options leave out the keyframes");
}

TEST(a_path_that_grazes_a_wall_is_moved_just_off_it)
{
    task t = puck_task("", &(sweep){0}, 1);
    kf_plan_request request = skill(
        &t,
        scene_of(
            "{'name': 'wall', 'shape': 'box', 'size': [1.2, 0.2, 1], 'pose': {'position': [0, -0.148, 0]}}"));
    const kf_plan *plan = solved(&request);
    ck_assert_double_ge(straying(plan, 0), 0.002);
    ck_assert_double_lt(straying(plan, 0), 0.007);
    ck_assert_int_eq(plan->metrics.iterations, 0);
}

TEST(a_demonstration_stands_in_for_a_mean_that_is_blocked)
{
    task t = puck_task("", (sweep[]){{.bulge = 0.06}, {.bulge = -0.06}}, 2);
    kf_plan_request request = skill(
        &t,
        scene_of(
            "{'name': 'wall', 'shape': 'box', 'size': [0.1, 2.2, 1], 'pose': {'position': [0, -1.095, 0]}}"));
    ck_assert_int_eq(kf_branch_count(request.model), 1);
    request.options.time_limit = 1e-9;
    const kf_plan *plan = solved(&request);
    ck_assert_pstr_eq(plan->followed_demo, "1");
    ck_assert_double_lt(straying(plan, 0.06), 0.004);
}

TEST(blocked_intermediate_keyframes_are_skipped)
{
    task t = puck_task("", &(sweep){0}, 1);
    kf_plan_request request = skill(&t, scene_of(BALL(0.7, 0, 0)));
    const kf_plan *plan = solved(&request);
    ck_assert_int_gt(plan->skipped_keyframes.count, 0);
    ck_assert_double_lt(plan->metrics.joint_length, 4);
}

TEST(a_transition_that_leads_nowhere_is_taken_back)
{
    /* The demonstration takes the lower lane, which a wall cuts off from the end. */
    task t = puck_task(
        "{'type': 'joint_range', 'joint': 'y', 'min': -0.1, 'max': 0.1}, {'type': 'joint_range', 'joint': "
        "'y', 'min': 0.9, 'max': 1.1}, {'id': 'lanes', 'type': 'any_of', 'constraints': [1, 2]}",
        &(sweep){.label = "lanes", .from = -0.5, .to = 0.5}, 1);
    kf_plan_request request = skill(&t, scene_of("{'name': 'wall', 'shape': 'box', 'size': [0.1, 0.6, 1]}"));
    for (request.options.seed = 1; request.options.seed <= 5; request.options.seed++) {
        const kf_plan *plan = solved(&request);
        ck_assert_int_eq(plan->segments.count, 3);
        /* Going up to the other lane and back is the only way to get from one side to the other. */
        ck_assert(straying(plan, 0) > 0.3 && plan->metrics.joint_length < 6);
    }
}

TEST(an_unreachable_transition_fails_with_its_reason)
{
    task t = puck_task(
        "{'id': 'spot', 'type': 'over_under', 'direction': 'over', 'position': [0, 0, -1], 'radius': 0.1}, "
        "{'id': 'far', 'type': 'joint_range', 'joint': 'y', 'min': 1}",
        (sweep[]){{.label = "spot", .from = -0.1, .to = 0.1}, {.label = "spot far", .from = -0.1, .to = 0.1}},
        2);
    kf_plan_request conflicting = skill(&t, NULL);
    const kf_plan *plan = plan_of(&conflicting);
    assert_error(&plan->failure, "keyframe_violates_constraint", "'spot', 'far'");
    ck_assert_int_eq(plan->failure_info.keyframe, conflicting.model->stages.items[1].first);

    t.recordings.count = 1;
    kf_plan_request blocked = skill(&t, scene_of(BALL(0.3, 0, 0)));
    assert_error(&plan_of(&blocked)->failure, "keyframe_in_collision", "'puck' touches 'ball'");
}

TEST(a_skill_does_not_end_far_from_where_it_was_demonstrated)
{
    task t = puck_task("", &(sweep){0}, 1);
    kf_plan_request grazed = skill(&t, scene_of(BALL(0.02, 1, 0.03))),
                    buried = skill(&t, scene_of(BALL(0.6, 1, 0)));
    const kf_plan *plan = solved(&grazed);
    assert_near(
        kf_joints_distance(2, kf_plan_point(plan, plan->trajectory.count - 1).positions, (double[]){1, 0}), 0,
        0.15);
    assert_error(&plan_of(&buried)->failure, "keyframe_in_collision", "'ball'");
}

TEST(ends_outside_the_constraints_are_joined_by_segments_of_their_own)
{
    task t = puck_task("{'id': 'low', 'type': 'joint_range', 'joint': 'y', 'max': 0.3}",
                       &(sweep){.label = "low", .from = -2, .to = 2}, 1);
    kf_plan_request request = skill(&t, NULL);
    request.options.start = (double[]){-1, 1, 4 * M_PI};
    request.options.goal = (double[]){1, 1, 0};
    const kf_plan *plan = solved(&request);
    ck_assert(plan->segments.count == 3 && plan->segments.items[1].constraints == 1 &&
              plan->warnings.count == 2);
    /* The whole turns of the start are kept, and not unwound. */
    assert_near(kf_joints_distance(3, kf_plan_point(plan, plan->trajectory.count - 1).positions,
                                   (double[]){1, 1, 4 * M_PI}),
                0, 1e-12);
    ck_assert_double_lt(plan->metrics.joint_length, 4.1);
}

TEST(a_seed_gives_one_plan)
{
    task t = puck_task("", &(sweep){0}, 1);
    kf_plan_request request = skill(&t, scene_of(BALL(0.5, 0, 0)));
    const kf_plan *first = solved(&request);
    kf_plan *again = kf_plan_skill(t.robot, request.scene, request.model, &request.options, &(kf_error){0});
    ck_assert_int_eq(again->trajectory.count, first->trajectory.count);
    ck_assert_mem_eq(again->trajectory.positions, first->trajectory.positions,
                     (size_t)first->trajectory.count * 3 * sizeof(double));
    kf_plan_free(again);
    request.options.seed++;
    ck_assert_double_ne(solved(&request)->metrics.joint_length, first->metrics.joint_length);
}

TEST(a_model_is_planned_inside_limits_that_have_since_narrowed)
{
    task t = puck_task("", &(sweep){.bulge = 1}, 1);
    kf_plan_request request = skill(&t, NULL);
    t.robot->kinematics.joints[1].upper = 0.8;
    ck_assert_double_gt(straying(solved(&request), 0), 0.7);
}

TEST(keyframes_that_the_clearance_keeps_the_motion_from_are_named)
{
    task t = puck_task("", &(sweep){.bulge = 1}, 1);
    kf_plan_request request = skill(&t, scene_of(BALL(0.3, 0, 1.36)));
    request.options.clearance = 0.1;
    const kf_plan *plan = solved(&request);
    int warned = 0;
    for (int i = 0; i < plan->warnings.count; i++) {
        const char *list = strstr(plan->warnings.items[i], "leaves the demonstrated way at keyframe");
        warned += list && strpbrk(list, "0123456789") && !strchr(list, '\'');
    }
    ck_assert_int_eq(warned, 1);
}
