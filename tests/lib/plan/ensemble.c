#include "constraint/evaluate.h"
#include "constraint/slsqp.h"
#include "plan/roadmap/sdcl.h"
#include "support/dense.h"
#include "support/doors.h"
#include "support/samples.h"
#include "test.h"

static kf_plan_request through_door(int seed, double spare, kf_search_method method)
{
    kf_plan_request request = door_of(seed, spare).request;
    request.options.prove_infeasible = false;
    request.options.planner = method;
    request.options.time_limit = 250;
    return request;
}

static const kf_plan *solved(const kf_plan_request *request)
{
    const kf_plan *plan = plan_of(request);
    ck_assert_pstr_eq(fault_in(request, plan), NULL);
    return plan;
}

TEST(one_seed_gives_one_plan_on_any_number_of_threads)
{
    kf_plan_request request = through_door(1, 0.1, KF_SEARCH_ENSEMBLE);
    request.threads = 1;
    const kf_plan *alone = solved(&request);
    request.threads = 5;
    const kf_plan *together = solved(&request);
    ck_assert_int_gt(alone->metrics.roadmap_nodes, 100);
    ck_assert_int_eq(alone->trajectory.count, together->trajectory.count);
    ck_assert_mem_eq(alone->trajectory.positions, together->trajectory.positions,
                     sizeof(double) * 3 * (size_t)alone->trajectory.count);
}

TEST(the_ensemble_joins_in_only_when_the_trees_stall)
{
    kf_plan_request easy = through_door(6, 1, KF_SEARCH_AUTOMATIC),
                    hard = through_door(3, 0.03, KF_SEARCH_AUTOMATIC);
    ck_assert_int_eq(solved(&easy)->metrics.roadmap_nodes, 0);
    ck_assert_int_gt(solved(&hard)->metrics.roadmap_nodes, 0);
}

TEST_EACH(it_plans_the_segments_of_a_skill, 3)
{
    task t = task_in(EXAMPLE, "demos");
    kf_plan_request request = request_for(&t, 0);
    request.scene = scene_of(
        "{'name': 'post', 'shape': 'box', 'size': [0.3, 0.06, 1], 'pose': {'position': [0.75, 0, 0]}},"
        "{'name': 'bowl', 'shape': 'sphere', 'radius': 0.04, 'pose': {'position': [0.68, -0.38, 0.04]}}");
    request.options.planner = KF_SEARCH_ENSEMBLE;
    request.options.reconstruction = round == 2 ? KF_RECONSTRUCTION_TRANSITIONS : KF_RECONSTRUCTION_RELAXED;
    request.options.seed = (uint64_t)round;
    request.options.time_limit = 250;
    ck_assert_int_gt(solved(&request)->metrics.roadmap_nodes, 0);
}

static bool is_cancelled_soon(void *polls)
{
    return ++*(int *)polls > 3000;
}

TEST(a_proof_can_be_cancelled)
{
    int polls = 0;
    kf_plan_request request = door_of(1, -1e-7).request;
    request.options.time_limit = 250;
    request.options.is_cancelled = is_cancelled_soon;
    request.options.context = &polls;
    assert_error(&plan_of(&request)->failure, "cancelled", "cancelled");
}

TEST(the_manifold_parts_its_classes_and_its_gradient_is_right)
{
    kf_random random = {1};
    kf_roadmap roadmap = kf_roadmap_new(scratch(), 3, (const bool[]){false, true, false});
    const double *q = random_configurations(puck(), &random, 100);
    int ends[2] = {0};
    for (int i = 0; i < 100; i++) {
        int side = KF_ROW(q, i, 3)[0] + cos(KF_ROW(q, i, 3)[1]) > 1;
        ends[side] = kf_roadmap_add(&roadmap, KF_ROW(q, i, 3), true);
        roadmap.nodes.items[i].component = side;
    }
    kf_sdcl_manifold manifold = {0};
    kf_sdcl_learn(&manifold, &roadmap, ends, false, 1, &random);
    double values[100], gradients[300];
    kf_sdcl_evaluate(&manifold, &roadmap, q, 100, values, gradients);
    for (int i = 0; i < 300; i++) {
        ck_assert_int_eq(values[i / 3] > 0, roadmap.nodes.items[i / 3].component == manifold.enclosed);
        double moved[6], near[2];
        for (int k = 0; k < 6; k++)
            moved[k] = KF_ROW(q, i / 3, 3)[k % 3] + (k % 3 != i % 3 ? 0 : k < 3 ? -0.005 : 0.005);
        kf_sdcl_evaluate(&manifold, &roadmap, moved, 2, near, NULL);
        assert_near((near[1] - near[0]) / 0.01, gradients[i], 2e-3);
    }
    kf_sdcl_evaluate(&manifold, &roadmap, (double[]){100, 0, 0}, 1, values, NULL);
    ck_assert_double_lt(values[0], 0);
    kf_sdcl_release(&manifold);
}

TEST_EACH(slsqp_brings_most_configurations_inside, SAMPLE_CONSTRAINTS)
{
    const kf_robot *robot = odd_robot();
    kf_constraint_set set = set_of(robot, sample_constraint(robot, round), KF_ISA_EXACT);
    kf_random random = {1};
    int outside = 0, mended = 0, choices[KF_MAX_TERMS];
    while (outside < 20) {
        double *q = random_configurations(robot, &random, 1);
        if (kf_is_inside(&set, q))
            continue;
        kf_constraint_set chosen = kf_choose_parts(&set, q, &random, choices);
        kf_slsqp(&chosen, NULL, NULL, q);
        outside++;
        mended += kf_is_inside(&set, q);
    }
    ck_assert_int_ge(mended, 14);
}
