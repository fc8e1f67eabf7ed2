/* The functions of keyframe.h that take the API's requests. They use the daemon's readers, with the caller's
 * objects in the place of stored ones. */
#include <stdlib.h>

#include "base/error.h"
#include "codec/plan/ik.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/plan/posed_scene.h"
#include "codec/plan/resume.h"
#include "codec/plan/steps.h"
#include "codec/skill/constraint.h"

typedef struct {
    kf_arena *arena;
    const kf_plan_inputs *inputs;
    kf_field body;
    kf_stored_plan resumed; /* Its document is NULL unless the request resumes a plan. */
    kf_plan_request request;
    const kf_resumption *resumption;
} reader;

static kf_field parse_object(kf_arena *arena, const char *json, size_t size, kf_error *error)
{
    *error = (kf_error){0};
    kf_field body = kf_root(kf_json_parse(arena, json, size, error), error);
    if (!json_is_object(body.json))
        kf_expect(body, "an object");
    return body;
}

/* A request that names a scene must not be planned in an empty one. */
static bool check_scene(const kf_field *body, const kf_scene *scene)
{
    kf_field name = kf_member(body, "scene");
    if (kf_read_optional_text(name) && !scene)
        kf_refuse(name, "not_found", "the request names scene '%.80s', but no scene was given",
                  kf_read_text(name));
    return !body->error->code;
}

/* The plan as the daemon stores it, without its points. */
static json_t *document_of(kf_arena *arena, const kf_plan *plan)
{
    json_t *document =
        kf_json_owned_by(arena, plan->document ? json_loads(plan->document, 0, NULL) : json_object());
    json_object_set_new(document, "joint_names", kf_json_texts(plan->joint_names, plan->dof));
    json_object_update_new(document, kf_plan_to_json(plan));
    return document;
}

char *kf_plan_write(const kf_plan *plan)
{
    kf_arena *arena = kf_arena_new();
    size_t size = 0;
    const char *points = kf_points_pack(arena, plan, &size);
    char *text = kf_allocated(strdup(kf_points_unpack(arena, document_of(arena, plan), points, size)));
    kf_arena_free(arena);
    return text;
}

/* Gives a request with `resume` the fields of the plan that it goes on from. */
static bool inherit(reader *r)
{
    const kf_plan *plan = r->inputs->resumed;
    kf_field resume = kf_member(&r->body, "resume");
    if (!resume.json && !plan)
        return true;
    if (!kf_read_object(resume, "plan time"))
        return false;
    if (!plan || !plan->document)
        return kf_refuse(resume, "not_found",
                         "the inputs' `resumed` must be a plan that kf_plan_from_json has made");
    if (plan->failure.code)
        return kf_refuse(resume, "not_solved", "only a solved plan can be resumed");
    r->resumed.document = document_of(r->arena, plan);
    const char *name = kf_read_optional_text(kf_member(&resume, "plan"));
    json_object_set_new(r->resumed.document, "id", kf_json_text(name ? name : "'resumed'"));
    r->resumed.points = kf_points_pack(r->arena, plan, &r->resumed.points_size);
    return kf_inherit_request(&r->body, &r->resumed);
}

static const kf_skill *find_skill(const kf_plan_inputs *inputs, kf_field name)
{
    for (int i = 0; i < inputs->skill_count; i++)
        if (strcmp(inputs->skills[i].name, kf_read_text(name)) == 0)
            return &inputs->skills[i];
    kf_refuse(name, "not_found", "no skill '%.80s' was given", kf_read_text(name));
    return NULL;
}

/* What a request or a step is to do. As in the daemon, object_goals make it a pick-and-place. */
static kf_step_inputs read_task(const kf_plan_inputs *inputs, const kf_field *task)
{
    const char *const stored[] = {"model", "demo"};
    for (int i = 0; i < KF_COUNT(stored); i++)
        if (kf_member(task, stored[i]).json)
            kf_refuse(kf_member(task, stored[i]), "invalid_value",
                      "a kf_skill has just one %s, so leave this out", stored[i]);
    kf_field name = kf_member(task, "skill");
    const kf_skill *skill = name.json ? find_skill(inputs, name) : NULL;
    bool has_object_goals = kf_member(task, "object_goals").json != NULL;
    if (skill && skill->model && !has_object_goals) {
        kf_read_object(*task, "skill robot scene " KF_PLAN_OPTION_KEYS);
        return (kf_step_inputs){.model = skill->model};
    }
    if (skill && !skill->demo && !has_object_goals)
        kf_refuse(name, "invalid_value", "skill '%.80s' has neither a model nor a demo", skill->name);
    kf_read_object(*task, "skill robot scene constraints object_goals " KF_PLAN_OPTION_KEYS);
    return (kf_step_inputs){.demo = skill ? skill->demo : NULL};
}

