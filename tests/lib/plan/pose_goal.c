#include "codec/plan/outcome.h"
#include "test.h"

static kf_plan_request request_to(const kf_robot *robot, const double *start, kf_vec3 position)
{
    kf_pose_goal goal = {robot->kinematics.tip, kf_translation(position), true, false};
    kf_plan_request request = {.robot = robot,
                               .options = kf_plan_defaults(),
                               .isa = kf_isa_best(),
                               .pose_goal = KF_COPY(scratch(), &goal, 1)};
    request.options.start = start;
    return request;
}

TEST(a_workers_plan_must_end_at_the_pose)
{
    const double start[] = {-1, 0, 0};
    kf_plan_request asked = request_to(puck(), start, (kf_vec3){1, 0, 0});
    const double misses[] = {0, 0.9e-4, 1.1e-4};
    for (int i = 0; i < KF_COUNT(misses); i++) {
        kf_plan_request planned = request_to(puck(), start, (kf_vec3){1, misses[i], 0});
        size_t size = 0;
        const char *bytes = kf_outcome_pack(scratch(), &planned, plan_of(&planned), NULL, &size);
        kf_error error = {0};
        kf_plan *plan = kf_outcome_accept(&asked, bytes, size, &error);
        ck_assert((plan != NULL) == (misses[i] < 1e-4));
        if (!plan)
            assert_error(&error, "verification_failed", "0.11 mm");
        kf_plan_free(plan);
    }
}

/* A rail carries a second slide along the same axis, so the carriage may be anywhere while the tip is at the
 * goal. Two walls leave it 2 mm of its 4 m. */
TEST(a_goal_that_only_a_rare_posture_meets_is_found)
{
    const kf_robot *robot = robot_of("<link name='rail'/><link name='carriage'><collision><geometry><sphere "
                                     "radius='0.05'/></geometry></collision></link><link name='tip'/>"
                                     "<joint name='x' type='prismatic'><parent link='rail'/><child "
                                     "link='carriage'/><limit lower='-2' upper='2'/></joint>"
                                     "<joint name='reach' type='prismatic'><parent link='carriage'/><child "
                                     "link='tip'/><limit lower='-2' upper='2'/></joint>",
                                     "", NULL);
    kf_plan_request request = request_to(robot, (double[]){0.7, -1}, (kf_vec3){0, 0, 0});
    request.scene =
        scene_of("{'name': 'left', 'shape': 'box', 'size': [4, 1, 1], 'pose': {'position': [-1.351, 0, 0]}},"
                 "{'name': 'right', 'shape': 'box', 'size': [4, 1, 1], 'pose': {'position': [2.751, 0, 0]}}");
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(plan->failure.code, NULL);
    const double *last = kf_plan_point(plan, kf_plan_point_count(plan) - 1).positions;
    assert_near(last[0], 0.7, 0.001);
    assert_near(last[0] + last[1], 0, 1e-8);
}
