#include <locale.h>
#include <stdlib.h>

#include "codec/robot/joint_state.h"
#include "codec/skill/constraint.h"
#include "codec/skill/stored_model.h"
#include "codec/text/base64.h"
#include "test.h"

static kf_field parsed(const char *text, kf_error *error)
{
    *error = (kf_error){0};
    return kf_root(kf_json_parse(scratch(), quoted("%s", text), strlen(text), error), error);
}

#define ORIENTATION(quaternion) \
    "[{'type': 'orientation', 'max_angles': [1, 1, 1], 'orientation': " quaternion "}]"

static const char *const REFUSED[][4] = {
    {ORIENTATION("[0, 0, 0, 1]"), "invalid_value", "{\"x\": 0, \"y\": 0, \"z\": 0, \"w\": 1}",
     "/0/orientation"},
    {ORIENTATION("{'x': 0, 'y': 0, 'z': 0, 'w': 0}"), "invalid_value", "all zero", "/0/orientation"},
    {ORIENTATION("{'x': 0, 'y': 0, 'z': 0}"), "missing_field", "'w'", "/0/orientation/w"},
    {"[{'type': 'upright', 'axis': [0, 0, 1], 'max_angel': 0.1}]", "unknown_field", "max_angle",
     "/0/max_angel"},
    {"[{'type': 'upright', 'axis': [0, 0, 1], 'max_angle': 15}]", "invalid_value", "radians", "/0/max_angle"},
    {"[{'type': 'upright', 'axis': [0, 0, 0], 'max_angle': 1}]", "invalid_value", "zero", "/0/axis"},
    {"[{'type': 'upright', 'axis': [0, '0', 1], 'max_angle': 1}]", "invalid_value", "a number", "/0/axis/1"},
    {"[{'type': 'level'}]", "invalid_value", "height, over_under", "/0/type"},
    {"[{'type': 'tsr', 'bounds': {'a/b~': {}}}]", "unknown_field", "roll", "/0/bounds/a~1b~0"},
    {"[{'type': 'tsr', 'bounds': {'x': {'min': 1, 'max': 0}}}]", "invalid_value", "'min'", "/0/bounds/x/max"},
    {"[{'type': 'tsr', 'bounds': {'yaw': {'min': 1}}}]", "invalid_value", "both", "/0/bounds/yaw"},
    {"[{'id': 2, 'type': 'tsr', 'bounds': {}}, {'type': 'tsr', 'bounds': {}}]", "invalid_value",
     "two constraints", "/1/id"},
    {"[{'type': 'tsr', 'type': 'tsr'}]", "invalid_json", "duplicate", ""},
};

TEST_EACH(a_bad_field_is_named_by_its_pointer, KF_COUNT(REFUSED))
{
    kf_error error;
    ck_assert_ptr_null(kf_constraints_from_json(parsed(REFUSED[round][0], &error)));
    assert_error(&error, REFUSED[round][1], REFUSED[round][2]);
    ck_assert_str_eq(error.pointer, REFUSED[round][3]);
}

TEST(a_rounded_quaternion_is_normalised)
{
    kf_error error;
    kf_quaternion q = kf_read_quaternion(parsed("{'x': 0, 'y': 0.707, 'z': 0, 'w': 0.707}", &error));
    assert_near(q.y + q.w, M_SQRT2, 1e-15);
}

TEST(what_was_read_is_kept_in_canonical_form_with_its_numbers_as_typed)
{
    const kf_constraints *read = constraints_of(
        puck(), "{'id': 7, 'type': 'upright', 'frame': null, 'axis': [0, 0.1, 1], 'max_angle': 0.12}");
    ck_assert_str_eq(read->list.items[0].source,
                     quoted("{'id':'7','type':'upright','axis':{'x':0.0,'y':0.1,'z':1.0},'max_angle':0.12}"));
}