static bool read_steps(reader *r)
{
    if (!kf_gather_plan_fields(&r->body))
        return false;
    kf_field steps = kf_member(&r->body, "steps");
    kf_step_inputs tasks[KF_MAX_STEPS];
    EACH_ITEM(step, &steps)
        tasks[step.index] = read_task(r->inputs, &step);
    return !steps.error->code && kf_read_steps(r->arena, &r->body, tasks, &r->request);
}

static bool read_one_task(reader *r)
{
    kf_step_inputs task = read_task(r->inputs, &r->body);
    r->request.model = task.model;
    return !r->body.error->code && kf_read_plan_request(r->arena, &r->body, task.demo, &r->request);
}

static bool read_resumption(reader *r)
{
    if (!r->resumed.document)
        return true;
    kf_field then = kf_root(json_object_get(r->resumed.document, "request"), r->body.error);
    const kf_constraints *constraints =
        r->request.model
            ? r->request.model->constraints
            : kf_constraints_owned_by(r->arena, kf_constraints_from_json(kf_member(&then, "constraints")));
    r->resumption = kf_read_resumption(r->arena, &r->body, &r->resumed, constraints, &r->request);
    return r->resumption != NULL;
}

/* The caller always gives the robot, which is as if the request had named it. */
static bool read_request(reader *r)
{
    bool has_steps = kf_has_steps(&r->body), names_robot = kf_member(&r->body, "robot").json != NULL;
    kf_field steps = kf_member(&r->body, "steps");
    EACH_ITEM(step, &steps)
        names_robot |= kf_member(&step, "robot").json != NULL;
    if (!names_robot)
        json_object_set_new(r->body.json, "robot", json_string("given"));
    bool is_read = (has_steps ? read_steps(r) : read_one_task(r)) && read_resumption(r);
    if (!names_robot)
        json_object_del(r->body.json, "robot");
    return is_read && check_scene(&r->body, r->inputs->scene);
}

static void keep_request(const reader *r, kf_plan *plan)
{
    json_t *moved = r->resumption ? kf_moved_objects_to_json(r->resumption) : NULL;
    json_t *document =
        KF_OBJECT(KF_PAIR("seed", r->request.options.seed), KF_PAIR("request", json_incref(r->body.json)),
                  KF_PAIR("moved_objects", moved));
    plan->document = kf_json_dump(plan->arena, kf_json_owned_by(r->arena, document));
}

kf_plan *kf_plan_from_json(const kf_plan_inputs *inputs, const char *json, size_t size, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    reader r = {arena, inputs, parse_object(arena, json, size, error),
                .request = {.robot = inputs->robot, .scene = inputs->scene}};
    kf_plan *plan = NULL;
    if (!error->code && inherit(&r) && read_request(&r)) {
        r.request.options.is_cancelled = inputs->is_cancelled;
        r.request.options.context = inputs->context;
        plan = r.resumption ? kf_plan_resume(&r.request, r.resumption, kf_plan_make, error)
                            : kf_plan_make(&r.request, error);
    }
    if (!plan) {
        kf_arena_free(arena);
        return NULL;
    }
    keep_request(&r, plan);
    /* A resumed plan shares memory with what was read of the old one. */
    kf_arena_adopt(plan->arena, arena);
    return plan;
}

int kf_inverse_kinematics(const kf_robot *robot, const kf_scene *scene, const char *json, size_t size,
                          double *solutions, int capacity, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    kf_field body = parse_object(arena, json, size, error);
    if (capacity < 1)
        kf_error_set(error, "invalid_value", "there must be room for at least one solution");
    int count = 0;
    if (kf_read_object(body, KF_IK_KEYS) && check_scene(&body, scene)) {
        scene = kf_read_posed_scene(arena, kf_member(&body, "object_poses"), scene, KF_KEEP_MISSING);
        kf_plan outcome;
        kf_path found = kf_answer_ik_request(arena, &body, robot, scene, capacity, &outcome);
        count = kf_min_int(found.count, capacity);
        if (count > 0)
            kf_joints_copy(count * found.dof, found.points, solutions);
        else if (!error->code)
            *error = outcome.failure;
    }
    kf_arena_free(arena);
    return count;
}
