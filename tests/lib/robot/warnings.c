#include "test.h"

#define BALL "<collision><geometry><sphere radius='0.1'/></geometry></collision>"
#define LINK(name, inside) "<link name='" name "'>" inside "</link>"
#define JOINT(name, type, parent, child, inside)                                                         \
    "<joint name='" name "' type='" type "'><parent link='" parent "'/><child link='" child "'/>" inside \
    "</joint>"
#define LIMIT(lower, upper) "<limit lower='" #lower "' upper='" #upper "' velocity='1'/>"
#define ARM(inside) \
    LINK("a", "")   \
    LINK("b", BALL) \
    JOINT("j", "revolute", "a", "b", LIMIT(-3, 3) inside) /* NOLINT(bugprone-macro-parentheses) */
#define WITH_LINK(inside) ARM("") LINK("c", inside) JOINT("k", "fixed", "b", "c", "")
#define WITH_JOINT(inside) \
    ARM("") LINK("c", BALL) JOINT("k", "revolute", "a", "c", "<origin xyz='1 0 0'/>" inside)
#define SOFT(attributes) "<safety_controller k_velocity='1' " attributes "/>"

/* NULL words: no warning. */
static const struct {
    const char *urdf, *more, *words;
    bool repeats_in_plans;
} WARNED[] = {
    {WITH_LINK(""), "", NULL, false},
    {WITH_LINK("<inertial><mass value='1e-9'/></inertial>"), "", NULL, false},
    {WITH_LINK("<inertial><mass value='0.5'/></inertial>"), "", "link 'c' has no collision shape", true},
    {WITH_LINK("<visual><geometry><box size='1 1 1'/></geometry></visual>"), "", "link 'c' has no collision",
     true},
    {WITH_JOINT(LIMIT(-1, 1) "<mimic joint='j' multiplier='2'/>"), "'tip': 'b'", NULL, false},
    {WITH_JOINT(LIMIT(4, 5) "<mimic joint='j'/>"), "'tip': 'b'",
     "mimic joint 'k' (from -3 to 3, for limits of 4 to 5)", true},
    {WITH_JOINT(LIMIT(1, 2) "<mimic joint='j' multiplier='0' offset='3'/>"), "'tip': 'b'",
     "mimic joint 'k' (at 3,", true},
    {WITH_JOINT(LIMIT(1, 2)), "'tip': 'b', 'fixed_joints': [{'name': 'k', 'position': 2}]", NULL, false},
    {WITH_JOINT(LIMIT(1, 2)), "'tip': 'b', 'fixed_joints': [{'name': 'k', 'position': 5}]",
     "joint 'k' (at 5, for limits of 1 to 2) rests outside", true},
    {WITH_JOINT(LIMIT(1, 2)), "'tip': 'b'", "joint 'k' (at 0, for limits of 1 to 2) rests outside", true},
    {WITH_JOINT("<limit lower='-1' upper='1'/>"), "'tip': 'b'", NULL, false},
    {WITH_JOINT("<limit lower='-1' upper='1'/>"), "'tip': 'c'", "joint 'k' has no speed limit", false},
    {WITH_JOINT("<limit lower='-1' upper='1'/>"),
     "'tip': 'c', 'joint_limits': [{'name': 'k', 'max_velocity': 2}]", NULL, false},
};

static void assert_only_warning(const kf_robot *robot, const char *words, bool repeats_in_plans)
{
    const kf_robot_warnings *warnings = &robot->kinematics.warnings;
    const char *first = warnings->count ? warnings->items[0].text : "none";
    ck_assert_msg(warnings->count == (words != NULL), "%d warnings: %s", warnings->count, first);
    if (!words)
        return;
    ck_assert_msg(strstr(first, words), "%s", first);
    ck_assert_int_eq(warnings->items[0].repeats_in_plans, repeats_in_plans);
}

TEST_EACH(what_is_assumed_is_named_and_what_is_normal_is_not, KF_COUNT(WARNED))
{
    assert_only_warning(robot_of(WARNED[round].urdf, WARNED[round].more, NULL), WARNED[round].words,
                        WARNED[round].repeats_in_plans);
}

static const struct {
    const char *urdf;
    double lower, upper;
    const char *words;
} SOFTENED[] = {
    {ARM(""), -3, 3, NULL},
    {ARM(SOFT("soft_lower_limit='-2' soft_upper_limit='2'")), -2, 2, NULL},
    {ARM(SOFT("soft_lower_limit='-9' soft_upper_limit='0'")), -3, 0, NULL},
    {ARM(SOFT("k_position='20'")), -3, 3, NULL},
    {ARM(SOFT("soft_upper_limit='2'")), -3, 2, "only one soft limit"},
    {ARM(SOFT("soft_lower_limit='0' soft_upper_limit='0'")), -3, 3, "0 to 0 leaves no room"},
    {ARM(SOFT("soft_lower_limit='4' soft_upper_limit='5'")), -3, 3, "4 to 5 leaves no room"},
    {ARM(SOFT("soft_lower_limit='-pi' soft_upper_limit='2'")), -3, 3, "not numbers"},
    {WITH_JOINT(LIMIT(-9, 9)
                    SOFT("soft_lower_limit='-1' soft_upper_limit='4'") "<mimic joint='j' multiplier='-2'/>"),
     -2, 0.5, NULL},
};

TEST_EACH(soft_limits_lie_within_the_hard_ones, KF_COUNT(SOFTENED))
{
    const kf_robot *robot = robot_of(SOFTENED[round].urdf, "'tip': 'b'", NULL);
    const kf_joint *joint = robot->kinematics.joints;
    ck_assert(joint->lower == -3 && joint->upper == 3);
    ck_assert_double_eq(joint->soft_lower, SOFTENED[round].lower);
    ck_assert_double_eq(joint->soft_upper, SOFTENED[round].upper);
    assert_only_warning(robot, SOFTENED[round].words, false);
}
