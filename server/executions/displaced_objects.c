#include "executions/displaced_objects.h"

#include "codec/json/object_poses.h"
#include "codec/plan/resume.h"
#include "plan/splice.h"
#include "trajectory/plan_states.h"

/* An object that is seen nearer than this to where it was put is taken to be there, since it may still be
 * between the open fingers, m. */
static const double SAME_PLACE = 0.02;

/* Its parent at that time; NULL if it has none, or is on the robot. */
static const kf_parent *resting_parent(const kf_plan_request *request, const kf_plan *plan, double time,
                                       const char *object)
{
    const kf_parent *parent =
        kf_parent_of(plan->segments.items[kf_first_segment_left(plan, time)].state, object);
    return parent && !kf_is_on_robot(&request->robot->kinematics, parent) ? parent : NULL;
}

/* NULL if the scene, which may be NULL too, lacks it. */
static const kf_obstacle *obstacle_named(const kf_scene *scene, const char *name)
{
    int index = kf_scene_find(scene, name);
    return scene && index >= 0 ? &scene->obstacles.items[index] : NULL;
}

static bool has_item(const json_t *array, const json_t *item)
{
    for (size_t i = 0; i < json_array_size(array); i++)
        if (json_equal(json_array_get(array, i), item))
            return true;
    return false;
}

json_t *find_displaced_objects(const kf_plan_request *request, const kf_resumption *resumption,
                               const kf_scene *earlier, const json_t *known)
{
    json_t *taken = kf_moved_objects_to_json(resumption), *found = json_array();
    for (size_t i = 0; i < json_array_size(taken); i++) {
        const json_t *item = json_array_get(taken, i);
        const char *name = json_string_value(item);
        const kf_parent *parent = resting_parent(request, resumption->plan, resumption->time, name);
        const kf_obstacle *object = obstacle_named(request->scene, name),
                          *before = obstacle_named(earlier, name);
        if (!parent || !object || !before)
            continue;
        kf_transform is = kf_obstacle_pose(object), was = kf_obstacle_pose(before),
                     put = kf_pose_on_parent(&request->robot->kinematics, parent,
                                             resumption->plan->trajectory.positions);
        if (kf_distance(is.p, put.p) > SAME_PLACE && (has_item(known, item) || !kf_is_same_pose(&is, &was)))
            json_array_append_new(found, json_string(name));
    }
    json_decref(taken);
    return found;
}

const kf_plan *with_displaced_objects(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                                      double time, const json_t *names)
{
    kf_plan *copy = KF_COPY(arena, plan, 1);
    copy->arena = arena;
    copy->segments.items = KF_COPY(arena, plan->segments.items, plan->segments.count);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        const kf_parent *parent = resting_parent(request, copy, time, name);
        const kf_obstacle *object = obstacle_named(request->scene, name);
        if (parent && object)
            kf_replace_parent(
                copy, kf_first_segment_left(copy, time), *parent,
                kf_parent_at_rest(arena, &request->robot->kinematics, object, kf_obstacle_pose(object)));
    }
    return copy;
}
