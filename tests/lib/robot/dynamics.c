/* The oracles are differences of forward kinematics, and d'Alembert's principle for point masses. */
#include "robot/dynamics.h"
#include "test.h"

typedef struct {
    double q[KF_MAX_JOINTS], qd[KF_MAX_JOINTS], qdd[KF_MAX_JOINTS];
} state;

static const double STEP = 1e-4; /* s */

static state random_state(const kf_robot *robot, kf_random *random)
{
    state s = {0};
    kf_joints_copy(robot->kinematics.dof, random_configurations(robot, random, 1), s.q);
    for (int j = 0; j < robot->kinematics.dof; j++) {
        s.qd[j] = kf_random_between(random, -2, 2);
        s.qdd[j] = kf_random_between(random, -5, 5);
    }
    return s;
}

static kf_vec3 random_vector(kf_random *random)
{
    double x = kf_random_between(random, -0.3, 0.3), y = kf_random_between(random, -0.3, 0.3);
    return (kf_vec3){x, y, kf_random_between(random, -0.3, 0.3)};
}

/* In the frame of the link `observer`, or with -1 of the root. */
static kf_transform pose_at(const kf_kinematics *kinematics, const state *s, double time, int link,
                            int observer, kf_vec3 offset)
{
    double q[KF_MAX_JOINTS];
    for (int j = 0; j < kinematics->dof; j++)
        q[j] = s->q[j] + s->qd[j] * time + s->qdd[j] * time * time / 2;
    kf_transform pose = kf_compose(kf_link_pose(kinematics, q, link, NULL), kf_translation(offset));
    return observer < 0 ? pose : kf_compose(kf_inverse(kf_link_pose(kinematics, q, observer, NULL)), pose);
}

static kf_frame_motion by_differences(const kf_kinematics *kinematics, const state *s, int link, int observer,
                                      kf_vec3 offset)
{
    kf_transform before = pose_at(kinematics, s, -STEP, link, observer, offset),
                 now = pose_at(kinematics, s, 0, link, observer, offset),
                 after = pose_at(kinematics, s, STEP, link, observer, offset);
    kf_twist first = {kf_sub(now.p, before.p), kf_turn_between(&before, &now)},
             second = {kf_sub(after.p, now.p), kf_turn_between(&now, &after)};
    return (kf_frame_motion){now,
                             {kf_scale(kf_add(first.linear, second.linear), 0.5 / STEP),
                              kf_scale(kf_add(first.angular, second.angular), 0.5 / STEP)},
                             {kf_scale(kf_sub(second.linear, first.linear), 1 / (STEP * STEP)),
                              kf_scale(kf_sub(second.angular, first.angular), 1 / (STEP * STEP))}};
}

static void assert_same_motion(kf_frame_motion a, kf_frame_motion b)
{
    assert_near(kf_pose_distance(&a.pose, &b.pose, 1), 0, 1e-7);
    assert_near(kf_distance(a.velocity.linear, b.velocity.linear), 0, 1e-5);
    assert_near(kf_distance(a.velocity.angular, b.velocity.angular), 0, 1e-5);
    assert_near(kf_distance(a.acceleration.linear, b.acceleration.linear), 0, 1e-4);
    assert_near(kf_distance(a.acceleration.angular, b.acceleration.angular), 0, 1e-4);
}

TEST_EACH(frames_move_as_their_poses_change, 20)
{
    const kf_robot *robot = odd_robot();
    const kf_kinematics *kinematics = &robot->kinematics;
    kf_random random = {(uint64_t)round};
    state s = random_state(robot, &random);
    kf_frame_motion bodies[KF_MAX_BODIES];
    kf_body_motions(kinematics, s.q, s.qd, s.qdd, bodies);
    for (int link = 0; link < kinematics->link_count; link++) {
        int other = kf_random_index(&random, kinematics->link_count);
        const kf_link *tool = &kinematics->links[link], *base = &kinematics->links[other];
        kf_vec3 offset = random_vector(&random);
        kf_frame_motion motion =
                            kf_motion_at(&bodies[tool->body], kf_compose(tool->pose, kf_translation(offset))),
                        observer = kf_motion_at(&bodies[base->body], base->pose);
        assert_same_motion(motion, by_differences(kinematics, &s, link, -1, offset));
        assert_same_motion(kf_motion_relative_to(&motion, &observer),
                           by_differences(kinematics, &s, link, other, offset));
    }
}

