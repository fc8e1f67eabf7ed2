#include "codec/robot/robot.h"
#include "test.h"

#define JOINT(name, type, parent, child, inside)                                           \
    "<link name='" child "'/><joint name='" name "' type='" type "'><parent link='" parent \
    "'/><child link='" child "'/>" inside "</joint>"

static const char URDF[] = "<robot><link name='a'/>" JOINT(
    "r1_pan", "revolute", "a", "b", "<limit lower='-3' upper='3' velocity='2' effort='50'/>")
    JOINT("r1_roll", "continuous", "b", "c", "<limit velocity='2'/>")
        JOINT("r1_lift", "prismatic", "c", "d", "<limit lower='0' upper='1' velocity='2'/>")
            JOINT("r1_flange", "fixed", "d", "e", "") JOINT("r2_flange", "fixed", "e", "f", "") "</robot>";

/* `list` is the items of joint_limits. It leaves out the warning that the links have no shapes. */
static json_t *reply_to(const char *yaml, const char *list, kf_error *error)
{
    json_t *body = kf_json_owned_by(
        scratch(), KF_OBJECT(KF_PAIR("urdf", URDF), KF_PAIR("tip", "d"), KF_PAIR("joint_limits_yaml", yaml),
                             KF_PAIR("joint_limits", json_loads(quoted("[%s]", list), 0, NULL))));
    kf_error own = {0};
    kf_limits limits = KF_CEILINGS;
    limits.nesting = 64;
    limits.values = 100000;
    kf_robot *robot = kf_robot_from_json(kf_root(body, error ? error : &own), &limits);
    require(&own);
    if (!robot)
        return NULL;
    json_t *reply = kf_json_owned_by(scratch(), kf_kinematics_to_json(&robot->kinematics)),
           *warnings = kf_robot_warnings_to_json(&robot->kinematics);
    json_array_remove(warnings, 0);
    json_object_set_new(reply, "warnings", warnings);
    kf_robot_free(robot);
    return reply;
}

static double limit_in(const json_t *reply, int joint, const char *key)
{
    const json_t *number =
        json_object_get(json_array_get(json_object_get(reply, "joints"), (size_t)joint), key);
    return number ? json_number_value(number) : INFINITY;
}

static const char *warnings_in(const json_t *reply)
{
    return kf_json_dump(scratch(), json_object_get(reply, "warnings"));
}

TEST(the_list_replaces_the_file_which_replaces_the_urdf)
{
    const json_t *reply =
        reply_to("joint_limits:\n"
                 "  r1_pan: {max_position: 2, max_velocity: 1.5, max_acceleration: 4}\n"
                 "  r1_roll: {min_position: -1, max_position: 1, max_jerk: 9}\n"
                 "  r1_flange: {max_velocity: 1, max_position: 1}\n",
                 "{'name': 'r1_pan', 'max_velocity': 1}, {'name': 'r1_lift', 'max_effort': 80}", NULL);
    const char *const KEYS[] = {"lower",    "upper",     "max_velocity", "max_acceleration",
                                "max_jerk", "max_effort"};
    const double EXPECTED[][6] = {{-3, 2, 1, 4, 40, 50}, {-1, 1, 2, 4, 9, INFINITY}, {0, 1, 2, 4, 40, 80}};
    for (int joint = 0; joint < KF_COUNT(EXPECTED); joint++)
        for (int i = 0; i < KF_COUNT(KEYS); i++)
            ck_assert_double_eq(limit_in(reply, joint, KEYS[i]), EXPECTED[joint][i]);
    ck_assert_str_eq(warnings_in(reply), "[]");
}

#define PAN(inside) "joint_limits:\n  r1_pan:\n    " inside "\n"

