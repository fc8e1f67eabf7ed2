/* The functions of keyframe.h that take the API's requests. */
#include <stdlib.h>

#include "clients/cli/files.h"
#include "test.h"

#define FROM_LEFT "'start': {'positions': [-1, 0, 0]}, "
#define TO_RIGHT "'goal': {'pose': {'position': [1, 0, 0]}}"

static kf_plan_inputs with_post(void)
{
    return (kf_plan_inputs){.robot = puck(),
                            .scene = scene_of("{'name': 'post', 'shape': 'sphere', 'radius': 0.3}")};
}

static void release(void *plan)
{
    kf_plan_free(plan);
}

static const kf_plan *plan_json(kf_plan_inputs inputs, const char *request, kf_error *error)
{
    const char *json = quoted("%s", request);
    return kf_arena_defer(scratch(), release, kf_plan_from_json(&inputs, json, strlen(json), error));
}

static const kf_plan *solved(kf_plan_inputs inputs, const char *request)
{
    kf_error error;
    const kf_plan *plan = plan_json(inputs, request, &error);
    ck_assert_msg(plan, "%s", error.detail);
    ck_assert_msg(!kf_plan_failure(plan), "%s", kf_plan_failure(plan)->detail);
    return plan;
}

static const double *end_of(const kf_plan *plan)
{
    return kf_plan_point(plan, kf_plan_point_count(plan) - 1).positions;
}

static double farthest_aside(const kf_plan *plan)
{
    double most = 0;
    for (int i = 0; i < kf_plan_point_count(plan); i++)
        most = fmax(most, fabs(kf_plan_point(plan, i).positions[1]));
    return most;
}

static const char *text_of(const kf_plan *plan)
{
    return kf_arena_defer(scratch(), free, kf_plan_write(plan));
}

TEST(a_request_has_pose_goals_and_moves_objects_for_itself_alone)
{
    kf_plan_inputs inputs = with_post();
    const kf_plan *moved =
        solved(inputs, "{" FROM_LEFT TO_RIGHT
                       ", 'object_poses': [{'name': 'post', 'pose': {'position': [0, 1, 0]}}]}");
    assert_near(farthest_aside(moved), 0, 1e-6);
    assert_near(end_of(moved)[0], 1, 1e-8);
    ck_assert_double_gt(farthest_aside(solved(inputs, "{" FROM_LEFT TO_RIGHT "}")), 0.3);
}

TEST(a_failure_is_written_with_what_it_names)
{
    const kf_plan *plan =
        plan_json(with_post(), "{" FROM_LEFT "'goal': {'pose': {'position': [2.5, 0, 0]}}}", &(kf_error){0});
    assert_error(kf_plan_failure(plan), "goal_out_of_reach", "500.0 mm");
    assert_contains(text_of(plan), "\"status\":\"failed\"");
    assert_contains(text_of(plan), "\"joint\":\"x\"");
}

