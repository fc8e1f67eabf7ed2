#include "plan/common/gripper_waits.h"

#include "support/dense.h"
#include "support/hands.h"
#include "test.h"

/* The gantry goes along x for a second, closes to 30 mm for a second, and goes on for a second. */
static kf_plan_request closing_skill(void)
{
    const char *text = "time,x,y,z,gripper\n";
    for (int i = 0; i <= 60; i++) {
        double time = i / 20.0, x = 0.1 * (kf_min(time, 1) + kf_max(time - 2, 0));
        text = kf_arena_format(scratch(), "%s%g,%g,0,0.5,%g\n", text, time, x,
                               0.07 - 0.04 * kf_clamp(10 * (time - 1.4), 0, 1));
    }
    task t = {.robot = gantry_with(parallel_fingers(), "")};
    t.constraints = constraints_of(t.robot, "");
    *KF_APPEND(scratch(), t.scenes) = scene_of("");
    *KF_APPEND(scratch(), t.recordings) = recording_of(t.robot, text, NULL);
    return request_for(&t, 0);
}

TEST(the_public_header_gives_the_first_state_and_then_each_command)
{
    kf_plan_request request = closing_skill();
    const kf_plan *plan = plan_of(&request);
    ck_assert_pstr_eq(fault_in(&request, plan), NULL);
    ck_assert_int_eq(kf_plan_gripper_action_count(plan), 2);
    kf_gripper_action first = kf_plan_gripper_action(plan, 0), closing = kf_plan_gripper_action(plan, 1);
    ck_assert(first.point == -1 && !first.closed && closing.closed && !closing.link);
    ck_assert_double_eq_tol(first.width, 0.07, 1e-4);
    ck_assert_double_eq_tol(closing.width, 0.03, 1e-4);
    kf_point from = kf_plan_point(plan, closing.point), to = kf_plan_point(plan, closing.point + 1);
    ck_assert_double_eq_tol(from.positions[0], 0.1, 1e-3);
    /* The recording takes 0.1 s, but each finger has 20 mm to go at 0.05 m/s. */
    ck_assert_double_ge(to.time - from.time, 0.4 - 1e-9);
}

TEST(a_plan_must_have_just_the_commands_that_were_asked_for)
{
    kf_gripper_command wanted = {.state = KF_CLOSED};
    kf_path_segment segment = {0};
    *KF_APPEND(scratch(), segment.waits) = (kf_wait){0.5, &wanted};
    kf_path_segments path_segments = {&segment, 1, 1};
    const struct {
        kf_gripper_command command;
        int count;
        double end;
    } cases[] = {{{1, KF_CLOSED, NULL}, 1, 1.5},          {{1, KF_CLOSED, NULL}, 0, 1.5},
                 {{1, KF_CLOSED, NULL}, 1, 1.4},          {{0, KF_CLOSED, NULL}, 1, 1.5},
                 {{1, {.is_known = true}, NULL}, 1, 1.5}, {{1, KF_CLOSED, "other"}, 1, 1.5}};
    for (int i = 0; i < KF_COUNT(cases); i++) {
        kf_plan plan = {.trajectory = {.count = 3, .times = (double[]){0, 1, cases[i].end}}};
        *KF_APPEND(scratch(), plan.segments) = (kf_segment){0, 0, 2, KF_EMPTY_STATE};
        *KF_APPEND(scratch(), plan.gripper_commands) = cases[i].command;
        plan.gripper_commands.count = cases[i].count;
        ck_assert_msg(kf_has_gripper_commands_of(&plan, &path_segments) == (i == 0), "case %d", i);
    }
}
