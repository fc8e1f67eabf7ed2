/* Proves motion that exists already, and stores nothing. It runs on the request's own thread, and holds no
 * transaction meanwhile. */
#include "routes/plans/checks.h"

#include "app/reservations.h"
#include "app/stored_motion.h"
#include "codec/json/object_poses.h"
#include "codec/plan/check.h"
#include "codec/plan/request.h"

#define SHARED_KEYS "scene object_poses clearance max_tip_speed effort_scale payload time_limit"

/* Bytes for each number of the points: as it is read, and in the trajectory. */
enum { TO_CHECK = 32 };

typedef struct {
    const resource *robot, *scene; /* The scene may be NULL. */
    const kf_scene *unmoved;       /* That scene, before the check's own `object_poses`. */
    kf_given_motion motion;
} check;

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

static bool has_object_poses(const resource *plan)
{
    return json_array_size(json_object_get(json_object_get(plan->document, "request"), "object_poses")) > 0;
}

/* The same list means something else to a plan, which keeps what a pose leaves out. */
static void warn_of_reset_parts(const kf_field *body, const kf_scene *unmoved, const kf_given_motion *motion)
{
    kf_field poses = kf_member(body, "object_poses");
    EACH_ITEM(item, &poses) {
        kf_field pose = kf_member(&item, "pose");
        const char *name = kf_read_id(kf_member(&item, "name"));
        kf_transform own = kf_obstacle_pose(&unmoved->obstacles.items[kf_scene_find(unmoved, name)]),
                     kept = kf_read_pose_over(pose, own), reset = kf_read_pose(pose);
        if (!kf_is_same_pose(&kept, &reset))
            kf_given_motion_warn(
                motion,
                "what the pose of '%s' leaves out was taken as the identity's, and not from the "
                "scene as for a plan; give both its position and its orientation",
                name);
    }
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
    /* Another scene is taken as it is. In the plan's own, objects are where its request put them. */
    const char *own_scene = resource_text(plan, "scene");
    bool is_elsewhere = k->scene && !(own_scene && strcmp(own_scene, k->scene->name) == 0);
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
    k->unmoved = is_elsewhere ? load_scene(c, c->arena, k->scene) : load_planned_scene(c, plan, k->scene);
    const kf_scene *scene = move_objects(c, kf_member(body, "object_poses"), k->unmoved, KF_RESET_MISSING);
    if (c->error->code)
        return false;
    k->motion = kf_given_motion_new(c->arena, robot, scene, constraints);
    if (!kf_read_stored_plan(&stored, &k->motion, c->error) ||
        !kf_start_objects_in_scene(plan->document, &k->motion, c->error))
        return refuse_plan(body);
    warn_of_changes(c, plan, k->robot, k->scene, &k->motion);
    if (is_elsewhere && has_object_poses(plan))
        kf_given_motion_warn(&k->motion,
                             "the plan's 'object_poses' were for its own scene, and move nothing in '%s'",
                             k->scene->name);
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
    k->unmoved = k->scene ? load_scene(c, c->arena, k->scene) : NULL;
    const kf_scene *scene = move_objects(c, kf_member(body, "object_poses"), k->unmoved, KF_RESET_MISSING);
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
    warn_of_reset_parts(&body, k.unmoved, &k.motion);
    json_t *verdict = kf_verdict_to_json(&k.motion, &result);
    json_object_update_new(verdict, KF_OBJECT(KF_PAIR("robot", k.robot->name),
                                              KF_PAIR("scene", k.scene ? k.scene->name : NULL)));
    reply_with_json(c->x, HTTP_OK, verdict);
}