/* Each gives r1_pan an acceleration of 3. NULL words: no warning. */
static const struct {
    const char *yaml, *words;
} ACCEPTED[] = {
    {PAN("has_acceleration_limits: True\n    max_acceleration: 3 # measured"), NULL},
    {"\xef\xbb\xbf%YAML 1.1\r\n---\r\njoint_limits:\r\n  'r1_pan':\r\n    max_acceleration: "
     "\"3.0\"\r\n---\r\n",
     NULL},
    {"joint_limits:\n\u00a0\u00a0r1_pan:\n    max_acceleration:\u00a0 3", NULL},
    {PAN("max_acceleration: !degrees 171.88733853924697"), NULL},
    {PAN("max_acceleration: !!float 3e0\n    has_jerk_limits: no\n    max_jerk: 0\n    angle_wraparound: "
         "false"),
     NULL},
    {PAN("max_acceleration: 3\n    has_velocity_limits: true\n    has_jerk_limits: false\n    max_jerk: "
         ".nan"),
     NULL},
    {"/**:\n  ros__parameters:\n    use_sim_time: true\n    robot_description_planning:\n"
     "      joint_limits: {r1_pan: {max_acceleration: 3}}",
     NULL},
    {"a: &a {max_acceleration: 3}\nb: &b {max_acceleration: 8}\n" PAN("<<: [*a, *b]"), NULL},
    {"a: &a {max_acceleration: 8}\n" PAN("max_acceleration: 3\n    <<: *a"), NULL},
    {"joint_limits:\n  r1_roll: &same {max_acceleration: 3}\n  r1_pan: *same", NULL},
    {"default_velocity_scaling_factor: 1.0\n" PAN("max_acceleration: 3\n    max_deceleration: -5"), NULL},
    {PAN("max_acceleration: 5\n    max_deceleration: -3"), "'r1_pan' has its max_deceleration"},
    {"default_velocity_scaling_factor: 0.1\n" PAN("max_acceleration: 3"),
     "_factor' (0.1) of joint_limits.yaml is not"},
    {"joint_limits: {pan: {max_acceleration: 3}, flange: {}}", "'r1_' is taken as the prefix"},
    {"r1_pan:\n  limit: {lower: -1, upper: 1, acceleration: 3}", NULL},
    {PAN("max_acceleration: 3\n    max_velocty: 1"),
     "'max_velocty' (line 4) of joint_limits.yaml is not used"},
    {PAN("max_acceleration: 3\n    r1_roll: {max_velocity: 1}"), "'r1_roll' (line 4)"},
    {PAN("max_acceleration: 3") "cartesian_limits: {max_trans_vel: 1}", "'cartesian_limits' (line 4)"},
    {PAN("max_acceleration: 3\n    has_velocity_limits: false"),
     "(has_velocity_limits) keeps a limit of the URDF"},
    {PAN("max_acceleration: 3\n    has_jerk_limits: false\n    max_jerk: 5"), "(max_jerk) has a limit"},
    {PAN("max_acceleration: 3\n    max_velocity: 90"), "(max_velocity 90, for 2)"},
    {PAN("max_acceleration: 3\n    min_position: -170"), "(min_position -170, for -3)"},
};

TEST_EACH(files_are_read_as_people_write_them, KF_COUNT(ACCEPTED))
{
    const json_t *reply = reply_to(ACCEPTED[round].yaml, "", NULL);
    assert_near(limit_in(reply, 0, "max_acceleration"), 3, 1e-12);
    ck_assert_int_eq(json_array_size(json_object_get(reply, "warnings")), ACCEPTED[round].words != NULL);
    assert_contains(warnings_in(reply), ACCEPTED[round].words ? ACCEPTED[round].words : "[]");
}

#define TEN(item) \
    "[" item "," item "," item "," item "," item "," item "," item "," item "," item "," item "]\n"
#define DEEP "[[[[[[[[[[[[[[[[[[[["

