#include "executions/releases.h"

#include "executions/grasps.h"

/* A smaller move of the anchor is not worth a warning, m. */
static const double SAME_PLACE = 0.005;

/* The object that the keyframe of that command follows, or NULL. `plan` is a whole one, or a step's. */
static const char *anchor_at(const kf_model *model, const kf_plan *plan, const kf_gripper_command *command)
{
    const kf_model *branch = model && plan->branch ? kf_find_branch(model, plan->branch) : NULL;
    const char *anchor = NULL;
    for (int i = 0; branch && !anchor && i < plan->visits.count; i++) {
        const kf_keyframe_visit *visit = &plan->visits.items[i];
        if (is_visit_of_command(visit, command) && visit->keyframe < branch->keyframes.count)
            anchor = branch->keyframes.items[visit->keyframe].anchor.position;
    }
    return anchor;
}

static bool find_position(const live_plan *plan, const char *object, kf_vec3 *position)
{
    const kf_scene *scene = plan->snapshot->request.scene;
    int index = scene && object ? kf_scene_find(scene, object) : -1;
    if (index >= 0)
        *position = kf_obstacle_pose(&scene->obstacles.items[index]).p;
    return index >= 0;
}

void note_release(const execution *e, const live_plan *plan, const kf_gripper_command *command,
                  anchored_release *release)
{
    const kf_plan_request *request = &plan->snapshot->request;
    const char *anchor = anchor_at(request->model, plan->plan, command);
    for (int i = 0; !anchor && i < kf_min_int(plan->plan->steps.count, request->steps.count); i++)
        anchor = anchor_at(request->steps.items[i].model, plan->plan->steps.items[i].plan, command);
    kf_gripper_state first = plan->plan->gripper_at_start;
    bool was_closed = command->gripper || e->driver->grasp.is_closed || (first.is_known && first.is_closed),
         lets_go = was_closed && !command->state.is_closed;
    json_decref(release->anchor);
    release->anchor =
        lets_go && find_position(plan, anchor, &release->position) ? kf_json_text(anchor) : NULL;
}

void review_release(execution *e, const live_plan *plan, anchored_release *release)
{
    kf_vec3 now;
    const char *anchor = json_string_value(release->anchor);
    if (!find_position(plan, anchor, &now) || kf_distance(now, release->position) <= SAME_PLACE)
        return;
    add_warning(e,
                "'%s' has moved by %.0f mm since the gripper began to open there, so what was let go has not "
                "followed it",
                anchor, 1e3 * kf_distance(now, release->position));
    json_decref(release->anchor);
    release->anchor = NULL;
}
