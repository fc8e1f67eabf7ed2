#include "robot/chain.h"
#include "test.h"

static kf_transform then(kf_transform frame, kf_vec3 xyz, kf_vec3 rpy, kf_vec3 axis, double angle)
{
    return kf_compose(kf_compose(frame, kf_from_rpy(xyz, rpy)), kf_rotation(kf_unit(axis), angle));
}

/* The odd robot's URDF, joint by joint, with its continuous joint that mimics a revolute one. */
static kf_transform odd_tool(const double *q)
{
    const kf_vec3 none = {0};
    kf_transform t = then(KF_IDENTITY, (kf_vec3){.02, 0, .1}, (kf_vec3){.1, 0, 0}, (kf_vec3){0, 0, 1}, q[0]);
    t = then(t, (kf_vec3){0, .03, .22}, (kf_vec3){0, .2, .4}, (kf_vec3){0, 1, .2}, q[1]);
    t = kf_compose(
        t, kf_translation(kf_add((kf_vec3){.38, 0, 0}, kf_scale(kf_unit((kf_vec3){1, .1, 0}), q[2]))));
    t = then(t, (kf_vec3){.11, 0, 0}, (kf_vec3){1, 0, 0}, (kf_vec3){0, 0, -1}, q[3]);
    t = then(t, (kf_vec3){.12, 0, .01}, none, (kf_vec3){1, 0, 0}, q[4]);
    t = then(t, (kf_vec3){.1, -.03, 0}, none, (kf_vec3){0, 1, 0}, -.5 * q[3] + .2);
    return kf_compose(t, kf_from_rpy((kf_vec3){.15, 0, 0}, (kf_vec3){0, .5, 0}));
}

TEST(forward_kinematics_follow_the_urdf)
{
    const kf_robot *robot = odd_robot();
    const double *q = random_configurations(robot, &(kf_random){1}, 50);
    for (int i = 0; i < 50; i++, q += 6) {
        kf_transform got = kf_link_pose(&robot->kinematics, q, robot->kinematics.tip, NULL),
                     wanted = odd_tool(q);
        assert_near(kf_distance(got.p, wanted.p) + kf_norm(kf_turn_between(&got, &wanted)), 0, 1e-12);
    }
}

TEST(jacobians_match_finite_differences)
{
    const kf_robot *robot = odd_robot();
    const kf_kinematics *kinematics = &robot->kinematics;
    double *q = random_configurations(robot, &(kf_random){2}, kinematics->link_count);
    for (int link = 0; link < kinematics->link_count; link++, q += kinematics->dof) {
        kf_twist jacobian[KF_MAX_JOINTS];
        kf_transform here = kf_link_pose(kinematics, q, link, jacobian);
        for (int j = 0; j < kinematics->dof; j++) {
            q[j] += 1e-7;
            kf_transform there = kf_link_pose(kinematics, q, link, NULL);
            q[j] -= 1e-7;
            assert_near(kf_distance(kf_scale(kf_sub(there.p, here.p), 1e7), jacobian[j].linear), 0, 1e-5);
            assert_near(kf_distance(kf_scale(kf_turn_between(&here, &there), 1e7), jacobian[j].angular), 0,
                        1e-5);
        }
    }
}

static kf_vec3 seen_from(const kf_kinematics *kinematics, const double *q, int from, int to, kf_vec3 point)
{
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);
    return kf_unapply(&frames[from], kf_apply(&frames[to], point));
}

TEST(levers_bound_how_far_one_body_moves_against_another)
{
    const kf_robot *robot = odd_robot();
    const kf_kinematics *kinematics = &robot->kinematics;
    kf_random random = {3};
    const kf_vec3 point = {0.1, -0.2, 0.15};
    for (int trial = 0; trial < 3000; trial++) {
        int from = kf_random_index(&random, kinematics->body_count),
            to = kf_random_index(&random, kinematics->body_count);
        double *a = random_configurations(robot, &random, 1), b[KF_MAX_JOINTS], bound = 1e-12;
        kf_joints_copy(kinematics->dof, a, b);
        b[trial % kinematics->dof] *= 0.99;
        kf_chain chain = kf_chain_between(scratch(), kinematics, from, to, point, 0);
        for (const kf_chain_link *link = chain.links; link < chain.links + chain.count; link++) {
            int j = kinematics->bodies[link->body].joint;
            bound += link->motion_bound.exact * fabs(link->gain.exact * (a[j] - b[j]));
        }
        ck_assert_double_le(
            kf_distance(seen_from(kinematics, a, from, to, point), seen_from(kinematics, b, from, to, point)),
            bound);
    }
}

#define TWO_JOINTS                                                                                     \
    "<link name='a'/><link name='b'/><link name='c'/>"                                                 \
    "<joint name='ab' type='prismatic'><parent link='a'/><child link='b'/><limit lower='0' upper='1' " \
    "velocity='2'/></joint>"                                                                           \
    "<joint name='bc' type='continuous'><parent link='b'/><child link='c'/></joint>"

TEST(by_default_every_joint_to_the_end_is_planned)
{
    const kf_robot *robot = robot_of(TWO_JOINTS, "", NULL);
    ck_assert_int_eq(kf_robot_joint_count(robot), 2);
    ck_assert_str_eq(kf_robot_joint_name(robot, 1), "bc");
    ck_assert_double_eq(robot->kinematics.joints[0].max_acceleration, 4);
}

TEST(a_fixed_joint_rests_where_it_is_put)
{
    const kf_robot *robot = robot_of(TWO_JOINTS,
                                     "'fixed_joints': [{'name': 'ab', 'position': 0.25}], 'joint_limits': "
                                     "[{'name': 'bc', 'max_acceleration': 7}]",
                                     NULL);
    ck_assert_int_eq(robot->kinematics.dof, 1);
    ck_assert_double_eq(robot->kinematics.joints[0].max_acceleration, 7);
    assert_near(kf_link_pose(&robot->kinematics, (double[]){1}, robot->kinematics.tip, NULL).p.x, 0.25,
                1e-12);
}