TEST(joints_may_be_named_in_any_order)
{
    const kf_kinematics *kinematics = &puck()->kinematics;
    kf_error error;
    double q[3];
    ck_assert(kf_read_joint_state(parsed("{'names': ['turn', 'x', 'y'], 'positions': [3, 1, 2]}", &error),
                                  kinematics, q));
    ck_assert(q[0] == 1 && q[1] == 2 && q[2] == 3);
    kf_read_joint_state(parsed("{'names': ['turn', 'x', 'z'], 'positions': [3, 1, 2]}", &error), kinematics,
                        q);
    assert_error(&error, "unknown_joint", "'z'");
    kf_read_joint_state(parsed("{'names': ['turn', 'x'], 'positions': [3, 1]}", &error), kinematics, q);
    assert_error(&error, "missing_joint", "'y'");
}

TEST(a_model_reads_back_exactly)
{
    task t = task_in(EXAMPLE, "demos");
    const char *text = kf_json_dump(
        scratch(), kf_json_owned_by(scratch(), kf_model_to_json(model_of(&t, KF_ANNOTATIONS_TOGGLE))));
    kf_error error;
    kf_model *read = kf_model_from_json(parsed(text, &error));
    ck_assert(read && strcmp(kf_json_dump(scratch(), kf_json_owned_by(scratch(), kf_model_to_json(read))),
                             text) == 0);
    kf_model_free(read);
}

TEST(every_real_reads_back_exactly_and_short_ones_stay_short)
{
    kf_random random = {3};
    json_t *numbers = kf_json_owned_by(scratch(), json_array());
    for (int i = 0; i < 20000; i++) {
        double power = pow(10, kf_random_index(&random, 44) - 22);
        double number = i % 4 == 0   ? nextafter(power, i % 8 ? 0 : INFINITY)
                        : i % 4 == 1 ? -power
                                     : power * kf_random_normal(&random);
        json_array_append_new(numbers, json_real(number));
    }
    kf_error error;
    ck_assert(json_equal(numbers, parsed(kf_json_dump(scratch(), numbers), &error).json));
    const char *text =
        "{\"a\\\"\\n\":[0.55,-0.0,2.0,3,0.30000000000000004,0.00001,\"\\\\é\",true,null,{},[]]}";
    ck_assert_str_eq(kf_json_dump(scratch(), parsed(text, &error).json), text);
}

TEST(base64_follows_its_standard)
{
    const char *const encoded[] = {"", "Zg==", "Zm8=", "Zm9v", "Zm9vYg=="};
    for (size_t size = 0, decoded = 0; size < 5; size++) {
        ck_assert_str_eq(kf_base64_encode(scratch(), "foob", size), encoded[size]);
        ck_assert_mem_eq(kf_base64_decode(scratch(), quoted("\n%s\n", encoded[size]), &decoded), "foob",
                         size);
        ck_assert_uint_eq(decoded, size);
    }
}

TEST(a_message_that_was_cut_inside_a_character_is_still_text)
{
    ck_assert_str_eq(json_string_value(kf_json_owned_by(scratch(), kf_json_text("caf\xc3\xa9 \xe2\x88"))),
                     "caf\xc3\xa9 ");
}

TEST(a_locale_with_decimal_commas_changes_no_number)
{
    setenv("LOCPATH", "build/locales", 1);
    ck_assert_msg(setlocale(LC_NUMERIC, "de_DE"), "make test builds this locale");
    ck_assert_str_eq(quoted("%g", 0.5), "0,5");
    const kf_robot *robot = puck();
    ck_assert_double_eq(robot->kinematics.joints[0].max_velocity, 1.5);
    ck_assert_double_eq(recording_of(robot, "x,y,turn\n0.25,0,0\n1,1,1\n", NULL)->positions[0], 0.25);
    assert_contains(
        constraints_of(robot, "{'type': 'joint_range', 'joint': 'x', 'min': 0.125}")->list.items[0].source,
        ":0.125");
    setlocale(LC_NUMERIC, "C");
}