TEST(a_plan_is_resumed_and_may_be_freed_before_its_successor)
{
    kf_plan_inputs inputs = with_post();
    const char *first =
        quoted("{" FROM_LEFT "'goal': {'pose': {'position': [-1, 1.5, 0]}}, 'time_scale': 2}");
    kf_plan *old = kf_plan_from_json(&inputs, first, strlen(first), &(kf_error){0});
    kf_point middle = kf_plan_point(old, kf_plan_point_count(old) / 2);
    double y = middle.positions[1], speed = middle.velocities[1];
    inputs.resumed = old;
    const kf_plan *next = solved(inputs, quoted("{'resume': {'time': %.17g}, " TO_RIGHT "}", middle.time));
    kf_plan_free(old);
    ck_assert_double_gt(speed, 0);
    assert_near(kf_plan_point(next, 0).positions[1], y, 1e-9);
    assert_near(kf_plan_point(next, 0).velocities[1], speed, 1e-9);
    assert_near(end_of(next)[0], 1, 1e-8);
    assert_contains(text_of(next), "\"time_scale\":2");
    inputs.resumed = next;
    assert_near(end_of(solved(inputs, "{'resume': {'time': 0.1}}"))[0], 1, 1e-8);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

TEST(a_request_can_be_cancelled)
{
    kf_plan_inputs inputs = with_post();
    inputs.is_cancelled = always;
    assert_error(kf_plan_failure(plan_json(inputs, "{" FROM_LEFT TO_RIGHT "}", &(kf_error){0})), "cancelled",
                 "");
}

TEST(a_skill_that_was_learned_here_goes_in_steps_and_onto_another_robot)
{
    task pour = task_in(EXAMPLE, "demos");
    kf_skill skill = {.name = "pour", .model = model_of(&pour, KF_ANNOTATIONS_TOGGLE)};
    kf_plan_inputs inputs = {
        .robot = pour.robot, .scene = pour.scenes.items[0], .skills = &skill, .skill_count = 1};
    const kf_plan *whole = solved(inputs, "{'skill': 'pour'}");
    ck_assert_int_lt(kf_plan_point_count(solved(inputs, "{'skill': 'pour', 'last_keyframe': 2}")),
                     kf_plan_point_count(whole));
    const kf_plan *steps =
        solved(inputs, "{'steps': [{'skill': 'pour'}, {'goal': {'positions': [0, 0, 0, 0, 0, 0, 0.5]}}]}");
    assert_near(end_of(steps)[6], 0.5, 1e-12);

    const char *urdf = read_file(scratch(), EXAMPLE "/arm.urdf", &(size_t){0}, &(kf_error){0});
    const char *body = kf_json_dump(
        scratch(), kf_json_owned_by(scratch(), json_pack("{s:s, s:s, s:{s:[f,f,f]}}", "urdf", urdf, "tip",
                                                         "cup", "base_pose", "position", 0.1, 0.0, 0.0)));
    kf_robot *nearer = kf_robot_read(body, strlen(body), &(kf_error){0});
    inputs.robot = nearer;
    const double *there = end_of(solved(inputs, "{'skill': 'pour'}"));
    assert_near(
        kf_distance(kf_link_pose(&nearer->kinematics, there, nearer->kinematics.tip, NULL).p,
                    kf_link_pose(&pour.robot->kinematics, end_of(whole), pour.robot->kinematics.tip, NULL).p),
        0, 0.002);
    kf_robot_free(nearer);
}

TEST(what_the_inputs_lack_is_refused)
{
    const struct {
        const char *request, *code, *pointer;
    } CASES[] = {{"[]", "invalid_value", ""},
                 {"{'skill': 'pour'}", "not_found", "/skill"},
                 {"{'skill': 'empty'}", "invalid_value", "/skill"},
                 {"{'skill': 'empty', 'model': 2}", "invalid_value", "/model"},
                 {"{" FROM_LEFT TO_RIGHT ", 'scene': 'kitchen'}", "not_found", "/scene"},
                 {"{" FROM_LEFT TO_RIGHT ", 'clearence': 1}", "unknown_field", "/clearence"},
                 {"{'resume': {'time': 1}}", "not_found", "/resume"},
                 {"{'steps': [{'skill': 'pour'}]}", "not_found", "/steps/0/skill"}};
    kf_plan_inputs inputs = {.robot = puck(), .skills = &(kf_skill){.name = "empty"}, .skill_count = 1};
    kf_error error;
    for (int i = 0; i < KF_COUNT(CASES); i++) {
        ck_assert(!plan_json(inputs, CASES[i].request, &error));
        ck_assert_str_eq(error.code, CASES[i].code);
        ck_assert_str_eq(error.pointer, CASES[i].pointer);
    }
    ck_assert(!kf_model_read("{}", 2, 0, &error));
    assert_error(&error, "invalid_value", "exported skill");
}

TEST(inverse_kinematics_fills_the_room_that_it_has_or_says_why_not)
{
    kf_plan_inputs inputs = with_post();
    double q[2][3];
    kf_error error;
    const char *json =
        quoted("{'pose': {'position': [1, 0.5, 0]}, 'near': {'positions': [0, 0, 2]}, 'max_solutions': 9}");
    ck_assert_int_eq(kf_inverse_kinematics(inputs.robot, inputs.scene, json, strlen(json), q[0], 2, &error),
                     2);
    assert_near(q[0][2], 2, 1e-9);
    assert_near(q[1][1], 0.5, 1e-9);
    json = quoted("{'pose': {'position': [0.1, 0, 0]}}");
    ck_assert_int_eq(kf_inverse_kinematics(inputs.robot, inputs.scene, json, strlen(json), q[0], 2, &error),
                     0);
    assert_error(&error, "goal_in_collision", "'post'");
}
