/* Each input of a plan is compared with what its request would get now. So a skill's plan follows the skill
 * to another robot, scene or model, unless it named a robot or a scene of its own, or a model or demo that
 * was not the newest. Edits count once they are built into a model.
 *
 * An input with the same name and no later revision is the same. Otherwise the digests decide, and a plan
 * from before they were stored counts as changed. */
#include "app/provenance.h"

#include "app/digest.h"
#include "app/pick_place.h"

static const resource *find_newest_input(request_context *c, const resource *skill, input_role role)
{
    return role == INPUT_DEMO ? find_demo_of_objects(c, skill) : find_newest(c->t, skill, "model");
}

/* To be in no scene is to be in an empty one. */
static const char *digest_or_empty(request_context *c, const resource *input, input_role role)
{
    return input ? digest_of_input(c, input, role) : digest_of_set(c->arena, NULL);
}

json_t *record_provenance(request_context *c, const resource *const inputs[INPUT_COUNT],
                          bool has_own_constraints)
{
    json_t *record = kf_json_owned_by(c->arena, json_object());
    int64_t revision = 0;
    for (input_role role = 0; role < INPUT_COUNT && !c->error->code; role++) {
        const resource *input = inputs[role];
        if (input || role == INPUT_SCENE)
            json_object_set_new(record, INPUT_NAMES[role], kf_json_text(digest_or_empty(c, input, role)));
        if (input && input->revision > revision)
            revision = input->revision;
        const resource *newest = input && input->parent ? find_newest_input(c, input->parent, role) : NULL;
        if (newest && newest->id != input->id)
            json_object_set_new(record, "is_pinned", json_true());
    }
    json_object_update_new(
        record, KF_OBJECT(KF_PAIR("revision", revision),
                          KF_PAIR("has_own_constraints", has_own_constraints ? json_true() : NULL)));
    return record;
}

int count_steps(const resource *plan)
{
    return (int)json_array_size(json_object_get(plan->document, "steps"));
}

static json_t *step_in(const json_t *object, int index)
{
    return json_array_get(json_object_get(object, "steps"), (size_t)index);
}

const resource *step_of_plan(request_context *c, const resource *plan, int index)
{
    resource *step = KF_COPY(c->arena, plan, 1);
    step->document = kf_json_owned_by(c->arena, json_copy(step_in(plan->document, index)));
    json_object_set(step->document, "request", step_in(json_object_get(plan->document, "request"), index));
    json_object_set(step->document, PROVENANCE, step_in(json_object_get(plan->document, PROVENANCE), index));
    return step;
}

bool made_with_own_constraints(const resource *plan)
{
    return json_object_get(json_object_get(plan->document, PROVENANCE), "has_own_constraints") != NULL;
}

bool check_as_recorded(request_context *c, const resource *plan, const resource *input, input_role role)
{
    const json_t *record = json_object_get(plan->document, PROVENANCE);
    const char *then = json_string_value(json_object_get(record, INPUT_NAMES[role])),
               *digest = then && input ? digest_of_input(c, input, role) : NULL;
    if (digest && strcmp(digest, then) != 0)
        kf_error_set(c->error, "not_found", "its %s '%s' has been replaced", input->kind, input->name);
    return !c->error->code;
}

typedef struct {
    request_context *c;
    const resource *plan;
    const resource *skill; /* NULL if the plan has none, or it is deleted. */
    const json_t *record;  /* NULL in a plan of release 0.1. */
    const json_t *request;
    int64_t known_revision; /* Whatever has no later revision was as it is now when the plan was queued. */
} comparison;

/* NULL if the plan had no such input. */
static const char *name_in_plan(const comparison *k, input_role role)
{
    const json_t *name = json_object_get(k->plan->document, INPUT_NAMES[role]);
    return json_is_integer(name) ? kf_json_dump(k->c->arena, name) : json_string_value(name);
}

static const resource *find_by_name(const comparison *k, const resource *parent, input_role role)
{
    const char *name = name_in_plan(k, role);
    return name ? find_resource(k->c->t, parent, INPUT_NAMES[role], name) : NULL;
}

/* A plan without a record has only its own revision. That is from its queueing until it ends, and then from
 * its end, before which an input may have been replaced. So a finished one goes by its model or demo, if that
 * was made before the plan (ids are in the order of creation) and has not been deleted and brought back
 * since. */
static int64_t known_revision_without_record(const comparison *k)
{
    if (!resource_text(k->plan, "finished_at"))
        return k->plan->revision;
    input_role role = name_in_plan(k, INPUT_DEMO) ? INPUT_DEMO : INPUT_MODEL;
    const resource *input = k->skill ? find_by_name(k, k->skill, role) : NULL;
    return input && input->id < k->plan->id && input->revision < k->plan->revision ? input->revision : 0;
}

