/* Carried objects, with the puck: a ball of radius 0.05. */
#include "support/dense.h"
#include "test.h"
#include "verify/verify.h"

#define PARCEL "{'name': 'parcel', 'shape': 'sphere', 'radius': 0.2, 'pose': {'position': [-0.7, 0, 0]}}"
#define HELD "{'id': 'held', 'type': 'carry', 'object': 'parcel', 'offset': {'position': [0.3, 0, 0]}}"

/* A wall along x = 0, with a slot that the puck fits through and the parcel does not. It ends at y = 1. */
#define WALL                                                                                     \
    "{'name': 'low', 'shape': 'box', 'size': [0.02, 3, 1], 'pose': {'position': [0, -1.6, 0]}}," \
    "{'name': 'high', 'shape': 'box', 'size': [0.02, 0.9, 1], 'pose': {'position': [0, 0.55, 0]}}"

static kf_plan_request crossing(const char *obstacles, const char *constraints)
{
    static const double START[] = {-1, 0, 0}, GOAL[] = {1, 0, 0};
    kf_plan_request request = {
        .robot = puck(), .scene = scene_of(obstacles), .options = kf_plan_defaults(), .isa = kf_isa_best()};
    request.constraints = constraints_of(request.robot, constraints);
    request.options.start = START;
    request.options.goal = GOAL;
    return request;
}

static kf_vec3 parcel_at(const kf_plan *plan, int point)
{
    const double *q = kf_plan_point(plan, point).positions;
    return (kf_vec3){q[0] + 0.3 * cos(q[2]), q[1] + 0.3 * sin(q[2]), 0};
}

TEST(a_carried_object_goes_round_what_the_robot_would_go_through)
{
    kf_plan_request request = crossing(WALL "," PARCEL, HELD);
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    for (int point = 0; point < plan->trajectory.count; point++) {
        kf_vec3 parcel = parcel_at(plan, point);
        ck_assert(hypot(kf_max(fabs(parcel.x) - 0.01, 0), kf_max(parcel.y - 1, 0)) > 0.2);
    }
    request = crossing(WALL, "");
    assert_near(plan_of(&request)->metrics.joint_length, 2, 1e-9);
}

TEST(a_constraint_may_be_on_the_object)
{
    kf_plan_request request =
        crossing(WALL "," PARCEL, HELD ", {'type': 'plane', 'frame': 'parcel', 'position': [0, 0, 0], "
                                       "'normal': [0, 1, 0], 'max_distance': 1.23}");
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    for (int point = 0; point < plan->trajectory.count; point++) {
        ck_assert_double_le(parcel_at(plan, point).y, 1.23 + 1e-9);
        assert_near(plan->margins.items->values[point], 1.23 - fabs(parcel_at(plan, point).y), 1e-5);
    }
}

TEST(what_cannot_be_carried_is_refused_and_a_collision_names_the_object)
{
    kf_error error;
    kf_plan_request request = crossing(WALL, HELD);
    ck_assert(!kf_plan_make(&request, &error));
    assert_error(&error, "unknown_object", "'parcel'");
    request = crossing("{'name': 'parcel', 'shape': 'points', 'vertices': [0, 0, 0], 'radius': 0.1}", HELD);
    ck_assert(!kf_plan_make(&request, &error));
    assert_error(&error, "invalid_value", "points cannot be carried");
    request = crossing(
        PARCEL ", {'name': 'post', 'shape': 'sphere', 'radius': 0.1, 'pose': {'position': [1.5, 0, 0]}}",
        HELD);
    assert_error(&plan_of(&request)->failure, "goal_in_collision", "'parcel' touches 'post'");
}

TEST(an_object_is_checked_against_the_link_next_to_its_carrier_unless_it_may_touch_it)
{
    const kf_robot *robot = robot_of("<link name='post'><collision><geometry><sphere "
                                     "radius='.1'/></geometry></collision></link><link name='hand'/>"
                                     "<joint name='x' type='prismatic'><parent link='post'/><child "
                                     "link='hand'/><limit lower='-2' upper='2'/></joint>",
                                     "", NULL);
    for (int may = 0; may < 2; may++) {
        kf_plan_request request = crossing(PARCEL, "");
        request.robot = robot;
        request.options.goal = (double[]){0};
        request.constraints = constraints_of(
            robot, quoted("{'type': 'carry', 'object': 'parcel', 'may_touch': [%s]}", may ? "'post'" : ""));
        ck_assert_pstr_eq(plan_of(&request)->failure.code, may ? NULL : "goal_in_collision");
    }
}

/* A plan that stands at x, while the puck hands the parcel to the floor. */
static bool handover_passes(double x, bool has_joint_segment, kf_error *fault)
{
    const kf_robot *robot = puck();
    kf_plan plan = {
        .dof = 3,
        .constraints = (kf_constraints *)constraints_of(
            robot,
            quoted(
                HELD
                ", {'type': 'carry', 'object': 'parcel', 'frame': '%s', 'offset': {'position': [1.3, 0, 0]}}",
                robot->kinematics.links->name))};
    plan.trajectory =
        (kf_trajectory){1, (double[]){0}, (double[]){x, 0, 0}, (double[3]){0}, (double[3]){0}, NULL};
    const kf_constraint_bits in_turn[] = {1, has_joint_segment ? 3 : 1, 2};
    for (int i = 0; i < KF_COUNT(in_turn); i++)
        *KF_APPEND(scratch(), plan.segments) =
            (kf_segment){in_turn[i], 0, 0,
                         kf_state_of_carries(scratch(), &robot->kinematics, plan.constraints, in_turn[i])};
    kf_worlds worlds = {
        .arena = scratch(), .bare = kf_world_of(robot, scene_of(PARCEL)), .constraints = plan.constraints};
    kf_plan_options options = kf_plan_defaults();
    *fault = (kf_error){0};
    return kf_verify(&(kf_verifier){&worlds, kf_isa_best(), &options, NULL, false}, &plan, NULL, fault);
}

TEST(the_verifier_lets_no_object_leap)
{
    kf_error fault;
    ck_assert(handover_passes(1, true, &fault));
    ck_assert(!handover_passes(1.001, true, &fault));
    assert_error(&fault, "verification_failed", "constraints are not proved");
    ck_assert(!handover_passes(1, false, &fault));
    assert_error(&fault, "verification_failed", "without a handover");
}
