#include "verify/finger_sweep.h"

#include "support/hands.h"
#include "test.h"
#include "verify/verify.h"

enum { DOF = 3 };

static kf_gripper_state open_to(double width)
{
    return (kf_gripper_state){.is_known = true, .has_width = true, .width = width};
}

/* The gantry's tip goes from one x to the next at a height of 0.5, and stops at each. */
static kf_plan stops_at(const double *xs, int count, kf_gripper_state at_start, const char *constraints)
{
    kf_plan plan = {.dof = DOF, .gripper_at_start = at_start};
    plan.constraints = (kf_constraints *)constraints_of(gantry_with(parallel_fingers(), ""), constraints);
    kf_trajectory *t = &plan.trajectory;
    *t = (kf_trajectory){.count = count,
                         .times = KF_NEW(scratch(), double, count),
                         .positions = KF_NEW(scratch(), double, DOF *count),
                         .velocities = KF_NEW(scratch(), double, DOF *count),
                         .accelerations = KF_NEW(scratch(), double, DOF *count)};
    for (int i = 0; i < count; i++) {
        t->times[i] = 10 * i;
        kf_joints_copy(DOF, (double[]){xs[i], 0, 0.5}, KF_ROW(t->positions, i, DOF));
    }
    *KF_APPEND(scratch(), plan.segments) = (kf_segment){0, 0, count - 1, KF_EMPTY_STATE};
    return plan;
}

static void command(kf_plan *plan, int point, kf_gripper_state state)
{
    *KF_APPEND(scratch(), plan->gripper_commands) = (kf_gripper_command){point, state, NULL};
}

/* Returns "" if it passes. */
static const char *fault_of(kf_plan *plan, const char *obstacles, double clearance, bool starts_moving)
{
    kf_worlds worlds = {.arena = scratch(),
                        .bare = kf_world_of(gantry_with(parallel_fingers(), ""), scene_of(obstacles)),
                        .constraints = plan->constraints};
    kf_plan_options options = kf_plan_defaults();
    options.clearance = clearance;
    kf_error fault = {0};
    kf_verify(&(kf_verifier){&worlds, kf_isa_best(), &options, NULL, starts_moving}, plan, NULL, &fault);
    return kf_arena_text(scratch(), fault.detail);
}

/* A blade 1 mm thick at the height of the fingertips, with its middle at x = 0 and this y. */
static const char *blade_at(double y)
{
    return quoted(
        "{'name': 'blade', 'shape': 'box', 'size': [0.05, 0.001, 0.01], 'pose': {'position': [0, %g, 0.5]}}",
        y);
}

TEST(fingers_pass_an_obstacle_at_the_width_that_they_have)
{
    /* A finger spans y from half the width to 0.01 more. */
    const struct {
        kf_gripper_state state;
        bool is_clear;
    } cases[] = {{KF_UNKNOWN_GRIPPER, true}, {KF_CLOSED, true},      {open_to(0.028), true},
                 {open_to(0.03), false},     {open_to(0.05), false}, {open_to(0.052), true},
                 {{.is_known = true}, true}};
    for (int i = 0; i < KF_COUNT(cases); i++) {
        kf_plan plan = stops_at((double[]){-0.2, 0.2}, 2, cases[i].state, "");
        ck_assert_msg(!*fault_of(&plan, blade_at(0.025), 0, false) == cases[i].is_clear, "case %d", i);
    }
}

TEST(fingers_are_checked_after_a_command_at_their_new_width)
{
    kf_plan plan = stops_at((double[]){-0.2, -0.2, 0.2}, 3, KF_CLOSED, "");
    command(&plan, 0, open_to(0.04));
    assert_contains(fault_of(&plan, blade_at(0.025), 0, false), "at point 1");
    plan.gripper_commands.items->state = open_to(0.02);
    ck_assert_str_eq(fault_of(&plan, blade_at(0.025), 0, false), "");
}

TEST(fingers_that_are_clear_both_open_and_closed_may_not_sweep_through_an_obstacle)
{
    for (int closes = 0; closes < 2; closes++) {
        kf_plan plan = stops_at((double[]){0, 0}, 2, closes ? open_to(0.08) : KF_CLOSED, "");
        ck_assert_str_eq(fault_of(&plan, blade_at(0.025), 0, false), "");
        command(&plan, 0, closes ? KF_CLOSED : open_to(0.08));
        assert_contains(fault_of(&plan, blade_at(0.025), 0, false),
                        closes ? "touches 'blade' as the fingers close"
                               : "touches 'blade' as the fingers open");
    }
}

/* Each finger turns outwards by up to 0.6 rad about a hinge in the palm. So it sweeps a sector of a ring, and
 * whether that has a small ball follows from the ball's polar coordinates. */
