#include "executions/task.h"

#include "app/provenance.h"
#include "app/reservations.h"
#include "app/stored_motion.h"
#include "codec/json/object_poses.h"
#include "drivers/object_poses.h"

/* NULL if there is none, or, with an error, if it has been deleted. */
static const resource *find_scene(request_context *c, const execution_task *task)
{
    const char *name = task->driver->settings.scene;
    const resource *scene =
        name ? find_resource(c->t, NULL, "scene", name) : find_present_input(c, &task->first, INPUT_SCENE);
    if (scene && !scene->id)
        kf_error_set(c->error, "input_gone", "scene '%s' has been deleted", scene->name);
    return c->error->code ? NULL : scene;
}

/* Finds the skill and the model or demo of a plan or of one of its steps. Returns the model, or NULL. */
static const kf_model *hold_inputs(request_context *c, const resource *plan, sources *from)
{
    const char *skill = resource_text(plan, "skill"), *demo = resource_text(plan, "demo");
    bool has_model = json_object_get(plan->document, "model") != NULL;
    from->skill = skill ? find_resource(c->t, NULL, "skill", skill) : NULL;
    from->inputs[INPUT_MODEL] = has_model ? find_planned_model(c, plan) : NULL;
    from->inputs[INPUT_DEMO] =
        demo && skill && from->skill->id ? find_resource(c->t, from->skill, "demo", demo) : NULL;
    const resource *input = from->inputs[has_model ? INPUT_MODEL : INPUT_DEMO];
    if ((has_model || demo) && (!input || !input->id))
        kf_error_set(c->error, "input_gone", "the %s of plan %s has been deleted; plan again",
                     has_model ? "model" : "demo", plan->name);
    for (int i = 0; i < count_steps(plan); i++)
        hold_inputs(c, step_of_plan(c, plan, i), KF_APPEND(c->arena, from->steps));
    return has_model && input && reserve_to_load(c, input) ? load_model(c, c->arena, input) : NULL;
}

const kf_robot *load_driver_robot(request_context *c, const driver *d)
{
    begin_reading(c->t);
    const resource *robot = find_resource(c->t, NULL, "robot", d->settings.robot);
    return reserve_to_load(c, robot) ? load_robot(c, c->arena, robot) : NULL;
}

static void hold_robot(request_context *c, execution_task *task)
{
    const driver_settings *settings = &task->driver->settings;
    const char *planned = resource_text(&task->first, "robot");
    if (strcmp(planned, settings->robot) != 0)
        kf_error_set(c->error, "robot_mismatch",
                     "the plan is for robot '%s', and driver '%s' has robot '%s'; plan with that 'robot'",
                     planned, settings->name, settings->robot);
    task->from.inputs[INPUT_ROBOT] = find_resource(c->t, NULL, "robot", settings->robot);
    task->robot = load_driver_robot(c, task->driver);
}

/* As in a check, a plan's `object_poses` move nothing in another scene than its own. */
static void note_first_scene(request_context *c, execution_task *task)
{
    const resource *stored = find_scene(c, task);
    task->scene = stored ? kf_arena_text(task->arena, stored->name) : NULL;
    const char *planned = resource_text(&task->first, "scene");
    if (!stored || !planned || strcmp(planned, stored->name) != 0 || !reserve_to_load(c, stored))
        return;
    const kf_scene *scene = load_scene(c, c->arena, stored);
    kf_field request = kf_root(json_object_get(task->first.document, "request"), c->error),
             poses = kf_member(&request, "object_poses");
    EACH_ITEM(item, &poses) {
        const char *name = kf_read_id(kf_member(&item, "name"));
        int index = kf_scene_find(scene, name);
        if (!scene || index < 0)
            continue;
        kf_transform own = kf_obstacle_pose(&scene->obstacles.items[index]);
        *KF_APPEND(task->arena, task->overridden) = (kf_object_pose){name, own};
        *KF_APPEND(task->arena, task->given) =
            (kf_object_pose){name, kf_read_pose_over(kf_member(&item, "pose"), own)};
    }
}