static const struct {
    const char *yaml, *code;
    int line;
    const char *words;
} REFUSED[] = {
    {PAN("max_velocity: 0"), "invalid_value", 3, "'max_velocity' of joint 'r1_pan'"},
    {PAN("max_jerk: -1"), "invalid_value", 3, "'max_jerk'"},
    {PAN("max_effort: .inf"), "invalid_value", 3, "'max_effort'"},
    {PAN("max_velocity: 1,5"), "invalid_value", 3, "\"1,5\""},
    {PAN("max_velocity: 90 deg"), "invalid_value", 3, "must be a number"},
    {PAN("max_velocity:"), "invalid_value", 3, "must be a number"},
    {PAN("max_velocity: [1]"), "invalid_value", 3, "must be a number"},
    {PAN("max_velocity: !rpm 1"), "invalid_value", 3, "!rpm"},
    {"joint_limits:\n  r1_lift: {max_velocity: !degrees 1}", "invalid_value", 2, "only angles"},
    {PAN("has_velocity_limits: maybe"), "invalid_value", 3, "true or false"},
    {PAN("has_jerk_limits: true"), "missing_field", 3, "'max_jerk'"},
    {PAN("min_position: 3.5"), "invalid_value", 2, "above its max_position of 3"},
    {"joint_limits:\n  r1_roll: {max_position: 1}", "missing_field", 2, "continuous"},
    {PAN("max_velocity: 1") "  r1_tilt: {}", "unknown_joint", 4, "'r1_tilt'"},
    {"joint_limits:\n  flange: {}", "unknown_joint", 2, "'r1_flange' or 'r2_flange'"},
    {PAN("max_velocity: 1") "r1_roll:\n  max_velocity: 1", "invalid_yaml", 4,
     "indented under 'joint_limits'"},
    {PAN("max_velocity: 1") "  r1_pan: {}", "invalid_yaml", 4, "given twice"},
    {"joint_limits:\n  r1_pan:\n  max_velocity: 1", "invalid_yaml", 2, "indented under it"},
    {"joint_limits:\n  - name: r1_pan", "invalid_yaml", 2, "the joints' names"},
    {"joint_limits:\n\tr1_pan: {}", "invalid_yaml", 2, "not tabs"},
    {PAN("max_velocity: 1\n   max_jerk: 2"), "invalid_yaml", 4, "not YAML"},
    {PAN("max_velocity: \x01"), "invalid_yaml", 3, "control characters"},
    {PAN("max_velocity: {{ speed }}"), "invalid_yaml", 3, "template"},
    {PAN("max_velocity: 1") "---\n" PAN("max_velocity: 2"), "invalid_yaml", 5, "second document"},
    {"a:\n  joint_limits: {r1_pan: {}}\nb:\n  joint_limits: {r1_pan: {}}", "invalid_yaml", 4, "a second"},
    {"config/joint_limits.yaml", "invalid_yaml", 1, "not its name"},
    {"# nothing\n", "invalid_yaml", 1, "empty"},
    {"a: &a\n  b: *a", "invalid_yaml", 2, "no anchor 'a'"},
    {PAN("<<: 1"), "invalid_yaml", 3, "only mappings"},
    {"a: &a " TEN("1") "b: &b " TEN("*a") "c: &c " TEN("*b") "d: &d " TEN("*c") "e: &e " TEN("*d"),
     "limit_exceeded", 5, "max-values"},
    {"\n" DEEP DEEP DEEP DEEP, "limit_exceeded", 2, "max-nesting"},
};

TEST_EACH(a_bad_file_is_refused_with_its_line, KF_COUNT(REFUSED))
{
    kf_error error = {0};
    ck_assert_ptr_null(reply_to(REFUSED[round].yaml, "", &error));
    assert_error(&error, REFUSED[round].code, REFUSED[round].words);
    ck_assert_int_eq(error.line, REFUSED[round].line);
    ck_assert_str_eq(error.pointer, "/joint_limits_yaml");
}

static const struct {
    const char *item, *code, *field;
} BAD_ITEMS[] = {
    {"'name': 'r1_pan', 'max_jerk': 0", "invalid_value", "max_jerk"},
    {"'name': 'r1_pan', 'max_effort': -5", "invalid_value", "max_effort"},
    {"'name': 'r1_pan', 'min_position': 1, 'max_position': 0", "invalid_value", "min_position"},
    {"'name': 'r1_pan', 'max_position': -4", "invalid_value", "max_position"},
    {"'name': 'r1_roll', 'max_position': 1", "missing_field", "min_position"},
    {"'name': 'pan', 'max_jerk': 1", "unknown_joint", "name"},
};

TEST_EACH(a_bad_item_is_refused_with_its_field, KF_COUNT(BAD_ITEMS))
{
    kf_error error = {0};
    ck_assert_ptr_null(reply_to(NULL, quoted("{%s}", BAD_ITEMS[round].item), &error));
    ck_assert_str_eq(error.code, BAD_ITEMS[round].code);
    ck_assert_str_eq(error.pointer, quoted("/joint_limits/0/%s", BAD_ITEMS[round].field));
}

TEST(a_follower_limits_the_jerk_of_its_leader)
{
    static const char PAIR[] = "<link name='a'/>" JOINT("j", "continuous", "a", "b", "<limit velocity='5'/>")
        JOINT("k", "continuous", "b", "c", "<mimic joint='j' multiplier='-2'/>");
    assert_near(
        robot_of(PAIR, "'joint_limits': [{'name': 'k', 'max_jerk': 6}]", NULL)->kinematics.joints->max_jerk,
        3, 1e-12);
    assert_near(robot_of(PAIR, "'joint_limits': [{'name': 'k', 'max_acceleration': 2}]", NULL)
                    ->kinematics.joints->max_jerk,
                10, 1e-12);
}