/* By d'Alembert's principle, a joint's effort is the sum of m (a - g) . dp/dq over the particles. */
TEST_EACH(efforts_are_those_that_a_cloud_of_particles_needs, 20)
{
    const kf_robot *robot = odd_robot();
    const kf_kinematics *kinematics = &robot->kinematics;
    kf_random random = {(uint64_t)round};
    state s = random_state(robot, &random);
    double gravity = round % 2 ? KF_GRAVITY : 0, expected[KF_MAX_JOINTS] = {0}, efforts[KF_MAX_JOINTS];
    kf_inertia *inertias = kf_inertias_of(scratch(), kinematics);
    for (int particle = 0; particle < 4 * kinematics->link_count; particle++) {
        int link = particle / 4;
        double mass = kf_random_between(&random, 0.1, 1);
        kf_vec3 place = random_vector(&random);
        kf_add_load(inertias, &kinematics->links[link], kf_point_mass(mass, place));
        kf_vec3 felt = by_differences(kinematics, &s, link, -1, place).acceleration.linear;
        felt.z += gravity;
        for (int j = 0; j < kinematics->dof; j++) {
            state alone = {0};
            kf_joints_copy(kinematics->dof, s.q, alone.q);
            alone.qd[j] = 1;
            expected[j] +=
                mass * kf_dot(felt, by_differences(kinematics, &alone, link, -1, place).velocity.linear);
        }
    }
    kf_inverse_dynamics(kinematics, inertias, s.q, s.qd, s.qdd, gravity, efforts);
    for (int j = 0; j < kinematics->dof; j++)
        assert_near(efforts[j], expected[j], 1e-4);
}

#define BALL "<collision><geometry><sphere radius='0.1'/></geometry></collision>"
#define TENSOR "<inertia ixx='0.1' iyy='0.2' izz='0.3' ixy='0' ixz='0' iyz='0'/>"
#define INERTIAL(origin, mass, tensor) \
    "<inertial><origin " origin "/><mass value='" mass "'/>" tensor "</inertial>"
#define TWO_KILOS INERTIAL("xyz='0.5 0 0'", "2", TENSOR)

/* The link `arm` turns about y, and `hand` is 1 m along it. */
static const char *pendulum(const char *arm, const char *hand, const char *effort)
{
    return kf_arena_format(
        scratch(),
        "<link name='base'>" BALL "</link><link name='arm'>" BALL "%s</link><link name='hand'>%s</link>"
        "<joint name='j' type='continuous'><parent link='base'/><child link='arm'/><axis xyz='0 1 0'/>"
        "<limit velocity='1' %s/></joint>"
        "<joint name='k' type='fixed'><parent link='arm'/><child link='hand'/><origin xyz='1 0 0'/></joint>",
        arm, hand, effort);
}

static double effort_of(const kf_robot *robot, int joint, double acceleration)
{
    double qdd[KF_MAX_JOINTS] = {acceleration, acceleration}, efforts[KF_MAX_JOINTS];
    kf_inverse_dynamics(&robot->kinematics, robot->kinematics.inertias, (double[KF_MAX_JOINTS]){0}, NULL, qdd,
                        KF_GRAVITY, efforts);
    return efforts[joint];
}

TEST(fixed_links_add_their_inertials_in_their_own_frames)
{
    /* The roll puts the hand's izz about the joint's axis. */
    const kf_robot *robot = robot_of(
        pendulum(TWO_KILOS, INERTIAL("rpy='1.5707963267948966 0 0'", "3", TENSOR), "effort='70'"), "", NULL);
    double weight = -9.81 * (2 * 0.5 + 3 * 1);
    assert_near(effort_of(robot, 0, 0), weight, 1e-12);
    assert_near(effort_of(robot, 0, 1), weight + (0.2 + 2 * 0.25) + (0.3 + 3), 1e-12);
    ck_assert_double_eq(robot->kinematics.joints[0].max_effort, 70);
    ck_assert_int_eq(robot->kinematics.dynamics_warnings.count, 0);
    ck_assert(kf_has_dynamics(&robot->kinematics, &(kf_error){0}));
}

