#include "constraint/omega.h"
#include "constraint/evaluate.h"
#include "test.h"

TEST(the_cost_gradient_matches_finite_differences)
{
    const kf_robot *robot = odd_robot();
    kf_random random = {1};
    for (int trial = 0; trial < 40; trial++) {
        double *demonstrated = random_configurations(robot, &random, 2), *q = demonstrated + 6, gradient[6];
        kf_joints_between(6, demonstrated, q, trial % 2 ? 1 : 0.05, q);
        kf_omega_target target = kf_omega_target_at(&robot->kinematics, demonstrated, 0.8);
        kf_omega_cost(&target, q, gradient);
        for (int j = 0; j < 6; j++) {
            q[j] += 1e-6;
            double ahead = kf_omega_cost(&target, q, NULL);
            q[j] -= 2e-6;
            assert_near(gradient[j], (ahead - kf_omega_cost(&target, q, NULL)) / 2e-6, 1e-5);
            q[j] += 1e-6;
        }
    }
}

TEST(optimising_keeps_the_tip_nearer_than_projecting_does)
{
    const kf_robot *robot = robot_in(EXAMPLE);
    const kf_kinematics *kinematics = &robot->kinematics;
    kf_constraint_set set =
        set_of(robot, constraints_of(robot, "{'type': 'upright', 'axis': [0, 0, 1], 'max_angle': 0.05}"),
               kf_isa_best());
    const double tilted[] = {0.3, 0.8, 0, -1.5, 0, -0.2, 0};
    double optimised[7], projected[7];
    kf_joints_copy(7, tilted, optimised);
    kf_joints_copy(7, tilted, projected);
    kf_omega_target target = kf_omega_target_at(kinematics, tilted, 0.8);
    ck_assert(kf_omega_optimize(&set, &target, optimised) && kf_is_inside(&set, optimised));
    kf_project(&set, projected, 1, &(bool){false});
    double gap = kf_distance(kf_link_pose(kinematics, optimised, kinematics->tip, NULL).p, target.pose.p);
    ck_assert_double_lt(gap, 0.02);
    ck_assert_double_gt(
        kf_distance(kf_link_pose(kinematics, projected, kinematics->tip, NULL).p, target.pose.p), 5 * gap);
}

TEST(either_of_two_disjoint_sets_can_be_chosen)
{
    const kf_robot *robot = puck();
    kf_constraint_set set = set_of(
        robot,
        constraints_of(robot, "{'type': 'joint_range', 'joint': 'y', 'min': 0.5}, {'type': 'joint_range', "
                              "'joint': 'y', 'max': -1}, {'type': 'any_of', 'constraints': [1, 2]}"),
        kf_isa_best());
    const double demonstrated[3] = {0};
    kf_omega_target target = kf_omega_target_at(&robot->kinematics, demonstrated, 2);
    kf_random random = {1};
    int far = 0, choices[KF_MAX_TERMS];
    for (int trial = 0; trial < 20; trial++) {
        double q[3] = {0};
        kf_constraint_set chosen = trial ? kf_choose_parts(&set, q, &random, choices) : set;
        ck_assert(kf_omega_optimize(&chosen, &target, q));
        assert_near(q[1], trial && q[1] < 0 ? -1 : 0.5, 0.02);
        far += q[1] < 0;
    }
    ck_assert(far > 2 && far < 18);
}

TEST(an_empty_set_is_reported)
{
    const kf_robot *robot = puck();
    kf_constraint_set set = set_of(robot,
                                   constraints_of(robot, "{'type': 'joint_range', 'joint': 'y', 'min': 0.5}, "
                                                         "{'type': 'joint_range', 'joint': 'y', 'max': 0.4}"),
                                   kf_isa_best());
    double demonstrated[3] = {0}, q[3] = {0};
    kf_omega_target target = kf_omega_target_at(&robot->kinematics, demonstrated, 2);
    ck_assert(!kf_omega_optimize(&set, &target, q));
}
