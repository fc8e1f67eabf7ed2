#include "support/dense.h"
#include "test.h"

static const char *joint(const char *name, const char *parent, const char *child, double offset, double range)
{
    return kf_arena_format(
        scratch(),
        "<joint name='%s' type='revolute'><parent link='%s'/><child link='%s'/><origin xyz='%g 0 0'/>"
        "<axis xyz='0 -1 0'/><limit lower='-%g' upper='%g' velocity='2' effort='8'/></joint>",
        name, parent, child, offset, range, range);
}

/* Two links of 0.5 m in a vertical plane, with 1 kg at the tip. Level and stretched out, the shoulder bears
 * 9.81 N m, and may use 8. */
static const kf_robot *weak_arm(void)
{
    return robot_of(
        kf_arena_format(
            scratch(),
            "<link name='base'/><link name='upper'/><link name='fore'><inertial><origin xyz='0.5 0 0'/>"
            "<mass value='1'/><inertia ixx='0' ixy='0' ixz='0' iyy='0' iyz='0' "
            "izz='0'/></inertial></link>%s%s",
            joint("shoulder", "base", "upper", 0, 1.6), joint("elbow", "upper", "fore", 0.5, 2.5)),
        "", NULL);
}

static kf_plan_request lifting(const char *constraints, double goal)
{
    kf_plan_request request = {.robot = weak_arm(), .options = kf_plan_defaults(), .isa = kf_isa_best()};
    request.constraints = constraints_of(request.robot, constraints);
    request.options.start = KF_COPY(scratch(), ((double[]){-1.2, 0}), 2);
    request.options.goal = KF_COPY(scratch(), ((double[]){goal, 0}), 2);
    request.options.effort_scale = 1;
    request.options.time_limit = 250;
    return request;
}

TEST_EACH(an_arm_folds_to_lift_what_it_cannot_hold_stretched_out, 4)
{
    kf_plan_request request = lifting("", 1.2);
    request.options.seed = (uint64_t)round;
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    for (int i = 0; i < plan->trajectory.count; i++) {
        /* The torque of a point mass, from its own acceleration. */
        kf_point p = kf_plan_point(plan, i);
        double x = 0, z = 0, ax = 0, az = 9.81, angle = 0, rate = 0, gain = 0;
        for (int j = 0; j < 2; j++) {
            angle += p.positions[j];
            rate += p.velocities[j];
            gain += p.accelerations[j];
            x += 0.5 * cos(angle);
            z += 0.5 * sin(angle);
            ax -= 0.5 * (gain * sin(angle) + rate * rate * cos(angle));
            az += 0.5 * (gain * cos(angle) - rate * rate * sin(angle));
        }
        ck_assert_double_le(fabs(x * az - z * ax), 8);
    }
}

TEST(a_goal_that_cannot_be_held_is_named_with_its_joint)
{
    kf_plan_request request = lifting("", 0);
    const kf_plan *plan = plan_of(&request);
    assert_error(&plan->failure, "effort_exceeded", "at the goal, joint 'shoulder' needs 9.81 N m");
    ck_assert_str_eq(plan->failure_info.joint, "shoulder");
}

TEST(if_every_way_is_too_heavy_the_failure_says_where)
{
    kf_plan_request request =
        lifting("{'type': 'joint_range', 'joint': 'elbow', 'min': -0.1, 'max': 0.1}", 1.2);
    request.options.time_limit = 0.3;
    const kf_plan *plan = plan_of(&request);
    assert_error(&plan->failure, "effort_exceeded", "with the tip at");
    ck_assert_double_ge(9.81 * cos(plan->failure_info.q[0]), 8);
}

/* The arm is too heavy only within a few milliradians of level, which lies between two points of the curve.
 */
TEST_EACH(a_slight_overload_is_found_and_gone_round, 2)
{
    kf_plan_request request = lifting("", 1.23);
    request.robot->kinematics.joints[0].max_effort = 9.81 * (1 - (round ? 1e-5 : 1e-7));
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    /* The motion was not slowed down again and again before another way was sought. */
    ck_assert_int_lt(plan->trajectory.count, 1000);
}
