/* The puck has 1 mm on each side in a corridor 0.6 m long, which is the only way through a wall. */
#include "support/dense.h"
#include "support/proposals.h"
#include "test.h"

#include "constraint/reach.h"

static const kf_scene *corridor_at(double y, double clearance)
{
    double middle = 2.05 + clearance;
    return scene_of(
        quoted("{'name': 'left', 'shape': 'box', 'size': [0.6, 4, 1], 'pose': {'position': [0, %g, 0]}},"
               "{'name': 'right', 'shape': 'box', 'size': [0.6, 4, 1], 'pose': {'position': [0, %g, 0]}}",
               y + middle, y - middle));
}

/* It strays into the walls. */
static kf_transform through(double share)
{
    return kf_translation((kf_vec3){2 * share - 1, 0.0015 * sin(40 * share), 0});
}

static kf_inference learn(void)
{
    return inference_of((kf_infer_request){.robot = puck(),
                                           .scene = corridor_at(0, 0.001),
                                           .recording = poses_along(through, 300)},
                        NULL);
}

static kf_plan_request crossing(const kf_scene *scene, const kf_constraints *constraints, int seed)
{
    static const double START[] = {-1, -1, 0}, GOAL[] = {1, -1.2, 0};
    kf_plan_request request = {puck(), scene, NULL, constraints, kf_plan_defaults(), .isa = kf_isa_best()};
    request.options.start = START;
    request.options.goal = GOAL;
    request.options.seed = (uint64_t)seed;
    request.options.time_limit = 100;
    return request;
}

TEST(the_tightest_guide_is_the_corridor)
{
    kf_inference found = learn();
    const kf_ratio_piece *tightest = found.pieces, *last = &found.pieces[found.piece_count - 1];
    for (const kf_ratio_piece *piece = found.pieces; piece <= last; piece++)
        tightest = piece->ratio < tightest->ratio ? piece : tightest;
    ck_assert(found.pieces->proposal < 0 && last->proposal < 0);
    assert_near(found.pose_path.steps.items[tightest->span.first].pose.p.x, -0.3, 0.04);
    assert_near(found.pose_path.steps.items[tightest->span.second].pose.p.x, 0.3, 0.04);

    kf_region region;
    kf_random random = {1};
    ck_assert(kf_guide_region(&found.proposals.items[tightest->proposal].constraint, corridor_at(0.7, 0.001),
                              &region));
    for (int i = 0; i < 100; i++)
        assert_near(kf_region_sample(&region, &random).p.y, 0.7, 0.004);
}

/* A search asks once in 16 iterations. */
static bool has_been_asked_enough(void *count)
{
    return ++*(int *)count > 300;
}

TEST_EACH(guides_move_with_their_obstacle_and_get_through_where_the_search_alone_does_not, 3)
{
    kf_inference found = learn();
    for (int is_guided = 0; is_guided < 2; is_guided++) {
        kf_plan_request request =
            crossing(corridor_at(0.7, 0.001),
                     with_proposals(NULL, reply_for(&found), is_guided ? "guides" : ""), round);
        request.options.is_cancelled = is_guided ? NULL : has_been_asked_enough;
        request.options.context = &(int){0};
        const kf_plan *plan = plan_of(&request);
        ck_assert_pstr_eq(fault_in(&request, plan), is_guided ? NULL : "the plan was cancelled");
        ck_assert(is_guided ? plan->metrics.iterations < 400 && plan->segments.items->constraints == 0
                            : plan->metrics.iterations > 4000);
    }
}

TEST_EACH(a_bad_guide_does_not_cost_the_solution, 3)
{
    const char *const WHERE[] = {"'origin': {'position': [0, -1, 0]}", "'origin': {'position': [50, 0, 9]}",
                                 "'reference': 'gone'"};
    const kf_constraints *guides = constraints_of(
        puck(), quoted("{'id': 'g', 'type': 'guide', %s, 'bounds': {'x': {'min': -0.4, 'max': 0.4}, "
                       "'y': {'min': 0, 'max': 0}, 'z': {'min': 0, 'max': 0}}}",
                       WHERE[round]));
    kf_plan_request request = crossing(corridor_at(0.7, 0.03), guides, 1);
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    ck_assert_int_eq(plan->warnings.count, round == 2);
}

TEST(a_near_pose_is_reached)
{
    const kf_kinematics *kinematics = &robot_in(EXAMPLE)->kinematics;
    kf_reacher reacher =
        kf_reacher_for(scratch(), kinematics, kinematics->links[kinematics->tip], KF_ROOT_FRAME, 1);
    double q[] = {0.5, 0.9, 0, -1.6, 0, -0.9, 0};
    kf_transform wanted =
        kf_displace(kf_tool_pose(&reacher, q), (kf_vec3){0.05, -0.1, 0.1}, (kf_vec3){0.3, 0, -0.2});
    ck_assert(kf_reach(&reacher, wanted, q));
    kf_transform reached = kf_link_pose(kinematics, q, kinematics->tip, NULL);
    ck_assert_double_lt(kf_pose_distance(&wanted, &reached, 0.1), 4e-4);
    ck_assert(!kf_reach(&reacher, kf_translation((kf_vec3){3, 0, 0}), q));
}
