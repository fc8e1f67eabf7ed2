/* A real gripper is judged by the width that it reports. The simulated one has no objects to stop it, so the
 * scene is taken to be its world. Where nothing says that the scene should have an object there, the skill's
 * object was never modelled, and the run goes on with a warning. */
#include "executions/grasps.h"

#include "robot/fingers.h"
#include "world/grasp.h"
#include "world/hand.h"

/* Fingers this near to their closed width have met each other, m. */
static const double SHUT = 0.001;

/* A grasp that differs by more from its planned width is warned of. Plans allow a recorded width as much, m.
 */
static const double WIDTH_TOLERANCE = 0.006;

/* Closing fingers may push an object this far, m. */
static const double PUSHED = 0.01;

static int gripper_link(const live_plan *plan, const kf_gripper_command *command)
{
    const kf_kinematics *kinematics = &plan->snapshot->request.robot->kinematics;
    return command->gripper ? kf_find_link(kinematics, command->gripper) : kinematics->tip;
}

/* The object that the plan has in that gripper once the command is done, or NULL. */
static const char *taken_object(const live_plan *plan, const kf_gripper_command *command)
{
    const kf_plan *p = plan->plan;
    const kf_robot *robot = plan->snapshot->request.robot;
    int gripper = kf_gripper_of_link(robot, gripper_link(plan, command));
    for (const kf_segment *s = p->segments.items; s < p->segments.items + p->segments.count; s++)
        for (int i = 0; s->first <= command->point + 1 && s->last > command->point && i < s->state.count; i++)
            if (kf_is_on_robot(&robot->kinematics, &s->state.items[i]) &&
                kf_gripper_of_parent(robot, &s->state.items[i]) == gripper)
                return s->state.items[i].object;
    return NULL;
}

static bool demos_take_object(const kf_model *model, const kf_plan *plan, const kf_gripper_command *command)
{
    const kf_model *branch = model && plan->branch ? kf_find_branch(model, plan->branch) : NULL;
    for (int i = 0; branch && i < plan->visits.count; i++) {
        const kf_keyframe_visit *visit = &plan->visits.items[i];
        if (is_visit_of_command(visit, command) && visit->keyframe < branch->keyframes.count &&
            branch->keyframes.items[visit->keyframe].held)
            return true;
    }
    return false;
}

/* The closing's bit in `expected_grasps`, which is 0 if 64 or more closings follow it. */
static uint64_t bit_of(const kf_plan *plan, const kf_gripper_command *command)
{
    int later = 0;
    while (++command < plan->gripper_commands.items + plan->gripper_commands.count)
        later += command->state.is_closed;
    return later < 64 ? (uint64_t)1 << later : 0;
}

uint64_t grasps_of_plan(const execution_task *task, const live_plan *plan)
{
    uint64_t bits = 0;
    for (int i = 0; i < plan->plan->gripper_commands.count; i++) {
        const kf_gripper_command *command = &plan->plan->gripper_commands.items[i];
        if (command->state.is_closed &&
            (taken_object(plan, command) || demos_take_object(task->model, plan->plan, command)))
            bits |= bit_of(plan->plan, command);
    }
    return bits;
}

/* Takes over the detail. `object` may be NULL. */
static json_t *grasp_failure(const char *object, json_t *detail)
{
    return KF_OBJECT(KF_PAIR("code", "grasp_failed"), KF_PAIR("detail", detail), KF_PAIR("object", object));
}

static double shut_width(const closing *done)
{
    const kf_fingers *fingers = kf_fingers_of(&done->plan->snapshot->request.robot->kinematics,
                                              gripper_link(done->plan, done->command));
    return fingers ? fingers->widths[0] : 0;
}

/* Such fingers were demonstrated shut, as to push something, or to hold a sheet. */
static bool is_meant_to_shut(const closing *done)
{
    return done->command->state.has_width && done->command->state.width <= shut_width(done) + 2 * SHUT;
}

