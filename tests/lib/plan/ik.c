#include "plan/common/ik.h"
#include "test.h"
#include "world/collision.h"

enum { MOST_POSTURES = 8 };

/* The UR5's Denavit-Hartenberg parameters, m. */
static const double D1 = 0.089159, A2 = -0.425, A3 = -0.39225, D4 = 0.10915, D5 = 0.09465, D6 = 0.0823;

/* The frame of joint i + 1 in that of joint i, at position 0. */
static kf_transform offset_after(int joint)
{
    const double a[] = {0, A2, A3, 0, 0, 0}, d[] = {D1, 0, 0, D4, D5, D6},
                 alpha[] = {M_PI / 2, 0, 0, M_PI / 2, -M_PI / 2, 0};
    return kf_from_rpy((kf_vec3){a[joint], 0, d[joint]}, (kf_vec3){alpha[joint], 0, 0});
}

static kf_transform across(int joint, double angle)
{
    return kf_compose(kf_rotation((kf_vec3){0, 0, 1}, angle), offset_after(joint));
}

/* It has no shapes. Each joint goes from -limit to limit. */
static const kf_robot *ur5(double limit)
{
    const char *urdf = "<link name='l0'/>";
    for (int j = 0; j <= 6; j++) {
        kf_transform origin = j ? offset_after(j - 1) : KF_IDENTITY;
        urdf = kf_arena_format(
            scratch(),
            "%s<link name='l%d'/><joint name='j%d' type='%s'><parent link='l%d'/><child link='l%d'/>"
            "<origin xyz='%.17g 0 %.17g' rpy='%.17g 0 0'/><axis xyz='0 0 1'/>"
            "<limit lower='%.17g' upper='%.17g'/></joint>",
            urdf, j + 1, j + 1, j < 6 ? "revolute" : "fixed", j, j + 1, origin.p.x, origin.p.z,
            kf_to_rpy(&origin).x, -limit, limit);
    }
    return robot_of(urdf, "", NULL);
}

/* The closed form for Universal Robots' arms. Returns how many solutions it has. */
static int closed_form(kf_transform tool, double solutions[MOST_POSTURES][6])
{
    kf_vec3 wrist = kf_sub(tool.p, kf_scale(tool.z, D6));
    int count = 0;
    for (int choice = 0; choice < MOST_POSTURES; choice++) {
        double shoulder = choice & 1 ? 1 : -1, flip = choice & 2 ? 1 : -1, elbow = choice & 4 ? 1 : -1;
        double *q = solutions[count];
        q[0] = atan2(wrist.y, wrist.x) + M_PI / 2 + shoulder * acos(D4 / hypot(wrist.x, wrist.y));
        kf_vec3 axis = {sin(q[0]), -cos(q[0]), 0};
        q[4] = flip * acos(kf_dot(tool.z, axis));
        q[5] = atan2(-flip * kf_dot(tool.y, axis), flip * kf_dot(tool.x, axis));
        kf_transform planar = kf_compose(kf_compose(kf_inverse(across(0, q[0])), tool),
                                         kf_inverse(kf_compose(across(4, q[4]), across(5, q[5]))));
        q[2] = elbow * acos((pow(planar.p.x, 2) + pow(planar.p.y, 2) - A2 * A2 - A3 * A3) / (2 * A2 * A3));
        q[1] = atan2(planar.p.y, planar.p.x) - atan2(A3 * sin(q[2]), A2 + A3 * cos(q[2]));
        q[3] = atan2(planar.x.y, planar.x.x) - q[1] - q[2];
        count += isfinite(q[3]);
    }
    return count;
}

static kf_pose_goal goal_at(const kf_robot *robot, const double *q)
{
    int tip = robot->kinematics.tip;
    return (kf_pose_goal){tip, kf_link_pose(&robot->kinematics, q, tip, NULL), true, true};
}

static kf_path solutions_of(const kf_robot *robot, kf_pose_goal goal, const double *near, kf_isa isa,
                            kf_plan *failed)
{
    kf_ik_request request = {.space.world = kf_world_of(robot, NULL), .goal = goal, .near = near, .isa = isa};
    *failed = (kf_plan){.arena = scratch(), .dof = robot->kinematics.dof};
    return kf_ik_solve(&request, 32, failed);
}

static double distance_up_to_turns(const double *a, const double *b)
{
    double most = 0;
    for (int j = 0; j < 6; j++)
        most = kf_max(most, fabs(remainder(a[j] - b[j], 2 * M_PI)));
    return most;
}

