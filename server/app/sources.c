#include "app/sources.h"

#include "app/load.h"
#include "app/provenance.h"
#include "app/reservations.h"
#include "app/resumed_plan.h"
#include "codec/plan/resume.h"
#include "codec/plan/steps.h"
#include "codec/text/text.h"
#include "store/retired.h"

static const content *load_content(request_context *c, kf_arena *holder, const resource *r, input_role role)
{
    const char *key = kf_arena_format(c->arena, "content %lld", (long long)r->revision);
    const content *found = cache_find(c->services->cache, holder, key);
    if (found)
        return found;
    transaction t = *c->t;
    t.arena = kf_arena_new();
    size_t size = 0;
    const char *text = load_attachment(&t, r, INPUT_ATTACHMENTS[role], &size);
    if (text)
        return cache_add(c->services->cache, holder, key,
                         KF_COPY(t.arena, (content[]){content_of(text, size)}, 1), t.arena);
    kf_arena_free(t.arena);
    kf_error_set(c->error, "storage_failed", "the database lacks the content of %s '%s'", r->kind, r->name);
    return NULL;
}

/* `step` is as for input_name. */
static void load_contents(request_context *c, const sources *from, int step, snapshot *s)
{
    for (input_role role = 0; role < INPUT_COUNT && !c->error->code; role++)
        if (from->inputs[role])
            *KF_APPEND(s->arena, s->inputs) = (named_content){
                input_name(s->arena, role, step), load_content(c, s->arena, from->inputs[role], role)};
    for (int i = 0; i < from->steps.count; i++)
        load_contents(c, &from->steps.items[i], i, s);
}

static kf_step_inputs load_task(request_context *c, kf_arena *holder, const sources *from)
{
    const resource *model = from->inputs[INPUT_MODEL], *demo = from->inputs[INPUT_DEMO];
    return (kf_step_inputs){model ? load_model(c, holder, model) : from->draft,
                            demo ? load_attachment(c->t, demo, INPUT_ATTACHMENTS[INPUT_DEMO], NULL) : NULL};
}

void read_request_from(request_context *c, const kf_field *body, const sources *from, snapshot *s)
{
    kf_plan_request *request = &s->request;
    const resource *const *in = from->inputs;
    kf_step_inputs own = load_task(c, s->arena, from),
                   *steps = KF_NEW(c->arena, kf_step_inputs, from->steps.count);
    for (int i = 0; i < from->steps.count; i++)
        steps[i] = load_task(c, s->arena, &from->steps.items[i]);
    request->model = own.model;
    request->scene = in[INPUT_SCENE] ? load_scene(c, s->arena, in[INPUT_SCENE]) : NULL;
    request->robot = in[INPUT_ROBOT] ? load_robot(c, s->arena, in[INPUT_ROBOT]) : NULL;
    if (!request->robot || c->error->code ||
        !reserve_to_move_objects(c, request->scene, kf_member(body, "object_poses").json))
        return;
    if (from->steps.count > 0)
        kf_read_steps(s->arena, body, steps, request);
    else
        kf_read_plan_request(s->arena, body, own.demo, request);
    request->options.time_limit = kf_min(request->options.time_limit, c->services->settings->max_time_limit);
}

static snapshot *load_snapshot(request_context *c, const kf_field *body, const sources *from)
{
    snapshot *s = snapshot_new();
    kf_plan_request *request = &s->request;
    read_request_from(c, body, from, s);
    if (!c->error->code && kf_member(body, "resume").json)
        s->resumption = load_resumption(c, s->arena, body, request);
    if (c->services->dispatcher || request->options.prove_infeasible)
        load_contents(c, from, -1, s);
    if (!c->error->code)
        return s;
    release_snapshot(s);
    return NULL;
}

/* Checks the depth of the constraints, and fixes the model's version in the body; and so for each step. */
static bool admit(request_context *c, const kf_field *body, const sources *from,
                  const kf_plan_request *request)
{
    if (request->constraints)
        check_depth(c, request->constraints, request->robot, kf_member(body, "constraints"));
    if (from->inputs[INPUT_MODEL])
        json_object_set_new(body->json, "model", number_of(from->inputs[INPUT_MODEL]));
    kf_field steps = kf_member(body, "steps");
    EACH_ITEM(step, &steps)
        admit(c, &step, &from->steps.items[step.index], &request->steps.items[step.index]);
    return !c->error->code;
}

snapshot *take_snapshot(request_context *c, const kf_field *body, sources *from)
{
    return take_draft_snapshot(c, body, NULL, NULL, from);
}

