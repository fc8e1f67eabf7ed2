/* What each stage of a check must not let pass. The puck is a ball of radius 0.05 that slides in x and y. */
#include "verify/check.h"
#include "test.h"

enum { DOF = 3 };

/* It is at rest at each point, and takes 10 s to the next. */
static kf_check_request stops_at(const double *positions, int count, const char *obstacles)
{
    kf_trajectory t = {count,
                       KF_NEW(scratch(), double, count),
                       KF_COPY(scratch(), positions, count * DOF),
                       KF_NEW(scratch(), double, count *DOF),
                       KF_NEW(scratch(), double, count *DOF),
                       NULL};
    for (int i = 0; i < count; i++)
        t.times[i] = 10 * i;
    const kf_robot *robot = puck();
    kf_worlds worlds = {.arena = scratch(),
                        .bare = kf_world_of(robot, scene_of(obstacles)),
                        .constraints = constraints_of(robot, "")};
    kf_plan_options options = kf_plan_defaults();
    kf_plan plan = {.dof = DOF, .trajectory = t};
    *KF_APPEND(scratch(), plan.segments) = (kf_segment){0, 0, count - 1, KF_EMPTY_STATE};
    return (kf_check_request){.worlds = KF_COPY(scratch(), &worlds, 1),
                              .isa = kf_isa_best(),
                              .options = KF_COPY(scratch(), &options, 1),
                              .plan = KF_COPY(scratch(), &plan, 1)};
}

static const char *verdict_on(const kf_check_request *request)
{
    kf_check_result result;
    ck_assert(kf_check_motion(request, &result, &(kf_error){0}));
    return result.valid ? "valid" : kf_fault_code(result.fault.kind);
}

/* The puck passes it by 1 cm on the x axis. */
static const char *pin_at(double x)
{
    return quoted("{'name': 'pin', 'shape': 'sphere', 'radius': 0.01, 'pose': {'position': [%g, 0.07, 0]}}",
                  x);
}

TEST_EACH(a_close_approach_excuses_only_its_own_edges_and_distance, 3)
{
    kf_check_request request =
        stops_at((double[]){-1.5, 0, 0, -0.5, 0, 0, 0.5, 0, 0, 1.5, 0, 0}, 4, pin_at(round - 1));
    kf_plan_options options = *request.options;
    options.clearance = 0.02;
    kf_close_approach middle = {1, 2, {"puck", "pin"}, 0.009};
    request.options = &options;
    kf_plan plan = *request.plan;
    *KF_APPEND(scratch(), plan.close_approaches) = middle;
    request.plan = &plan;
    ck_assert_str_eq(verdict_on(&request), round == 1 ? "valid" : "too_close");
    plan.close_approaches.items->distance = 0.011;
    ck_assert_str_eq(verdict_on(&request), "too_close");
}

TEST(the_straight_lines_of_a_plan_are_checked_besides_its_curves)
{
    kf_check_request request = stops_at((double[]){-1, 0.02, 0, 1, 0.02, 0}, 2, pin_at(0));
    /* It sets out sideways, and so goes round the pin. */
    request.plan->trajectory.velocities[1] = -0.1;
    ck_assert_str_eq(verdict_on(&request), "valid");
    request.straight_lines_too = true;
    ck_assert_str_eq(verdict_on(&request), "collision");
}

/* Over 4 mm the edge gets its fewest samples. Wherever its speed peaks, that must not hide between two. */
TEST(a_peak_between_two_samples_is_not_valid)
{
    for (int i = 0; i < 8; i++) {
        kf_check_request request = stops_at((double[]){0, 0, 0, 0.004, 0, 0}, 2, "");
        request.plan->trajectory.velocities[0] = 5e-5 * i;
        double peak = 0;
        for (int k = 0; k <= 1000; k++) {
            kf_spline_sample sample;
            kf_spline_at(&request.plan->trajectory, DOF, k / 100.0, &sample);
            peak = kf_max(peak, fabs(sample.velocities[0]));
        }
        kf_plan_options options = *request.options;
        request.options = &options;
        options.max_tip_speed = 0.9995 * peak;
        ck_assert_str_eq(verdict_on(&request), "tip_speed_exceeded");
        options.max_tip_speed = 1.0005 * peak;
        ck_assert_str_eq(verdict_on(&request), "valid");
    }
}

TEST(a_handover_that_misses_names_the_object_and_not_its_carries)
{
    kf_check_request request = stops_at((double[]){0, 0, 0}, 1, pin_at(1));
    request.worlds->constraints = constraints_of(
        puck(), "{'type': 'carry', 'object': 'pin', 'offset': {'position': [0.3, 0, 0]}}, "
                "{'type': 'carry', 'object': 'pin', 'frame': 'floor', 'offset': {'position': [1, 0, 0]}}");
    request.plan->segments.items->constraints = 3;
    kf_check_result result;
    kf_error error = {0};
    ck_assert(!kf_check_motion(&request, &result, &error));
    assert_error(&error, "verification_failed", "a carry that its state does not have");
    request.plan->segments.items->state =
        kf_state_of_carries(scratch(), &puck()->kinematics, request.worlds->constraints, 3);
    ck_assert(kf_check_motion(&request, &result, &(kf_error){0}) && !result.valid);
    assert_contains(result.fault.detail, "'pin' is not where the motion takes it");
}

static bool is_cancelled(__attribute__((unused)) void *context)
{
    return true;
}

TEST(a_check_that_is_cut_short_is_not_valid)
{
    kf_check_request request = stops_at((double[]){-1, 0, 0, 1, 0, 0}, 2, pin_at(0));
    kf_plan_options options = *request.options;
    options.max_tip_speed = 1;
    request.options = &options;
    ck_assert_str_eq(verdict_on(&request), "valid");
    request.termination = &(kf_termination){INFINITY, is_cancelled, NULL};
    ck_assert_str_eq(verdict_on(&request), "not_proved");
}