TEST_EACH(a_six_joint_arm_has_the_solutions_of_its_closed_form, 2)
{
    const kf_robot *robot = ur5(round ? 2 * M_PI : 3.14159265);
    kf_random random = {(uint64_t)round};
    for (int trial = 0; trial < 50; trial++) {
        const double *near = random_configurations(robot, &random, 1);
        kf_pose_goal goal = goal_at(robot, random_configurations(robot, &random, 1));
        double expected[MOST_POSTURES][6];
        int count = closed_form(goal.pose, expected);
        kf_path found = solutions_of(robot, goal, near, kf_isa_best(), &(kf_plan){0});
        ck_assert_int_eq(found.count, count);
        for (int e = 0; e < count; e++) {
            double least = INFINITY;
            for (int i = 0; i < count; i++)
                least = kf_min(least, distance_up_to_turns(expected[e], kf_path_at(&found, i)));
            ck_assert_double_lt(least, 1e-5);
        }
        for (int i = 0; i < count; i++) {
            const double *q = kf_path_at(&found, i);
            ck_assert(i == 0 || kf_joints_distance(6, q - 6, near) <= kf_joints_distance(6, q, near));
            /* No other whole turn inside the limits is nearer. */
            for (int j = 0; j < 6; j++) {
                double limit = robot->kinematics.joints[j].upper,
                       other = q[j] + copysign(2 * M_PI, near[j] - q[j]);
                ck_assert(fabs(q[j]) <= limit && (fabs(q[j] - near[j]) <= M_PI || fabs(other) > limit));
            }
        }
    }
}

TEST_EACH(every_instruction_set_finds_all_eight, KF_ISA_COUNT)
{
    const kf_robot *robot = ur5(M_PI);
    /* The first joint is at both of its limits at once, and that is one posture. */
    const double q[] = {M_PI, -1.5, 1.7, -1.2, -1.4, 0.3}, zeros[6] = {0};
    ck_assert_int_eq(solutions_of(robot, goal_at(robot, q), zeros, usable(round), &(kf_plan){0}).count, 8);
}

TEST(a_stretched_or_aligned_arm_is_solved_too)
{
    const kf_robot *robot = ur5(M_PI);
    const double singular[][6] = {{0.3, -0.4, 0, -M_PI / 2, 1, 0}, {0.3, -1, 1, 0.5, 0, 0.2}, {0}},
                 near[] = {1, 1, 1, 1, 1, 1};
    for (int i = 0; i < KF_COUNT(singular); i++) {
        kf_pose_goal goal = goal_at(robot, singular[i]);
        kf_path found = solutions_of(robot, goal, near, kf_isa_best(), &(kf_plan){0});
        ck_assert_int_gt(found.count, 0);
        kf_transform pose = goal_at(robot, found.points).pose;
        ck_assert_double_lt(kf_pose_distance(&pose, &goal.pose, 0.1), 1e-6);
    }
}

TEST(sliding_and_mimic_joints_are_solved_for)
{
    const kf_robot *robot = odd_robot();
    kf_random random = {3};
    const double *near = random_configurations(robot, &random, 1);
    for (int solved = 0; solved < 10;) {
        const double *q = random_configurations(robot, &random, 1);
        kf_world world = kf_world_of(robot, NULL);
        bool moves_tip[KF_MAX_JOINTS];
        kf_joints_that_move(&robot->kinematics, robot->kinematics.tip, moves_tip);
        double own[KF_MAX_JOINTS];
        for (int j = 0; j < robot->kinematics.dof; j++)
            own[j] = moves_tip[j] ? q[j] : near[j];
        if (kf_find_contact(&world, own, &(kf_contact){0}))
            continue;
        kf_pose_goal goal = goal_at(robot, own);
        kf_path found = solutions_of(robot, goal, near, kf_isa_best(), &(kf_plan){0});
        ck_assert_int_gt(found.count, 0);
        kf_transform pose = goal_at(robot, found.points).pose;
        ck_assert_double_lt(kf_pose_distance(&pose, &goal.pose, 0.1), 1e-6);
        for (int j = 0; j < robot->kinematics.dof; j++)
            ck_assert(moves_tip[j] || found.points[j] == near[j]);
        solved++;
    }
}

TEST(a_miss_is_measured_from_the_edge_of_the_workspace)
{
    kf_plan failed;
    kf_pose_goal goal = {puck()->kinematics.tip, kf_translation((kf_vec3){2.3, 0, 0.4}), true, false};
    ck_assert_int_eq(solutions_of(puck(), goal, (double[3]){0}, kf_isa_best(), &failed).count, 0);
    assert_error(&failed.failure, "goal_out_of_reach", "500.0 mm from it, with joint 'x' at its limit");
    assert_near(failed.failure_info.distance, 0.5, 1e-6);

    goal = (kf_pose_goal){goal.link, kf_rotation((kf_vec3){1, 0, 0}, 0.25), false, true};
    ck_assert_int_eq(solutions_of(puck(), goal, (double[]){1, 1, 1}, kf_isa_best(), &failed).count, 0);
    assert_near(failed.failure_info.angle, 0.25, 1e-5);
    ck_assert(failed.failure_info.distance == 0);
}
