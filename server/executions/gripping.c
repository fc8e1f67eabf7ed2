#include "executions/gripping.h"

#include "base/clock.h"
#include "executions/grasps.h"

/* Beyond its planned time and the driver's timeout, how long a gripper may take, s. */
static const double LONGEST_DELAY = 10;

/* Fingers this near to the wanted width need no time to get there, m. */
static const double SAME_WIDTH = 0.001;

/* Returns when the fingers have stopped and the planned time is over, or the run may not go on. A stop leaves
 * the fingers to finish, since letting go of something is no safer than holding it. */
static bool command_gripper(run_state *r, const char *gripper, kf_gripper_state wanted, double duration)
{
    arm *a = &r->arm;
    const driver_state *state = &a->view.state;
    double over = state->time + duration,
           deadline = over + r->execution->driver->settings.timeout + LONGEST_DELAY;
    int64_t id = send_to_arm(
        a, (driver_command){
               .type = COMMAND_GRIPPER, .gripper_state = wanted, .gripper = gripper, .duration = duration});
    add_log_entry(r->execution, "gripper", "%s %s", gripper ? gripper : "the gripper",
                  wanted.is_closed ? "closes" : "opens");
    if (!gripper)
        record_closing(r->execution->recorder, wanted.is_closed);
    while (may_go_on(r) && watch(r, INFINITY)) {
        command_status status = state->command.id == id ? state->command.status : COMMAND_RUNNING;
        if (status == COMMAND_DONE && state->time >= over)
            return true;
        if (status == COMMAND_LATE)
            return fail_arm(a, "connection_lost", "a gripper command reached the driver too late to be run");
        if (state->time > deadline)
            return fail_arm(a, "controller_refused",
                            "the gripper has not finished, %g s after it should have", deadline - over);
    }
    return false;
}

bool set_gripper_at_start(run_state *r)
{
    kf_gripper_state wanted = r->plan->plan->gripper_at_start;
    r->arm.failure = judge_held_object(r->execution, r->plan, r->arm.view.state.gripper_width);
    if (r->arm.failure)
        return false;
    bool is_there = wanted.has_width && fabs(r->arm.view.state.gripper_width - wanted.width) < SAME_WIDTH;
    return !wanted.is_known || command_gripper(r, NULL, wanted, is_there ? 0 : KF_GRIPPER_TIME);
}

static void check_grasp(run_state *r, const kf_gripper_command *command)
{
    plan_verdict after = {0};
    /* This does not count as the check of those changes, which is made from after the command. */
    if (r->changed_at > 0 && r->execution->driver->settings.is_simulated) {
        give_order(r->replanner, ORDER_CHECK, r->plan, r->place);
        await_verdict(r, INFINITY, &after);
    }
    if (may_go_on(r))
        r->arm.failure = judge_grasp(
            r->execution, &(closing){.plan = r->plan,
                                     .command = command,
                                     .expected_grasps = r->expected_grasps,
                                     .width = r->arm.view.state.gripper_width,
                                     .scene_after = after.plan ? after.plan->snapshot->request.scene : NULL});
    release_verdict(&after);
}

void work_gripper(run_state *r, const kf_plan_piece *piece)
{
    const kf_gripper_command *command = piece->command;
    note_release(r->execution, r->plan, command, &r->release);
    remember_grasp(r->execution, r->plan, command);
    if (!command_gripper(r, command->gripper, command->state, piece->command_duration))
        return;
    if (command->state.is_closed)
        check_grasp(r, command);
    /* After a stop the grasp may be unjudged, and so must not complete the task. */
    if (may_go_on(r))
        r->place = place_of_point(r, command->point + 1);
}
