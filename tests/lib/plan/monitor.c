#include "plan/monitor.h"

#include "base/random.h"
#include "support/running.h"
#include "test.h"

#define ACROSS "{'start': {'positions': [-1.5, 0, 0]}, 'goal': {'positions': [1.5, 0, 0]}}"

static double end_of(const kf_trajectory *t)
{
    return t->times[t->count - 1];
}

static void assert_sound(const kf_robot *robot, const kf_trajectory *t, const judged_state *start)
{
    const char *flaw = flaw_in_motion(robot, t, start);
    ck_assert_msg(!flaw, "%s", flaw);
}

TEST(the_pieces_are_slowed_down_and_the_gripper_is_not)
{
    stage s = first_stage(panda_cell(), "{'skill': 'panda'}");
    kf_monitor *monitor = kf_monitor_new(scratch(), &s.request, s.plan, 3);
    judged_state at = judge_state(&s.plan->trajectory, s.plan->dof, 0);
    double time = 0, moving = 0, waiting = 0;
    for (int i = 0; i <= 2; i++) {
        kf_plan_piece piece = kf_monitor_piece(monitor, scratch(), time);
        assert_sound(s.request.robot, &piece.trajectory, &at);
        at = judge_state(&piece.trajectory, s.plan->dof, INFINITY);
        ck_assert_ptr_eq(piece.command, i < 2 ? &s.plan->gripper_commands.items[i] : NULL);
        moving += end_of(&piece.trajectory);
        waiting += piece.command_duration;
        time = piece.next;
    }
    ck_assert_double_gt(waiting, 1);
    assert_near(moving / 3 + waiting, duration_of(&s), 1e-9);
    assert_near(kf_monitor_plan_time(monitor, time), duration_of(&s), 1e-9);
}

TEST_EACH(a_brake_from_any_time_is_smooth_and_ends_on_the_path_before_the_next_command, 2)
{
    cell c = round ? panda_cell() : pour_cell();
    stage s = first_stage(c, round ? "{'skill': 'panda', 'max_tip_speed': 0.5}" : "{'skill': 'pour'}");
    const kf_trajectory *planned = &s.plan->trajectory;
    kf_random random = {1};
    for (int scale = 1; scale <= 4; scale += 3) {
        kf_monitor *monitor = kf_monitor_new(scratch(), &s.request, s.plan, scale);
        const kf_trajectory *slowed = kf_monitor_trajectory(monitor);
        for (int trial = 0; trial < 150; trial++) {
            /* Times just before a point leave a very short edge. */
            double time = trial % 3 ? kf_random_between(&random, 0, end_of(slowed))
                                    : slowed->times[1 + kf_random_index(&random, slowed->count - 1)] -
                                          pow(10, kf_random_between(&random, -9, -3));
            kf_braking brake = kf_monitor_brake(monitor, scratch(), time);
            ck_assert_msg(brake.is_clear, "at %.17g: %s", time, brake.fault.detail);
            judged_state from = judge_state(slowed, s.plan->dof, time),
                         end = judge_state(&brake.trajectory, s.plan->dof, INFINITY),
                         on_path = judge_state(planned, s.plan->dof, brake.plan_time);
            assert_sound(c.robot, &brake.trajectory, &from);
            /* Such an edge is merged with the next, which moves the curve a little. */
            assert_near(kf_joints_distance(s.plan->dof, end.derivatives[0], on_path.derivatives[0]), 0, 1e-6);
            ck_assert_double_lt(end_of(&brake.trajectory), 1.2 / sqrt(scale));
            kf_plan_piece piece = kf_monitor_piece(monitor, scratch(), time);
            if (piece.command && piece.trajectory.count > 1)
                ck_assert_double_le(brake.plan_time, planned->times[piece.command->point]);
        }
    }
}

TEST(the_first_fault_is_found_and_a_brake_that_is_blocked_is_still_given)
{
    cell c = {puck(), scene_of(""), NULL, NULL};
    stage s = first_stage(c, ACROSS);
    s.request.scene = with_ball(c, (kf_vec3){0.25, 0, 0}, 0.2).scene;
    kf_monitor *monitor = kf_monitor_new(scratch(), &s.request, s.plan, 2),
               *unblocked = kf_monitor_new(
                   scratch(), &(kf_plan_request){c.robot, .options = s.request.options}, s.plan, 2);
    kf_fault fault;
    /* The puck touches the ball when it is halfway. */
    ck_assert(!kf_monitor_rest_is_valid(monitor, 0.3, &fault));
    ck_assert_str_eq(fault.bodies[1], "ball");
    assert_near(fault.time, duration_of(&s), 1e-3);
    ck_assert(kf_monitor_rest_is_valid(monitor, 1.8 * duration_of(&s), &fault));

    ck_assert(kf_monitor_brake(monitor, scratch(), duration_of(&s) / 2).is_clear);
    kf_braking late = kf_monitor_brake(monitor, scratch(), duration_of(&s) - 0.005);
    ck_assert(!late.is_clear && late.fault.kind == KF_FAULT_COLLISION);
    ck_assert_double_eq(late.plan_time,
                        kf_monitor_brake(unblocked, scratch(), duration_of(&s) - 0.005).plan_time);
}