/* `now` is NULL if the request would have no such input, and is not stored if that has been deleted. */
static bool differs(const comparison *k, input_role role, const resource *now)
{
    const char *name = name_in_plan(k, role);
    if (now && !now->id)
        return true;
    if (!now && !name)
        return false;
    if (now && name && strcmp(now->name, name) == 0 && now->revision <= k->known_revision)
        return false;
    const char *then = json_string_value(json_object_get(k->record, INPUT_NAMES[role])),
               *digest = then ? digest_or_empty(k->c, now, role) : NULL;
    return !digest || strcmp(digest, then) != 0;
}

/* NULL if there is none, or it is deleted. */
static const resource *find_skill_of(request_context *c, const resource *plan)
{
    const char *name = resource_text(plan, "skill");
    const resource *skill = name ? find_resource(c->t, NULL, "skill", name) : NULL;
    return skill && skill->id ? skill : NULL;
}

/* The robot or the scene. If the skills of a plan's steps no longer agree, it is one that differs from the
 * plan's. */
static const resource *find_present(const comparison *k, input_role role)
{
    const char *then = name_in_plan(k, role);
    const resource *now = NULL;
    bool is_own = json_string_length(json_object_get(k->request, INPUT_NAMES[role])) > 0, has_skill = false;
    for (int i = -1; i < count_steps(k->plan) && !is_own; i++) {
        const resource *skill = i < 0 ? k->skill : find_skill_of(k->c, step_of_plan(k->c, k->plan, i));
        if (!skill)
            continue;
        has_skill = true;
        const resource *named = role == INPUT_ROBOT ? find_robot_of(k->c, skill) : find_scene_of(k->c, skill);
        if (named && (!now || !then || strcmp(named->name, then) != 0))
            now = named;
    }
    return has_skill ? now : find_by_name(k, NULL, role);
}

static bool have_constraints_changed(const comparison *k)
{
    const json_t *then = json_object_get(k->request, "constraints");
    if (!then || made_with_own_constraints(k->plan))
        return false;
    const json_t *now = kf_json_owned_by(k->c->arena, list_skill_constraints(k->c, k->skill));
    return strcmp(digest_of_set(k->c->arena, then), digest_of_set(k->c->arena, now)) != 0;
}

static bool has_model_changed(const comparison *k)
{
    if (!k->skill)
        return resource_text(k->plan, "skill") != NULL;
    input_role role = name_in_plan(k, INPUT_DEMO) ? INPUT_DEMO : INPUT_MODEL;
    const resource *now = NULL;
    if (json_object_get(k->record, "is_pinned"))
        now = find_by_name(k, k->skill, role);
    else if (name_in_plan(k, role))
        now = find_newest_input(k->c, k->skill, role);
    return differs(k, role, now) || have_constraints_changed(k);
}

static comparison comparison_for(request_context *c, const resource *plan)
{
    comparison k = {.c = c,
                    .plan = plan,
                    .skill = find_skill_of(c, plan),
                    .record = json_object_get(plan->document, PROVENANCE),
                    .request = json_object_get(plan->document, "request")};
    k.known_revision = k.record ? json_integer_value(json_object_get(k.record, "revision"))
                                : known_revision_without_record(&k);
    return k;
}

const resource *find_present_input(request_context *c, const resource *plan, input_role role)
{
    comparison k = comparison_for(c, plan);
    return find_present(&k, role);
}

const resource *find_planned_model(request_context *c, const resource *plan)
{
    comparison k = comparison_for(c, plan);
    const resource *model = k.skill ? find_by_name(&k, k.skill, INPUT_MODEL) : NULL;
    return model && !differs(&k, INPUT_MODEL, model) ? model : NULL;
}

unsigned changed_inputs(request_context *c, const resource *plan)
{
    /* In an arena of its own, since a list has up to a thousand plans. */
    transaction t = *c->t;
    request_context scratch = *c;
    scratch.t = &t;
    scratch.arena = t.arena = kf_arena_new();
    comparison k = comparison_for(&scratch, plan);
    unsigned changed = (unsigned)differs(&k, INPUT_ROBOT, find_present(&k, INPUT_ROBOT)) << INPUT_ROBOT;
    changed |= (unsigned)differs(&k, INPUT_SCENE, find_present(&k, INPUT_SCENE)) << INPUT_SCENE;
    changed |= (unsigned)has_model_changed(&k) << INPUT_MODEL;
    for (int i = 0; i < count_steps(plan); i++) {
        k = comparison_for(&scratch, step_of_plan(&scratch, plan, i));
        changed |= (unsigned)has_model_changed(&k) << INPUT_MODEL;
    }
    kf_arena_free(t.arena);
    return changed;
}

json_t *names_of_inputs(unsigned roles)
{
    json_t *names = json_array();
    for (input_role role = 0; role < INPUT_COUNT; role++)
        if (roles & 1U << role)
            json_array_append_new(names, json_string(INPUT_NAMES[role]));
    return names;
}