execution_task *load_execution_task(request_context *c, driver *d, const resource *plan)
{
    kf_arena *arena = kf_arena_new();
    execution_task *task = KF_NEW(arena, execution_task, 1);
    *task = (execution_task){
        .arena = arena, .services = c->services, .driver = d, .first = *plan, .time_scale = 1};
    task->jitter = scene_jitter_new(arena);
    task->first.name = kf_arena_text(arena, plan->name);
    task->first.document = kf_json_owned_by(arena, json_deep_copy(plan->document));

    /* The request's open transaction, with results that outlive the request. */
    begin_reading(c->t);
    transaction t = *c->t;
    request_context lasting = *c;
    lasting.t = &t;
    lasting.arena = t.arena = arena;
    hold_robot(&lasting, task);
    task->model = hold_inputs(&lasting, &task->first, &task->from);
    note_first_scene(&lasting, task);
    if (!c->error->code)
        return task;
    free_task(task);
    return NULL;
}

void free_task(execution_task *task)
{
    if (task)
        kf_arena_free(task->arena);
}

bool load_task_constraints(execution_task *task, json_t *document, kf_error *error)
{
    transaction t = {.db = task->services->db, .arena = task->arena, .error = error};
    request_context c = {.services = task->services, .arena = task->arena, .error = error, .t = &t};
    resource plan = task->first;
    plan.document = kf_json_owned_by(task->arena, json_deep_copy(document));
    begin_reading(&t);
    task->constraints = task->model ? task->model->constraints : load_planned_constraints(&c, &plan);
    if (!task->constraints)
        kf_error_set(error, "input_gone", "a model of the plan has been deleted; plan again");
    return end_transaction(&t);
}

/* A request's pose for an object gives way when the scene is then told that the object has moved. */
static bool is_still_overridden(const execution_task *task, const kf_scene *scene, const char *name)
{
    const kf_transform *then = kf_find_object_pose(&task->overridden, name);
    int index = kf_scene_find(scene, name);
    if (!then || !scene || index < 0)
        return false;
    kf_transform now = kf_obstacle_pose(&scene->obstacles.items[index]);
    return kf_is_same_pose(then, &now);
}

static json_t *present_poses(const execution_task *task, kf_arena *arena, const kf_scene *scene,
                             json_t *warnings)
{
    kf_object_poses given = {0}, steady = steady_poses(arena, task->jitter);
    for (int i = 0; i < steady.count; i++)
        if (kf_scene_find(scene, steady.items[i].name) >= 0)
            *KF_APPEND(arena, given) = steady.items[i];
    for (int i = 0; i < task->given.count; i++)
        if (is_still_overridden(task, scene, task->given.items[i].name) &&
            !kf_find_object_pose(&steady, task->given.items[i].name))
            *KF_APPEND(arena, given) = task->given.items[i];
    object_estimates estimates = estimate_objects(arena, task->driver);
    const char *warning = warn_of_unknown_estimates(arena, &estimates, scene);
    if (warning)
        json_array_append_new(warnings, kf_json_text(warning));
    kf_object_poses poses = object_poses_in_force(arena, &estimates, scene, &given);
    return kf_object_poses_to_json(&poses);
}

present_request read_in_present_scene(const execution_task *task, json_t *body, kf_error *error)
{
    snapshot *s = snapshot_new();
    transaction t = {.db = task->services->db, .arena = s->arena, .error = error};
    request_context c = {.services = task->services, .arena = s->arena, .error = error, .t = &t};
    present_request read = {s, task->from};
    read.from.warnings = kf_json_owned_by(s->arena, json_array());
    kf_field field = kf_root(kf_json_owned_by(s->arena, body), error);

    begin_reading(&t);
    const resource *stored = read.from.inputs[INPUT_SCENE] = find_scene(&c, task);
    const kf_scene *scene = stored ? load_scene(&c, s->arena, stored) : NULL;
    json_object_set_new(body, "object_poses", present_poses(task, s->arena, scene, read.from.warnings));
    if (json_array_size(json_object_get(body, "object_poses")) == 0)
        json_object_del(body, "object_poses");
    if (task->driver->settings.scene)
        json_object_set_new(body, "scene", json_string(task->driver->settings.scene));
    if (!error->code)
        read_request_from(&c, &field, &read.from, s);
    if (end_transaction(&t))
        return read;
    release_snapshot(s);
    return (present_request){0};
}
