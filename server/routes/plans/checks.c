/* Proves motion that exists already, and stores nothing. It runs on the request's own thread, and holds no
 * transaction meanwhile. */
#include "routes/plans/checks.h"

#include "app/reservations.h"
#include "app/stored_motion.h"
#include "codec/plan/check.h"
#include "codec/plan/request.h"
#include "codec/robot/scene.h"

#define SHARED_KEYS "scene object_poses clearance max_tip_speed effort_scale payload time_limit"

/* Bytes for each number of the points: as it is read, and in the trajectory. */
enum { TO_CHECK = 32 };

typedef struct {
    const resource *robot, *scene; /* The scene may be NULL. */
    kf_given_motion motion;
} check;

static json_t *find_obstacle(const json_t *obstacles, const char *name)
{
    for (size_t i = 0; i < json_array_size(obstacles); i++) {
        const char *own = json_string_value(json_object_get(json_array_get(obstacles, i), "name"));
        if (own && strcmp(own, name) == 0)
            return json_array_get(obstacles, i);
    }
    return NULL;
}

static bool move_obstacles(request_context *c, kf_field poses, const json_t *obstacles)
{
    json_t *moved = kf_json_owned_by(c->arena, json_object());
    EACH_ITEM(item, &poses) {
        kf_read_object(item, "name pose");
        kf_field name = kf_member(&item, "name"), pose = kf_member(&item, "pose");
        const char *id = kf_read_id(name);
        json_t *obstacle = find_obstacle(obstacles, id);
        if (!obstacle)
            return kf_refuse(name, "unknown_object", "the scene has no obstacle '%.80s'", id);
        if (json_object_get(moved, id))
            return kf_refuse(name, "invalid_value", "'%s' has two poses", id);
        if (!pose.json)
            return kf_expect(pose, "a pose");
        kf_read_pose(pose);
        json_object_set_new(moved, id, json_true());
        json_object_set(obstacle, "pose", pose.json);
    }
    return !c->error->code;
}

static void release_scene(void *scene)
{
    kf_scene_free(scene);
}

/* With object_poses, it is compiled again for this request alone. NULL if there is none. */
static const kf_scene *load_posed_scene(request_context *c, const kf_field *body, const resource *scene)
{
    kf_field poses = kf_member(body, "object_poses");
    if (!poses.json || kf_read_array(poses) == 0)
        return scene ? load_scene(c, c->arena, scene) : NULL;
    json_t *stored = scene && reserve_to_replace_scene(c, scene) ? load_json(c->t, scene, "body") : NULL;
    const json_t *obstacles = json_object_get(stored, "obstacles");
    if (!move_obstacles(c, poses, obstacles) || !reserve_for_obstacles(c, obstacles, NULL))
        return NULL;
    kf_limits limits = limits_of_stored(c);
    return kf_arena_defer(c->arena, release_scene, kf_scene_from_json(kf_root(stored, c->error), &limits));
}

static bool is_given(kf_field name)
{
    return json_is_integer(name.json) || kf_read_optional_text(name);
}

static const resource *find_named_scene(request_context *c, const kf_field *body)
{
    kf_field name = kf_member(body, "scene");
    return kf_read_optional_text(name) ? find_named(c, NULL, "scene", name) : NULL;
}

/* Whatever is wrong with what is stored is put down to the request's `plan`. */
static bool refuse_plan(const kf_field *body)
{
    *body->error->pointer = '\0';
    return kf_error_at_field(kf_member(body, "plan"));
}

static bool take_plan(request_context *c, const kf_field *body, check *k)
{
    kf_read_object(*body, "plan batch " SHARED_KEYS);
    kf_field batch_name = kf_member(body, "batch");
    const resource *batch = is_given(batch_name) ? find_named(c, NULL, "batch", batch_name) : NULL,
                   *plan = find_named(c, batch, "plan", kf_member(body, "plan"));
    k->scene = find_named_scene(c, body);
    if (!plan || c->error->code)
        return false;
    kf_stored_plan stored;
    if (!load_stored_plan(c, plan, &stored))
        return refuse_plan(body);
    k->robot = find_input_today(c, plan, INPUT_ROBOT);
    k->scene = k->scene ? k->scene : find_input_today(c, plan, INPUT_SCENE);
    const kf_robot *robot = k->robot ? load_robot(c, c->arena, k->robot) : NULL;
    const kf_constraints *constraints = load_planned_constraints(c, plan);
    if (!constraints)
        kf_error_set(
            c->error, "input_gone",
            "the model of plan %s has been deleted, and with it the constraints to check; plan again",
            plan->name);
    if (!robot || c->error->code)
        return refuse_plan(body);
    const kf_scene *scene = load_posed_scene(c, body, k->scene);
    if (c->error->code)
        return false;
    k->motion = kf_given_motion_new(c->arena, robot, scene, constraints);
    if (!kf_read_stored_plan(&stored, &k->motion, c->error) ||
        !kf_start_objects_in_scene(plan->document, &k->motion, c->error))
        return refuse_plan(body);
    warn_of_changes(c, plan, k->robot, k->scene, &k->motion);
    if (kf_member(body, "clearance").json)
        k->motion.plan->close_approaches.count = 0;
    return !c->error->code;
}

static bool take_points(request_context *c, const kf_field *body, check *k)
{
    if (!kf_member(body, "robot").json)
        kf_refuse(kf_member(body, "robot"), "missing_field",
                  "a check needs a 'plan', or a 'robot' with 'joint_names' and 'points'");
    kf_read_object(
        *body, "robot joint_names points constraints header gripper_at_start gripper_commands " SHARED_KEYS);
    k->robot = find_named(c, NULL, "robot", kf_member(body, "robot"));
    k->scene = find_named_scene(c, body);
    const kf_robot *robot = k->robot ? load_robot(c, c->arena, k->robot) : NULL;
    const kf_scene *scene = robot ? load_posed_scene(c, body, k->scene) : NULL;
    if (!robot || !end_transaction(c->t))
        return false;
    int64_t numbers =
        (int64_t)json_array_size(kf_member(body, "points").json) * (2 + 3 * robot->kinematics.dof);
    return reserve_bytes(c, TO_CHECK * numbers) &&
           kf_read_given_points(c->arena, body, robot, scene, &k->motion) &&
           check_depth(c, k->motion.plan->constraints, robot, kf_member(body, "constraints"));
}

static bool read_options(request_context *c, const kf_field *body, kf_plan_options *options)
{
    bound_by_request(c, options);
    return kf_read_plan_options(c->arena, body, options) && check_time_limit(c, body);
}

void post_check(request_context *c)
{
    kf_field body = request_json(c->x);
    if (!json_is_object(body.json)) {
        kf_expect(body, "an object");
        return;
    }
    check k = {0};
    bool is_taken = kf_member(&body, "plan").json ? take_plan(c, &body, &k) : take_points(c, &body, &k);
    kf_check_result result;
    if (!is_taken || !end_transaction(c->t) || !read_options(c, &body, &k.motion.options) ||
        !kf_given_motion_check(&k.motion, &result, c->error))
        return;
    json_t *verdict = kf_verdict_to_json(&k.motion, &result);
    json_object_update_new(verdict, KF_OBJECT(KF_PAIR("robot", k.robot->name),
                                              KF_PAIR("scene", k.scene ? k.scene->name : NULL)));
    reply_with_json(c->x, HTTP_OK, verdict);
}
