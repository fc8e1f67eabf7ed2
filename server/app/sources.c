#include "app/sources.h"

#include "app/load.h"
#include "app/pick_place.h"
#include "app/provenance.h"
#include "app/reservations.h"
#include "app/resumed_plan.h"
#include "codec/plan/request.h"
#include "codec/plan/resume.h"
#include "codec/text/text.h"
#include "store/retired.h"

static void take_model(request_context *c, const kf_field *body, sources *s)
{
    s->draft = s->make_draft ? s->make_draft(c, s->skill, body, s->draft_context) : NULL;
    if (!s->draft && !c->error->code)
        s->inputs[INPUT_MODEL] = find_model(c, s->skill, kf_member(body, "model"));
}

static void take_skill(request_context *c, const kf_field *body, sources *s)
{
    s->skill = find_named(c, NULL, "skill", kf_member(body, "skill"));
    s->inputs[INPUT_DEMO] = s->skill ? find_pick_place_demo(c, s->skill, body) : NULL;
    if (s->skill && (s->inputs[INPUT_DEMO] || kf_member(body, "object_goals").json)) {
        kf_read_object(*body, "skill demo robot scene constraints object_goals " KF_PLAN_OPTION_KEYS);
        /* A copy, so that the plan keeps them as they are now. */
        if (!kf_member(body, "constraints").json)
            json_object_set_new(body->json, "constraints", list_skill_constraints(c, s->skill));
    } else if (kf_read_object(*body, "skill model robot scene " KF_PLAN_OPTION_KEYS) && s->skill) {
        take_model(c, body, s);
    }
    if (c->error->code)
        return;
    kf_field robot = kf_member(body, "robot");
    s->inputs[INPUT_ROBOT] =
        kf_read_optional_text(robot) ? find_named(c, NULL, "robot", robot) : find_robot_of(c, s->skill);
    s->inputs[INPUT_SCENE] = find_scene_of(c, s->skill);
}

static void take_motion(request_context *c, const kf_field *body, sources *s)
{
    if (!kf_member(body, "robot").json)
        kf_refuse(kf_member(body, "skill"), "missing_field",
                  "a plan needs a 'skill', or a 'robot' with a 'start' and a 'goal'");
    kf_read_object(*body, "robot scene constraints object_goals " KF_PLAN_OPTION_KEYS);
    s->inputs[INPUT_ROBOT] = find_named(c, NULL, "robot", kf_member(body, "robot"));
    for (int end = 0; end < 2 && !kf_member(body, "object_goals").json; end++)
        if (!kf_member(body, end ? "goal" : "start").json)
            kf_expect(kf_member(body, end ? "goal" : "start"), "a joint state, {\"positions\": [...]}");
}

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

static snapshot *load_snapshot(request_context *c, const kf_field *body, const sources *from)
{
    snapshot *s = snapshot_new();
    kf_plan_request *request = &s->request;
    const resource *const *in = from->inputs;
    request->model = in[INPUT_MODEL] ? load_model(c, s->arena, in[INPUT_MODEL]) : from->draft;
    request->scene = in[INPUT_SCENE] ? load_scene(c, s->arena, in[INPUT_SCENE]) : NULL;
    request->robot = in[INPUT_ROBOT] ? load_robot(c, s->arena, in[INPUT_ROBOT]) : NULL;
    const char *demo =
        in[INPUT_DEMO] ? load_attachment(c->t, in[INPUT_DEMO], INPUT_ATTACHMENTS[INPUT_DEMO], NULL) : NULL;
    const json_t *moved = kf_member(body, "object_poses").json;
    if (request->robot && !c->error->code && reserve_to_move_objects(c, request->scene, moved))
        kf_read_plan_request(s->arena, body, demo, request);
    if (!c->error->code && kf_member(body, "resume").json)
        s->resumption = load_resumption(c, s->arena, body, request);
    request->options.time_limit = kf_min(request->options.time_limit, c->services->settings->max_time_limit);
    for (int i = 0; i < INPUT_COUNT && !c->error->code; i++)
        if (in[i] && (c->services->dispatcher || request->options.prove_infeasible))
            s->inputs[i] = load_content(c, s->arena, in[i], (input_role)i);
    if (!c->error->code)
        return s;
    release_snapshot(s);
    return NULL;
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
    (kf_member(body, "skill").json ? take_skill : take_motion)(c, body, from);
    if (kf_read_optional_text(kf_member(body, "scene")))
        from->inputs[INPUT_SCENE] = find_named(c, NULL, "scene", kf_member(body, "scene"));
    check_time_limit(c, body);
    from->provenance = record_provenance(c, from->inputs, has_own_constraints);
    if (from->inputs[INPUT_MODEL])
        warn_if_objects_are_ignored(c, from->inputs[INPUT_MODEL], from->warnings);
    snapshot *s = load_snapshot(c, body, from);
    if (s && s->request.constraints &&
        !check_depth(c, s->request.constraints, s->request.robot, kf_member(body, "constraints"))) {
        release_snapshot(s);
        return NULL;
    }
    if (s && resumed)
        from->moved_objects =
            kf_json_owned_by(c->arena, kf_moved_objects_to_json(resumed->document, s->resumption));
    if (s && from->inputs[INPUT_MODEL])
        json_object_set_new(body->json, "model", number_of(from->inputs[INPUT_MODEL]));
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

snapshot *retake_snapshot(request_context *c, const resource *plan)
{
    begin_reading(c->t);
    sources from = {0};
    for (input_role role = 0; role < INPUT_COUNT; role++) {
        from.inputs[role] = find_input(c->t, plan, INPUT_NAMES[role]);
        /* No copy is kept of an input that was replaced after the request had read it, but before the plan
         * was stored. The plan would then be made from one thing, and `changed` would speak of another. */
        if (!check_as_recorded(c, plan, from.inputs[role], role))
            return NULL;
    }
    kf_field body = kf_root(json_object_get(plan->document, "request"), c->error);
    return load_snapshot(c, &body, &from);
}

static const char *name_of(const resource *r)
{
    return r ? r->name : NULL;
}

json_t *queued_document(const request_context *c, const char *id, const snapshot *s, const sources *from,
                        json_t *body)
{
    const kf_kinematics *kinematics = &s->request.robot->kinematics;
    const resource *const *in = from->inputs;
    return KF_OBJECT(
        KF_PAIR("id", id), KF_PAIR("status", "queued"), KF_PAIR("seed", s->request.options.seed),
        KF_PAIR("skill", name_of(from->skill)),
        KF_PAIR("model", in[INPUT_MODEL] ? number_of(in[INPUT_MODEL]) : NULL),
        KF_PAIR("demo", name_of(in[INPUT_DEMO])), KF_PAIR("robot", name_of(in[INPUT_ROBOT])),
        KF_PAIR("scene", name_of(in[INPUT_SCENE])), KF_PAIR("created_at", timestamp()),
        KF_PAIR("request", json_incref(body)), KF_PAIR(PROVENANCE, json_incref(from->provenance)),
        KF_PAIR("warnings", json_incref(from->warnings)),
        KF_PAIR("moved_objects", json_incref(from->moved_objects)), KF_PAIR("segments", json_array()),
        KF_PAIR("joint_names", kf_json_texts(kf_joint_names(c->arena, kinematics), kinematics->dof)),
        KF_PAIR("points", json_array()));
}
