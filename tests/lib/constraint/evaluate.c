#include "constraint/evaluate.h"
#include "support/samples.h"
#include "test.h"

/* A body that is placed by x, y, z, yaw, pitch and roll. */
static const kf_robot *free_body(void)
{
    const char *const axes[] = {"1 0 0", "0 1 0", "0 0 1", "0 0 1", "0 1 0", "1 0 0"},
                      *urdf = "<link name='l0'/>";
    for (int i = 0; i < 6; i++)
        urdf = quoted("%s<link name='l%d'/><joint name='j%d' type='%s'><parent link='l%d'/><child "
                      "link='l%d'/><axis xyz='%s'/><limit lower='-7' upper='7'/></joint>",
                      urdf, i + 1, i, i < 3 ? "prismatic" : "revolute", i, i + 1, axes[i]);
    return robot_of(urdf, "", NULL);
}

#define LEVEL \
    "{'type': 'tsr', 'bounds': {'roll': {'min': -0.1, 'max': 0.1}, 'pitch': {'min': -0.1, 'max': 0.1}}}"
#define AT_POLE                                                                                           \
    "{'type': 'tsr', 'bounds': {'roll': {'min': -0.1, 'max': 0.1}, 'pitch': {'min': 1.47, 'max': 1.67}, " \
    "'yaw': {'min': -0.1, 'max': 0.1}}}"
#define TURNED(angles)                                                                       \
    "{'type': 'orientation', 'orientation': {'x': 0, 'y': 0.7071067811865476, 'z': 0, 'w': " \
    "0.7071067811865476}, 'max_angles': " angles "}"
#define UNTURNED(angles) \
    "{'type': 'orientation', 'orientation': {'x': 0, 'y': 0, 'z': 0, 'w': 1}, 'max_angles': " angles "}"
#define GRASPED                                                                                          \
    "{'type': 'upright', 'axis': [0, 0, 1], 'max_angle': 0.05, 'offset': {'orientation': {'x': 0, 'y': " \
    "-0.3826834323650898, 'z': 0, 'w': 0.9238795325112867}}}"

/* Worked by hand from the definitions. */
static const struct {
    const char *constraint;
    double q[6], violation;
} VIOLATIONS[] = {
    {"{'type': 'height', 'direction': 'above', 'height': 1}", {5, 5, 0.75}, 0.25},
    {"{'type': 'height', 'direction': 'below', 'height': 1}", {5, 5, 0.75}, -0.25},
    {"{'type': 'height', 'direction': 'above', 'height': 0, 'offset': {'position': [1, 0, 0]}}",
     {0, 0, 0, 0, M_PI / 2},
     1},
    {"{'type': 'height', 'direction': 'above', 'height': 0, 'frame': 'l0', 'relative_to': 'l6'}",
     {0, 0, 2},
     2},
    {"{'type': 'over_under', 'direction': 'over', 'position': [1, 1, 1], 'radius': 1}", {4, 5, 2}, 4},
    {"{'type': 'over_under', 'direction': 'under', 'position': [1, 1, 1], 'radius': 1}", {1, 1, 3}, 2},
    {"{'type': 'upright', 'axis': [0, 0, 2], 'max_angle': 0.1}", {0, 0, 0, 2, 0, 0.5}, 0.4},
    {"{'type': 'upright', 'axis': [1, 0, 0], 'up': [0, 1, 0], 'max_angle': 0.1}",
     {0, 0, 0, M_PI / 2, 0, 1},
     -0.1},
    {GRASPED, {0, 0, 0, 2.5, M_PI / 4}, -0.05},
    {GRASPED, {0}, M_PI / 4 - 0.05},
    {UNTURNED("[0.1, 0.2, 0.3]"), {0, 0, 0, 0, 0.5}, 0.3},
    {UNTURNED("[0.1, 0.1, 0.1]"), {0, 0, 0, 0, 0, M_PI}, M_PI - 0.1},
    {UNTURNED("[0.1, 3.15, 0.1]"), {0, 0, 0, 0, 1.57}, -0.1},
    {TURNED("[0.1, 0.1, 0.1]"), {0, 0, 0, 0.7, M_PI / 2, 0.7}, -0.1},
    {"{'type': 'plane', 'position': [0, 1, 0], 'normal': [0, -3, 0], 'max_distance': 0.5}", {6, 3, 6}, 1.5},
    {"{'type': 'line', 'start': [0, 0, 0], 'end': [2, 0, 0], 'max_distance': 1}", {1, 3, 4}, 4},
    {"{'type': 'line', 'start': [0, 0, 0], 'end': [2, 0, 0], 'max_distance': 1}", {5, 4, 0}, 4},
    {"{'type': 'look_at', 'axis': [1, 0, 0], 'position': [2, 1, 0], 'max_angle': 0.1}", {1}, M_PI / 4 - 0.1},
    {"{'type': 'in_view', 'position': [0, 0, 1], 'axis': [0, 0, -1], 'max_angle': 0.5}", {1}, M_PI / 4 - 0.5},
    {"{'type': 'tsr', 'origin': {'position': [1, 0, 0], 'orientation': {'x': 0, 'y': 0, 'z': 1, 'w': 0}}, "
     "'bounds': {'x': {'max': 0.5}}}",
     {-1},
     1.5},
    {"{'type': 'joint_range', 'joint': 'j3', 'min': -1, 'max': 1}", {0, 0, 0, -1.5}, 0.5},
    {"{'type': 'joint_range', 'joint': 'j0', 'min': 1, 'max': 1}", {1}, -KF_DISTANCE_TOLERANCE},
    {"{'type': 'joint_range', 'joint': 'j0', 'min': 1}, {'type': 'joint_range', 'joint': 'j1', 'min': 3}, "
     "{'type': 'any_of', 'constraints': [1, 2]}",
     {0},
     1},
    {"{'type': 'joint_range', 'joint': 'j0', 'min': 1}, {'type': 'joint_range', 'joint': 'j1', 'min': 3}, "
     "{'type': 'all_of', 'constraints': [1, 2]}",
     {0},
     3},
};

