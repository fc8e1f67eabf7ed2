#include "codec/plan/resume.h"

#include <float.h>

#include "base/error.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/text/text.h"
#include "plan/common/merged_constraints.h"
#include "plan/common/options.h"
#include "plan/resumed_steps.h"
#include "plan/splice.h"
#include "trajectory/plan_states.h"

/* What the task is, and how far it has come. */
static const char FIXED_KEYS[] = "skill robot model demo object_goals first_keyframe branch steps";

/* They steer only a search, so the old motion is as good with other values. */
static const char SEARCH_KEYS[] = "seed time_limit bias planner backtracking prove_infeasible";

static double read_time(const kf_field *body)
{
    kf_field resume = kf_member(body, "resume");
    return kf_read_number(kf_member(&resume, "time"), 0, DBL_MAX);
}

static json_t *position_at(kf_arena *arena, const kf_stored_plan *stored, double time)
{
    int dof = (int)json_array_size(json_object_get(stored->document, "joint_names"));
    kf_trajectory t = kf_points_trajectory(arena, stored->document, dof, stored->points, stored->points_size);
    kf_spline_sample state;
    if (t.count == 0)
        return NULL;
    kf_state_at(&t, dof, time, &state);
    return kf_json_owned_by(arena, KF_OBJECT(KF_PAIR("positions", kf_json_numbers(state.positions, dof))));
}

/* Unity writes an empty string for a field that is not set. */
static bool is_given(kf_field field)
{
    return field.json && !(json_is_string(field.json) && json_string_length(field.json) == 0);
}

/* An id may be a number or its decimal string. */
static bool is_same_value(kf_arena *arena, json_t *a, json_t *b)
{
    if (json_is_integer(a) && json_is_string(b))
        return strcmp(kf_json_dump(arena, a), json_string_value(b)) == 0;
    if (json_is_string(a) && json_is_integer(b))
        return strcmp(json_string_value(a), kf_json_dump(arena, b)) == 0;
    return a && b ? json_equal(a, b) : a == b;
}

static void refuse_another_task(kf_arena *arena, const kf_field *body, const json_t *document,
                                json_t *inherited)
{
    const char *key;
    json_t *value;
    json_object_foreach(body->json, key, value) {
        json_t *then = json_object_get(strcmp(key, "branch") == 0 ? document : inherited, key);
        if (strcmp(key, "first_keyframe") == 0 && !then)
            then = kf_json_owned_by(arena, json_integer(0));
        if (!is_given(kf_member(body, key)) || is_same_value(arena, value, then))
            continue;
        if (strcmp(key, "start") == 0)
            kf_refuse(kf_member(body, key), "invalid_value",
                      "a resumed plan starts where the robot is at that time, so leave 'start' out");
        if (kf_is_among(key, FIXED_KEYS))
            kf_refuse(kf_member(body, key), "invalid_value",
                      "a resumed plan goes on with the same task, so its '%s' cannot change; leave it out",
                      key);
    }
}

/* An object stays where the old request has put it, as far as the new one does not say otherwise. */
static void inherit_object_poses(kf_arena *arena, json_t *given, const json_t *inherited)
{
    size_t count = json_array_size(given);
    for (size_t i = 0; json_is_array(given) && i < json_array_size(inherited); i++) {
        json_t *old = json_array_get(inherited, i), *own = NULL;
        for (size_t k = 0; k < count && !own; k++)
            if (is_same_value(arena, json_object_get(json_array_get(given, k), "name"),
                              json_object_get(old, "name")))
                own = json_array_get(given, k);
        if (own)
            json_object_update_missing(json_object_get(own, "pose"), json_object_get(old, "pose"));
        else
            json_array_append(given, old);
    }
}

bool kf_inherit_request(const kf_field *body, const kf_stored_plan *stored)
{
    kf_arena *arena = kf_arena_new();
    const json_t *document = stored->document;
    json_t *inherited = kf_json_owned_by(arena, json_deep_copy(json_object_get(document, "request"))),
           *start = position_at(arena, stored, read_time(body));
    if (!start || !kf_is_proved_along_spline(document))
        kf_refuse(kf_member(body, "resume"), "invalid_value",
                  "an earlier release made this plan, and its motion is not smooth enough to go on from; "
                  "plan again");
    json_object_set(inherited, "start", start);
    /* A pick-and-place need not have named its demo, and by default it ends where it began. */
    json_object_update_new(inherited,
                           KF_OBJECT(KF_PAIR("demo", json_incref(json_object_get(document, "demo")))));
    if (json_array_size(json_object_get(document, "objects")) > 0 && !json_object_get(inherited, "goal") &&
        !json_object_get(inherited, "steps"))
        json_object_set(inherited, "goal", position_at(arena, stored, INFINITY));
    refuse_another_task(arena, body, document, inherited);
    inherit_object_poses(arena, kf_member(body, "object_poses").json,
                         json_object_get(inherited, "object_poses"));
    const char *key;
    json_t *value;
    json_object_foreach(inherited, key, value)
        if (!is_given(kf_member(body, key)))
            json_object_set(body->json, key, value);
    kf_arena_free(arena);
    return !body->error->code;
}