TEST(fingers_that_swing_are_checked_along_their_arcs)
{
    const char *limit = "<limit lower='0' upper='0.6' velocity='1'/>";
    const kf_robot *robot = gantry_with(
        kf_arena_format(
            scratch(), "%s%s%s%s", finger_link("left", 1), finger_link("right", -1),
            joint_element("left_hinge", "revolute", "palm", "left",
                          kf_arena_format(scratch(), "<axis xyz='1 0 0'/>%s", limit)),
            joint_element(
                "right_hinge", "revolute", "palm", "right",
                kf_arena_format(scratch(), "<axis xyz='-1 0 0'/>%s<mimic joint='left_hinge'/>", limit))),
        "");
    const struct {
        double radius, angle;
        bool is_clear;
    } balls[] = {{0.069, 0.35, false},
                 {0.069, -0.35, false},
                 {0.072, 0.35, true},
                 {0.06, 0.75, false},
                 {0.06, 0.8, true}};
    for (int i = 0; i < KF_COUNT(balls); i++) {
        const kf_scene *scene = scene_of(quoted(
            "{'name': 'ball', 'shape': 'sphere', 'radius': 0.0005, 'pose': {'position': [0.1, %g, %g]}}",
            0.2 + balls[i].radius * sin(balls[i].angle), 0.56 - balls[i].radius * cos(balls[i].angle)));
        kf_worlds worlds = {
            .arena = scratch(), .bare = kf_world_of(robot, scene), .constraints = constraints_of(robot, "")};
        kf_gripper_command opening = {.state.is_known = true};
        kf_finger_motion motion = {KF_EMPTY_STATE, (double[]){0.1, 0.2, 0.5}, KF_CLOSED, &opening};
        kf_contact contact;
        ck_assert_msg(kf_certify_fingers(&worlds, kf_isa_best(), &motion, NULL, &contact) ==
                          balls[i].is_clear,
                      "ball %d", i);
        ck_assert_pstr_eq(contact.first, balls[i].is_clear ? NULL : balls[i].angle > 0 ? "left" : "right");
    }
}

TEST(fingers_keep_the_clearance_while_they_move)
{
    /* They pass 4 mm over it, and are over 10 mm from it at either end. */
    const char *stud =
        "{'name': 'stud', 'shape': 'sphere', 'radius': 0.001, 'pose': {'position': [0, 0.025, 0.485]}}";
    kf_plan plan = stops_at((double[]){0, 0}, 2, open_to(0.08), "");
    command(&plan, 0, KF_CLOSED);
    ck_assert_str_eq(fault_of(&plan, stud, 0.003, false), "");
    ck_assert(plan.metrics.clearance >= 0.003 && plan.metrics.clearance <= 0.004);
    assert_contains(fault_of(&plan, stud, 0.005, false), "nearer to an obstacle than 0.005 m as they close");
}

TEST(the_arm_must_rest_during_a_command_which_needs_an_edge_of_its_own)
{
    kf_plan plan = stops_at((double[]){0, 0, 0.001}, 3, open_to(0.08), "");
    command(&plan, 1, KF_CLOSED);
    assert_contains(fault_of(&plan, "", 0, false), "joint 'x' moves while the gripper does");
    plan.gripper_commands.items->point = 2;
    assert_contains(fault_of(&plan, "", 0, false), "out of order or range");
    plan.gripper_commands.items->point = 0;
    ck_assert_str_eq(fault_of(&plan, "", 0, false), "");
    command(&plan, 0, open_to(0.08));
    assert_contains(fault_of(&plan, "", 0, false), "out of order or range");
}

#define CUBE "{'name': 'cube', 'shape': 'box', 'size': [0.03, 0.03, 0.03], 'pose': {'position': [0, 0, 0.5]}}"

/* The open hand comes to the cube, closes, takes it to x = 0.2, opens, and leaves. */
static kf_plan pick_and_place(void)
{
    const char *root = gantry_with("", "")->kinematics.links->name;
    kf_plan plan = stops_at((double[]){-0.2, 0, 0, 0.2, 0.2, 0.4}, 6, open_to(0.08), "");
    const kf_parent in_turn[] = {{"cube", root, kf_translation((kf_vec3){0, 0, 0.5}), .id = "at rest"},
                                 {"cube", "tool", KF_IDENTITY, .id = "held"},
                                 {"cube", root, kf_translation((kf_vec3){0.2, 0, 0.5}), .id = "put down"}};
    kf_parent *parents = KF_COPY(scratch(), in_turn, KF_COUNT(in_turn));
    const int ends[] = {0, 2, 2, 4, 4, 5};
    plan.segments.count = 0;
    for (int i = 0; i < KF_COUNT(ends) - 1; i++)
        *KF_APPEND(scratch(), plan.segments) =
            (kf_segment){0, ends[i], ends[i + 1], {parents + i / 2, 1 + i % 2, 0}};
    command(&plan, 1, KF_CLOSED);
    command(&plan, 3, open_to(0.08));
    return plan;
}

TEST(fingers_may_touch_only_what_they_take_or_let_go)
{
    kf_plan plan = pick_and_place();
    ck_assert_str_eq(fault_of(&plan, CUBE, 0, false), "");
    ck_assert_str_eq(fault_of(&plan, quoted(CUBE ", %s", blade_at(0.055)), 0, false), "");
    assert_contains(fault_of(&plan, quoted(CUBE ", %s", blade_at(0.03)), 0, false),
                    "'blade' as the fingers close");

    plan.gripper_commands.count = 1;
    assert_contains(fault_of(&plan, CUBE, 0, false), "'cube'");
    plan = pick_and_place();
    plan.gripper_at_start = KF_CLOSED;
    assert_contains(fault_of(&plan, CUBE, 0, false), "at point 0");
}

TEST(only_a_resumed_plan_may_start_moving)
{
    kf_plan plan = stops_at((double[]){0, 0.2}, 2, KF_UNKNOWN_GRIPPER, "");
    plan.trajectory.velocities[0] = 0.01;
    assert_contains(fault_of(&plan, "", 0, false), "not at rest at point 0");
    ck_assert_str_eq(fault_of(&plan, "", 0, true), "");
    plan.trajectory.velocities[DOF] = 0.01;
    assert_contains(fault_of(&plan, "", 0, true), "not at rest at point 1");
}