TEST(parts_of_a_group_keep_their_inertials_and_limits_however_they_are_mounted)
{
    const char *part = kf_arena_format(scratch(), "{\"urdf\": \"<robot>%s</robot>\", %s}",
                                       pendulum(TWO_KILOS, "", "effort='70'"),
                                       quoted("'joint_limits': [{'name': 'j', 'max_jerk': 7}]"));
    const char *body = kf_arena_format(
        scratch(),
        "{\"parts\": [{\"name\": \"floor\", \"robot\": %s}, {\"name\": \"ceiling\", \"robot\": %s, \"pose\": "
        "{\"position\": [0, 0, 3], \"orientation\": {\"x\": 1, \"y\": 0, \"z\": 0, \"w\": 0}}}]}",
        part, part);
    kf_error error;
    kf_robot *group = kf_robot_read(body, strlen(body), &error);
    require(&error);
    assert_near(effort_of(group, 0, 1), -9.81 + 0.7, 1e-12);
    assert_near(effort_of(group, 1, 1), 9.81 + 0.7, 1e-12);
    ck_assert_double_eq(group->kinematics.joints[1].max_effort, 70);
    ck_assert_double_eq(group->kinematics.joints[1].max_jerk, 7);
    kf_robot_free(group);
}

static const struct {
    const char *hand, *words;
    double mass; /* That still counts. */
} FAULTY[] = {
    {BALL, "it has none", 0},
    {BALL INERTIAL("", "0", TENSOR), "its mass is 0", 0},
    {"<inertial/>", "no number of kilograms", 0},
    {INERTIAL("", "1,5", TENSOR), "no number of kilograms", 0},
    {INERTIAL("", "-1", TENSOR), "no number of kilograms", 0},
    {INERTIAL("", "1e300", TENSOR), "no number of kilograms", 0},
    {INERTIAL("xyz='0 0'", "1", TENSOR), "<origin> cannot be read", 0},
    {INERTIAL("", "1", ""), "lacks a number", 1},
    {INERTIAL("", "1", "<inertia ixx='1' iyy='1' izz='nan'/>"), "lacks a number", 1},
    {INERTIAL("", "1", "<inertia ixx='1' iyy='1' izz='1' ixy='2'/>"), "negative principal moment", 1},
};

TEST_EACH(a_faulty_inertial_matters_only_to_torques, KF_COUNT(FAULTY))
{
    const kf_robot *robot = robot_of(pendulum(TWO_KILOS, FAULTY[round].hand, "effort='70'"), "", NULL);
    const kf_robot_warnings *warnings = &robot->kinematics.dynamics_warnings;
    ck_assert_int_eq(warnings->count, 1);
    assert_contains(warnings->items[0].text, "link 'hand'");
    assert_contains(warnings->items[0].text, FAULTY[round].words);
    assert_near(effort_of(robot, 0, 0), -9.81 * (1 + FAULTY[round].mass), 1e-12);
}

TEST(torques_are_refused_without_any_mass_or_effort_limit)
{
    kf_error error = {0};
    ck_assert(!kf_has_dynamics(&robot_of(pendulum("", "", "effort='70'"), "", NULL)->kinematics, &error));
    assert_error(&error, "missing_dynamics", "no moving link has a mass");
    const char *const UNKNOWN[] = {"", "effort='0'", "effort='-1'", "effort='strong'"};
    for (int i = 0; i < KF_COUNT(UNKNOWN); i++) {
        const kf_kinematics *kinematics =
            &robot_of(pendulum(TWO_KILOS, "", UNKNOWN[i]), "", NULL)->kinematics;
        error = (kf_error){0};
        ck_assert(!kf_has_dynamics(kinematics, &error));
        assert_error(&error, "missing_dynamics", "max_effort");
        assert_contains(kinematics->dynamics_warnings.items[0].text, "joint 'j' has no effort limit");
        ck_assert_int_eq(kinematics->warnings.count, 0);
    }
}