static json_t *judge_by_width(execution *e, const closing *done)
{
    kf_gripper_state wanted = done->command->state;
    const char *object = taken_object(done->plan, done->command);
    if (isnan(done->width) || done->command->gripper) {
        add_warning(e, "the driver reports no width for this gripper, so its grasps are not checked");
        return NULL;
    }
    double shut = shut_width(done), least = wanted.has_width ? (shut + wanted.width) / 2 : shut + SHUT;
    if (!is_meant_to_shut(done) && done->width <= least)
        return grasp_failure(object,
                             json_sprintf("the gripper has closed on nothing: its fingers are %.1f mm "
                                          "apart, and a grasp leaves them over %.1f mm apart",
                                          1e3 * done->width, 1e3 * least));
    if (wanted.has_width && fabs(done->width - wanted.width) > WIDTH_TOLERANCE)
        add_warning(e, "the gripper has closed to %.0f mm, where the plan has %.0f mm", 1e3 * done->width,
                    1e3 * wanted.width);
    return NULL;
}

static bool has_left(const closing *done, const char *object)
{
    const kf_scene *before = done->plan->snapshot->request.scene, *after = done->scene_after;
    int was = kf_scene_find(before, object), is = kf_scene_find(after, object);
    return after && was >= 0 &&
           (is < 0 || kf_distance(kf_obstacle_pose(&before->obstacles.items[was]).p,
                                  kf_obstacle_pose(&after->obstacles.items[is]).p) > PUSHED);
}

static kf_grasp find_nearest_object(const closing *done)
{
    const kf_plan_request *request = &done->plan->snapshot->request;
    const kf_plan *plan = done->plan->plan;
    if (!request->scene || done->command->gripper)
        return (kf_grasp){.outcome = KF_GRASPS_NOTHING};
    kf_world world = kf_world_of(request->robot, request->scene);
    return kf_find_grasp(
        &(kf_closing){.world = &world,
                      .q = KF_ROW(plan->trajectory.positions, done->command->point, plan->dof),
                      .after = done->command->state});
}

static json_t *judge_by_scene(execution *e, const closing *done)
{
    const char *object = taken_object(done->plan, done->command);
    if (object && has_left(done, object))
        return grasp_failure(object, json_sprintf("'%s' was taken away while the gripper closed", object));
    if (object || is_meant_to_shut(done))
        return NULL;
    kf_grasp near = find_nearest_object(done);
    if (near.outcome == KF_MISSES) {
        object = done->plan->snapshot->request.scene->obstacles.items[near.obstacle].name;
        return grasp_failure(object,
                             json_sprintf("the gripper has closed on nothing, %.0f mm from '%s'; anchor "
                                          "the grasp to it",
                                          1e3 * near.distance, object));
    }
    if (near.outcome == KF_GRASPS_NOTHING &&
        (done->expected_grasps & bit_of(done->plan->plan, done->command)))
        return grasp_failure(NULL, json_string("the gripper has closed on nothing: the object that was to be "
                                               "taken there has been moved or removed"));
    add_warning(e,
                "the plan takes no object of the scene where the gripper closes, so the simulated arm cannot "
                "tell whether that grasp would hold");
    return NULL;
}

json_t *judge_grasp(execution *e, const closing *done)
{
    json_t *failure = e->driver->settings.is_simulated ? judge_by_scene(e, done) : judge_by_width(e, done);
    if (failure && !done->command->gripper)
        e->driver->grasp.is_closed = false;
    return failure;
}

void remember_grasp(execution *e, const live_plan *plan, const kf_gripper_command *command)
{
    if (command->gripper)
        return;
    e->driver->grasp = command->state;
    e->driver->grasp.is_closed &= !is_meant_to_shut(&(closing){.plan = plan, .command = command});
}

json_t *judge_held_object(execution *e, const live_plan *plan, double width)
{
    kf_gripper_state *grasp = &e->driver->grasp, first = plan->plan->gripper_at_start;
    if (grasp->has_width && fabs(width - grasp->width) > WIDTH_TOLERANCE)
        grasp->is_closed = false;
    if (!grasp->is_closed || (first.is_known && first.is_closed))
        return NULL;
    /* Without the widths, nothing would show that the object has been taken out. */
    if (first.is_known && !e->driver->settings.is_simulated && grasp->has_width && !isnan(width))
        return KF_OBJECT(
            KF_PAIR("code", "holds_object"),
            KF_PAIR(
                "detail",
                json_string("an earlier execution has left the gripper closed on something, which this plan "
                            "would drop; open the gripper with the robot's own controls, or run the rest "
                            "of the skill with a 'first_keyframe'")));
    add_warning(e, "an earlier execution has left the gripper closed on something, and %s",
                first.is_known ? "this plan begins by opening it, so that is let go where the arm stands"
                               : "this plan does not know of that, so it may touch an obstacle");
    grasp->is_closed = !first.is_known;
    return NULL;
}