snapshot *take_draft_snapshot(request_context *c, const kf_field *body, model_source *draft, void *context,
                              sources *from)
{
    *from = (sources){.make_draft = draft, .draft_context = context};
    if (!json_is_object(body->json)) {
        kf_expect(*body, "an object");
        return NULL;
    }
    bool has_own_constraints = kf_member(body, "constraints").json != NULL;
    from->warnings = kf_json_owned_by(c->arena, json_array());
    const resource *resumed = take_resumed_plan(c, body, from->warnings);
    if (c->error->code)
        return NULL;
    has_own_constraints |= resumed && made_with_own_constraints(resumed);
    if (!find_named_inputs(c, body, has_own_constraints, from) || !check_time_limit(c, body))
        return NULL;
    snapshot *s = load_snapshot(c, body, from);
    if (s && !admit(c, body, from, &s->request)) {
        release_snapshot(s);
        return NULL;
    }
    if (s && resumed)
        from->moved_objects = kf_json_owned_by(c->arena, kf_moved_objects_to_json(s->resumption));
    return s;
}

/* The plan's "robot", "scene", "model" or "demo", to load from. NULL if it has none, or, with an error, if
 * that is gone. */
static const resource *find_input(transaction *t, const resource *plan, const char *kind)
{
    json_t *given = json_object_get(plan->document, kind);
    if (!given)
        return NULL;
    bool is_of_skill = kf_is_among(kind, "model demo");
    const char *name = json_is_integer(given) ? kf_json_dump(t->arena, given) : json_string_value(given),
               *skill = is_of_skill ? resource_text(plan, "skill") : "";
    const resource *owner = is_of_skill ? find_resource(t, NULL, "skill", skill) : NULL;
    resource *r = find_resource(t, owner, kind, name);
    if ((r->id && r->revision < plan->revision) || find_retired(t, skill, plan->revision, r))
        return r;
    kf_error_set(t->error, "not_found", "its %s '%s' is gone", kind, name);
    return NULL;
}

static bool find_recorded_inputs(request_context *c, const resource *plan, sources *from)
{
    *from = (sources){0};
    for (input_role role = 0; role < INPUT_COUNT; role++) {
        from->inputs[role] = find_input(c->t, plan, INPUT_NAMES[role]);
        /* No copy is kept of an input that was replaced after the request had read it, but before the plan
         * was stored. The plan would then be made from one thing, and `changed` would speak of another. */
        if (!check_as_recorded(c, plan, from->inputs[role], role))
            return false;
    }
    for (int i = 0; i < count_steps(plan); i++)
        if (!find_recorded_inputs(c, step_of_plan(c, plan, i), KF_APPEND(c->arena, from->steps)))
            return false;
    return true;
}

snapshot *retake_snapshot(request_context *c, const resource *plan)
{
    begin_reading(c->t);
    sources from;
    if (!find_recorded_inputs(c, plan, &from))
        return NULL;
    kf_field body = kf_root(json_object_get(plan->document, "request"), c->error);
    return load_snapshot(c, &body, &from);
}

static const char *name_of(const resource *r)
{
    return r ? r->name : NULL;
}

static json_t *task_to_json(const sources *from)
{
    const resource *model = from->inputs[INPUT_MODEL];
    json_t *steps = from->steps.count > 0 ? json_array() : NULL;
    for (int i = 0; i < from->steps.count; i++)
        json_array_append_new(steps, task_to_json(&from->steps.items[i]));
    return KF_OBJECT(KF_PAIR("skill", name_of(from->skill)),
                     KF_PAIR("model", model ? number_of(model) : NULL),
                     KF_PAIR("demo", name_of(from->inputs[INPUT_DEMO])), KF_PAIR("steps", steps));
}

json_t *queued_document(kf_arena *arena, const char *id, const snapshot *s, const sources *from, json_t *body)
{
    const kf_kinematics *kinematics = &s->request.robot->kinematics;
    const resource *const *in = from->inputs;
    json_t *document =
        KF_OBJECT(KF_PAIR("id", id), KF_PAIR("status", "queued"), KF_PAIR("seed", s->request.options.seed));
    json_object_update_new(document, task_to_json(from));
    json_object_update_new(
        document,
        KF_OBJECT(KF_PAIR("robot", name_of(in[INPUT_ROBOT])), KF_PAIR("scene", name_of(in[INPUT_SCENE])),
                  KF_PAIR("created_at", timestamp()), KF_PAIR("request", json_incref(body)),
                  KF_PAIR(PROVENANCE, json_incref(from->provenance)),
                  KF_PAIR("warnings", json_incref(from->warnings)),
                  KF_PAIR("moved_objects", json_incref(from->moved_objects)),
                  KF_PAIR("segments", json_array()),
                  KF_PAIR("joint_names", kf_json_texts(kf_joint_names(arena, kinematics), kinematics->dof)),
                  KF_PAIR("points", json_array())));
    return document;
}