#define NOTE_OPTION(name, ...) \
    changed = a->name != b->name && !kf_is_among(#name, SEARCH_KEYS) ? #name : changed;

/* The key of a field that asks for other motion on the way, or NULL. */
static const char *changed_option(const kf_plan_options *a, const kf_plan_options *b, const json_t *then,
                                  const json_t *now)
{
    const char *changed = NULL, *const keys[] = {"payload", "constraints"};
    KF_PLAN_OPTIONS(NOTE_OPTION, NOTE_OPTION, NOTE_OPTION, NOTE_OPTION)
    for (int i = 0; i < KF_COUNT(keys); i++) {
        json_t *before = json_object_get(then, keys[i]), *after = json_object_get(now, keys[i]);
        changed = (before || after) && !json_equal(before, after) ? keys[i] : changed;
    }
    return changed;
}

/* The same goal may be written in another way, and a pick-and-place is given one that it did not have. */
static bool has_new_goal(kf_arena *arena, const json_t *then, const kf_field *body, const kf_plan *plan,
                         const kf_plan_request *request)
{
    const double *goal = request->options.goal,
                 *last = KF_ROW(plan->trajectory.positions, plan->trajectory.count - 1, plan->dof);
    if (request->pose_goal)
        return !kf_meets_pose_goal(&request->robot->kinematics, request->pose_goal, last);
    if (!goal || is_same_value(arena, json_object_get(then, "goal"), kf_member(body, "goal").json))
        return false;
    return kf_joints_distance(plan->dof, goal, last) > 0;
}

static int last_keyframe_of(const json_t *body, const kf_model *model)
{
    json_t *given = json_object_get(body, "last_keyframe");
    return json_is_number(given) ? (int)json_number_value(given) : model->keyframes.count - 1;
}

/* The whole plan, with the states and the points of `motion`. */
static const kf_plan *read_whole_plan(const kf_field *document, const kf_plan *motion)
{
    kf_plan *plan = KF_NEW(motion->arena, kf_plan, 1);
    *plan = (kf_plan){.arena = motion->arena,
                      .dof = motion->dof,
                      .tip = motion->tip,
                      .constraints = motion->constraints,
                      .trajectory = motion->trajectory};
    kf_read_plan(document, motion->constraints, plan);
    plan->segments = motion->segments;
    plan->anchored_objects = motion->anchored_objects;
    kf_field objects = kf_member(document, "objects");
    EACH_ITEM(object, &objects)
        *KF_APPEND(plan->arena, plan->objects) =
            (kf_object_track){kf_arena_text(plan->arena, kf_read_text(kf_member(&object, "name"))), NULL};
    kf_read_steps_of_plan(document, plan);
    kf_flatten_steps(plan, 0);
    return plan;
}

static void find_taken_objects(const kf_field *document, const kf_plan *plan, kf_resumption *r)
{
    kf_field earlier = kf_member(document, "moved_objects");
    EACH_ITEM(name, &earlier)
        *KF_APPEND(plan->arena, r->taken_objects) = kf_arena_text(plan->arena, kf_read_text(name));
    r->taken_earlier = r->taken_objects;
    kf_scene_state state = plan->segments.items->state;
    int segment = kf_first_segment_left(plan, r->time);
    for (const kf_parent *parent = state.items; parent < state.items + state.count; parent++)
        if (kf_has_changed_parent(plan, segment, parent->object) &&
            !kf_has_name(&r->taken_objects, parent->object))
            *KF_APPEND(plan->arena, r->taken_objects) = parent->object;
}

/* The object's first parent in the plan that is no gripper, or NULL. */
static const kf_parent *first_rest(const kf_given_motion *motion, const char *object)
{
    for (int i = 0; i < motion->plan->segments.count; i++) {
        const kf_parent *parent = kf_parent_of(motion->plan->segments.items[i].state, object);
        if (parent && kf_gripper_of_parent(motion->robot, parent) < 0)
            return parent;
    }
    return NULL;
}

/* An object that the plan has taken by then is no longer the scene's to place. A camera may see it in the
 * air, where a pick-and-place could not have begun with it, so it is put where the plan has it at rest. */
static void put_taken_objects_back(const kf_field *document, const kf_resumption *r, kf_given_motion *motion)
{
    kf_plan *plan = motion->plan;
    kf_field tracked = kf_member(document, "objects");
    kf_object_poses poses = {0};
    EACH_ITEM(item, &tracked) {
        const char *name = kf_read_text(kf_member(&item, "name"));
        const kf_parent *rest = kf_has_name(&r->taken_objects, name) ? first_rest(motion, name) : NULL;
        if (rest && kf_scene_find(motion->scene, name) >= 0 &&
            kf_find_link(&motion->robot->kinematics, rest->link) >= 0)
            *KF_APPEND(plan->arena, poses) = (kf_object_pose){
                name, kf_pose_on_parent(&motion->robot->kinematics, rest, plan->trajectory.positions)};
    }
    if (poses.count > 0)
        motion->scene = kf_scene_with_poses(plan->arena, motion->scene, &poses);
}

static void find_moved_anchors(const kf_given_motion *motion, kf_resumption *r)
{
    for (int i = 0; i < motion->moved_anchors.count; i++)
        if (!kf_has_name(&r->taken_objects, motion->moved_anchors.items[i].name))
            *KF_APPEND(motion->plan->arena, r->moved_anchors) = motion->moved_anchors.items[i].name;
    r->moved_anchor = r->moved_anchors.count > 0 ? r->moved_anchors.items[0] : NULL;
}

static const kf_constraints *constraints_of_steps(kf_arena *arena, const kf_plan_request *request)
{
    kf_constraints *merged = kf_constraints_owned_by(arena, kf_constraints_new());
    for (int i = 0; i < request->steps.count; i++)
        kf_merge_constraints(merged, i, request->steps.items[i].model, request->steps.items[i].constraints,
                             &(kf_constraint_map){{0}}, &(kf_error){0});
    return merged;
}

const kf_resumption *kf_read_resumption(kf_arena *arena, const kf_field *body, const kf_stored_plan *stored,
                                        const kf_constraints *constraints, const kf_plan_request *request)
{
    if (request->steps.count > 0)
        constraints = constraints_of_steps(arena, request);
    kf_field document = kf_root(stored->document, body->error);
    const json_t *then = kf_member(&document, "request").json;
    kf_given_motion motion = kf_given_motion_new(arena, request->robot, request->scene, constraints);
    kf_resumption r = {.time = read_time(body)};
    if (kf_read_stored_plan(stored, &motion, body->error)) {
        find_taken_objects(&document, motion.plan, &r);
        put_taken_objects_back(&document, &r, &motion);
    }
    if (body->error->code || !kf_start_objects_in_scene(stored->document, &motion, body->error)) {
        *body->error->pointer = '\0';
        kf_error_at_field(kf_member(body, "resume"));
        return NULL;
    }
    const char *changed = changed_option(&motion.options, &request->options, then, body->json);
    r.plan = read_whole_plan(&document, motion.plan);
    r.name = kf_arena_text(arena, kf_read_text(kf_member(&document, "id")));
    r.has_new_end = has_new_goal(arena, then, body, motion.plan, request);
    r.has_new_options = changed != NULL;
    r.unsound_object = motion.unsound_parent ? motion.unsound_parent->object : NULL;
    r.last_keyframe = KF_END_OF_STEP;
    find_moved_anchors(&motion, &r);
    if (request->model) {
        r.last_keyframe = last_keyframe_of(then, request->model);
        r.has_new_end |= r.last_keyframe != last_keyframe_of(body->json, request->model);
    }
    changed = r.has_new_end ? "goal" : changed;
    if (request->pick_place && changed)
        kf_refuse(kf_member(body, changed), "invalid_value",
                  "a pick-and-place is not planned anew from the middle, so its '%s' cannot change when it "
                  "is resumed",
                  changed);
    return body->error->code ? NULL : KF_COPY(arena, &r, 1);
}

json_t *kf_moved_objects_to_json(const kf_resumption *resumption)
{
    const kf_names *taken = &resumption->taken_objects;
    return taken->count > 0 ? kf_json_texts(taken->items, taken->count) : NULL;
}