TEST_EACH(the_violation_follows_the_definition, KF_COUNT(VIOLATIONS))
{
    const kf_robot *robot = free_body();
    kf_constraint_set set = set_of(robot, constraints_of(robot, VIOLATIONS[round].constraint), KF_ISA_EXACT);
    assert_near(kf_violation(&set, VIOLATIONS[round].q), VIOLATIONS[round].violation, 1e-7);
}

static const struct {
    const char *constraint;
    double q[6];
    bool holds;
} REGIONS[] = {
    {LEVEL, {0, 0, 0, 1.57, 0.09, -0.09}, true},
    {LEVEL, {0, 0, 0, 0, 0, M_PI}, false},
    {LEVEL, {0, 0, 0, 0, M_PI / 2}, false},
    {LEVEL, {0, 0, 0, 1, M_PI, M_PI}, true},
    {AT_POLE, {0, 0, 0, 0, M_PI / 2, 0}, true},
    {AT_POLE, {0, 0, 0, 2, M_PI / 2, 2.15}, true},
    {AT_POLE, {0, 0, 0, 2, M_PI / 2, 2.25}, false},
    {AT_POLE, {0, 0, 0, 0.05, 1.65, -0.05}, true},
    {AT_POLE, {0, 0, 0, 0, -M_PI / 2, 0}, false},
    {TURNED("[0.1, 0.1, 0.1]"), {0, 0, 0, 0, 0, 0}, false},
    {UNTURNED("[0.1, 0.1, 0.1]"), {0, 0, 0, 0, -M_PI / 2, 0}, false},
    {"{'type': 'tsr', 'bounds': {'yaw': {'min': 3, 'max': 3.5}, 'roll': {'min': -1, 'max': 1}}}",
     {0, 0, 0, -3},
     true},
};

TEST_EACH(regions_are_right_at_the_poles_and_projection_converges_there, KF_COUNT(REGIONS))
{
    const kf_robot *robot = free_body();
    kf_constraint_set set = set_of(robot, constraints_of(robot, REGIONS[round].constraint), kf_isa_best());
    ck_assert_int_eq(kf_is_inside(&set, REGIONS[round].q), REGIONS[round].holds);
    double q[6];
    bool inside = false;
    kf_joints_copy(6, REGIONS[round].q, q);
    kf_project(&set, q, 1, &inside);
    ck_assert(inside && kf_is_inside(&set, q));
}

