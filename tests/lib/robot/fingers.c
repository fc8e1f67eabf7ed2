#include "robot/fingers.h"
#include "support/hands.h"
#include "test.h"
#include "world/hand.h"

static const kf_fingers *fingers_of(const kf_robot *robot)
{
    return kf_fingers_of(&robot->kinematics, robot->kinematics.tip);
}

static const char *joined(const char *a, const char *b, const char *c, const char *d)
{
    return kf_arena_format(scratch(), "%s%s%s%s", a, b, c, d);
}

TEST(parallel_jaws_are_twice_their_travel_apart)
{
    const kf_fingers *fingers = fingers_of(gantry_with(parallel_fingers(), ""));
    assert_near(kf_width_at_opening(fingers, 0), 0, 1e-12);
    assert_near(kf_width_at_opening(fingers, 1), 0.08, 1e-12);
    assert_near(kf_opening_at_width(fingers, 0.03), 0.375, 1e-12);
    assert_near(kf_opening_at_width(fingers, 1), 1, 1e-12);
    assert_near(kf_opening_at_position(kf_find_finger_joint(fingers, "right_slide"), -0.01), 0.25, 1e-12);
    assert_near(fingers->rest, 0, 1e-12);
    assert_near(fingers->stroke_time, 0.8, 1e-12);
    ck_assert(!kf_find_finger_joint(fingers, "z"));

    fingers = fingers_of(
        gantry_with(parallel_fingers(), ", 'fixed_joints': [{'name': 'left_slide', 'position': 0.03}]"));
    assert_near(kf_opening_in_state(fingers, (kf_gripper_state){0}), 0.75, 1e-12);
}

TEST(a_tool_offset_moves_the_tip_and_leaves_it_the_fingers)
{
    const kf_robot *robot = gantry_with(parallel_fingers(), ", 'tool_offset': {'position': [0.01, 0, -0.2]}");
    const kf_kinematics *kinematics = &robot->kinematics;
    ck_assert_str_eq(kinematics->links[kinematics->tip].name, "tool_tool");
    kf_transform tip = kf_link_pose(kinematics, (double[]){0.1, 0.2, 0.3}, kinematics->tip, NULL);
    assert_near(kf_distance(tip.p, (kf_vec3){0.11, 0.2, 0.1}), 0, 1e-12);
    assert_near(kf_width_at_opening(fingers_of(robot), 1), 0.08, 1e-12);
    ck_assert_int_eq(kf_gripper_of_link(robot, kf_find_link(kinematics, "palm")), kinematics->tip);
}

TEST(uncoupled_jaws_each_open_their_own_way_and_may_leave_a_gap)
{
    const kf_fingers *fingers = fingers_of(gantry_with(
        joined(finger_link("a", 1), finger_link("b", -1),
               joint_element("ja", "prismatic", "palm", "a",
                             "<origin xyz='0 .025 0'/><axis xyz='0 -1 0'/><limit lower='0' upper='.02'/>"),
               joint_element("jb", "prismatic", "palm", "b",
                             "<origin xyz='0 -.005 0'/><axis xyz='0 -1 0'/><limit lower='0' upper='.02'/>")),
        ""));
    assert_near(kf_find_finger_joint(fingers, "ja")->open, 0, 1e-12);
    assert_near(kf_find_finger_joint(fingers, "jb")->open, 0.02, 1e-12);
    assert_near(kf_width_at_opening(fingers, 0), 0.01, 1e-12);
    assert_near(kf_width_at_opening(fingers, 1), 0.05, 1e-12);
}

/* A knuckle 0.05 long swings inwards from level, and its finger turns back to stay upright, as a Robotiq's.
 */
static const char *parallelogram(const char *name, int side, const char *mimic)
{
    const char *knuckle = quoted("%s_arm", name), *range = "<limit lower='0' upper='1.2'/>";
    return joined(
        kf_arena_format(scratch(), "<link name='%s'/>", knuckle), finger_link(name, side),
        joint_element(knuckle, "revolute", "palm", knuckle,
                      kf_arena_format(scratch(), "<axis xyz='%d 0 0'/>%s%s", -side, range, mimic)),
        joint_element(name, "continuous", knuckle, name,
                      kf_arena_format(scratch(),
                                      "<origin xyz='0 %g 0'/><axis xyz='%d 0 0'/><mimic joint='a_arm'/>",
                                      side * 0.05, side)));
}

TEST(angular_fingers_may_be_open_at_their_lower_limit)
{
    const kf_fingers *fingers = fingers_of(gantry_with(
        joined(parallelogram("a", 1, ""), parallelogram("b", -1, "<mimic joint='a_arm'/>"), "", ""), ""));
    assert_near(fingers->rest, 1, 1e-12);
    for (int step = 0; step <= 12; step++) {
        double angle = 0.1 * step,
               opening = kf_opening_at_position(kf_find_finger_joint(fingers, "a_arm"), angle);
        assert_near(kf_width_at_opening(fingers, opening), 0.1 * cos(angle), 2e-5);
    }
}

TEST_EACH(a_single_jaw_opens_away_from_the_fixed_one, 2)
{
    const char *swing = round ? "<axis xyz='1 0 0'/><limit lower='0' upper='1'/>"
                              : "<axis xyz='-1 0 0'/><limit lower='-1' upper='0'/>";
    const kf_fingers *fingers =
        fingers_of(gantry_with(joined(finger_link("anvil", -1), finger_link("jaw", 1),
                                      joint_element("mount", "fixed", "palm", "anvil", ""),
                                      joint_element("hinge", "revolute", "palm", "jaw", swing)),
                               ""));
    assert_near(kf_find_finger_joint(fingers, "hinge")->closed, 0, 1e-12);
    assert_near(kf_width_at_opening(fingers, 1), 2 * 0.07 * sin(0.5), 0.001);
}

TEST(other_resting_joints_are_no_fingers)
{
    ck_assert(!fingers_of(gantry_with(fixed_fingers(0.08), "")));
    ck_assert(!fingers_of(gantry_with(
        joined(finger_link("camera", 1),
               joint_element("tilt", "revolute", "palm", "camera", "<limit lower='0' upper='1'/>"), "", ""),
        "")));
}