TEST_EACH(gradients_match_finite_differences, SAMPLE_CONSTRAINTS)
{
    enum { ROWS = 16, DOF = 6, TRIALS = 60 };
    const kf_robot *robot = odd_robot();
    kf_constraint_set set = set_of(robot, sample_constraint(robot, round), KF_ISA_EXACT);
    double *q = random_configurations(robot, &(kf_random){4}, TRIALS), largest = 0;
    for (int trial = 0; trial < TRIALS; trial++, q += DOF) {
        double values[ROWS], gradients[ROWS][DOF], ahead[ROWS], behind[ROWS], unused[ROWS * DOF];
        int rows = kf_constraint_kernel_exact.linearize(&set, q, values, gradients[0]);
        for (int j = 0; j < DOF; j++) {
            q[j] += 1e-6;
            kf_constraint_kernel_exact.linearize(&set, q, ahead, unused);
            q[j] -= 2e-6;
            kf_constraint_kernel_exact.linearize(&set, q, behind, unused);
            q[j] += 1e-6;
            for (int row = 0; row < rows; row++) {
                assert_near(gradients[row][j], (ahead[row] - behind[row]) / 2e-6, 1e-5);
                largest = kf_max(largest, fabs(gradients[row][j]));
            }
        }
    }
    ck_assert_double_gt(largest, 0.1);
}

TEST_EACH(every_lane_agrees_with_the_scalar_dual_precision_and_with_double_precision, SAMPLE_CONSTRAINTS)
{
    const kf_robot *robot = odd_robot();
    kf_constraint_set set = set_of(robot, sample_constraint(robot, round), KF_ISA_SCALAR);
    kf_random random = {5};
    for (int trial = 0; trial < 60; trial++) {
        kf_isa isa = usable(KF_ISA_BASELINE + trial % 3);
        int count = 1 + kf_random_index(&random, kf_isa_lanes(isa));
        double *q = random_configurations(robot, &random, count), violation[KF_MAX_LANES], scalar = 0;
        kf_constraint_kernel_for(isa)->violation(&set, q, count, violation);
        for (int lane = 0; lane < count; lane++, q += robot->kinematics.dof) {
            kf_constraint_kernel_scalar.violation(&set, q, 1, &scalar);
            assert_near(violation[lane], scalar, 2e-5);
            assert_near(violation[lane], kf_violation(&set, q), 2e-5);
        }
    }
}

TEST_EACH(projection_ends_inside_and_leaves_alone_what_is_well_inside, SAMPLE_CONSTRAINTS)
{
    enum { COUNT = 101, DOF = 6 };
    const kf_robot *robot = odd_robot();
    const double *drawn = random_configurations(robot, &(kf_random){6}, COUNT);
    for (int isa = 0; isa < KF_ISA_COUNT; isa++) {
        kf_constraint_set set = set_of(robot, sample_constraint(robot, round), usable(isa));
        double *q = KF_COPY(scratch(), drawn, COUNT * DOF);
        bool inside[COUNT];
        int converged = 0;
        kf_project(&set, q, COUNT, inside);
        for (int i = 0; i < COUNT; i++) {
            converged += inside[i];
            ck_assert(!inside[i] || kf_violation(&set, KF_ROW(q, i, DOF)) < 1e-5);
            ck_assert(kf_violation(&set, KF_ROW(drawn, i, DOF)) > -0.05 ||
                      kf_joints_distance(DOF, KF_ROW(q, i, DOF), KF_ROW(drawn, i, DOF)) == 0);
        }
        ck_assert_int_ge(converged, COUNT * 8 / 10);
    }
}

TEST(a_set_names_what_it_cannot_find)
{
    const char *const texts[][3] = {
        {"[{'type': 'height', 'direction': 'above', 'height': 0, 'frame': 'nose'}]", "unknown_link",
         "/0/frame"},
        {"[{'type': 'joint_range', 'joint': 'nose', 'min': 0}]", "unknown_joint", "/0/joint"},
        {"[{'type': 'any_of', 'constraints': ['nose']}]", "unknown_constraint", "/0/constraints/0"},
        {"[{'id': 'nose', 'type': 'all_of', 'constraints': ['b']}, {'id': 'b', 'type': 'any_of', "
         "'constraints': ['nose']}]",
         "invalid_value", "/1/constraints/0"},
    };
    for (int i = 0; i < KF_COUNT(texts); i++) {
        kf_error error;
        ck_assert_ptr_null(
            kf_constraints_read(puck(), quoted("%s", texts[i][0]), strlen(texts[i][0]), &error));
        assert_error(&error, texts[i][1], "nose");
        ck_assert_str_eq(error.pointer, texts[i][2]);
    }
}
