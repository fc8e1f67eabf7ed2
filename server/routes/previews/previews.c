/* Both run on the request's own thread, and store nothing. */
#include "routes/previews/previews.h"

#include "app/sources.h"
#include "routes/previews/draft.h"
#include "routes/skills/models.h"

void post_model_preview(request_context *c)
{
    kf_field changes = request_json(c->x);
    skill_inputs s;
    const kf_model *model = load_skill_inputs(c, find_skill(c), &s) ? learn_draft(c, &s, changes) : NULL;
    if (!model)
        return;
    add_etag(c, s.skill->revision);
    reply_with_keyframes(c, s.skill, s.robot, model, json_integer(0));
}

typedef struct {
    const kf_field *body;
    kf_field changes;
    bool has_used_changes;
} plan_preview;

/* A skill that names no model is taken as it is now. The changes are to the request's own skill, and not to
 * those of its steps. */
static const kf_model *draft_of(request_context *c, const resource *skill, const kf_field *request,
                                void *context)
{
    plan_preview *preview = context;
    if (kf_member(request, "model").json)
        return NULL;
    bool is_own = request->json == preview->body->json;
    preview->has_used_changes |= is_own;
    skill_inputs s;
    return load_skill_inputs(c, skill, &s)
               ? learn_draft(c, &s, is_own ? preview->changes : kf_root(NULL, c->error))
               : NULL;
}

/* Unity writes an object even if it is not set, with empty lists. */
static bool has_changes(json_t *changes)
{
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach(changes, key, member)
        if (!json_is_array(member) || json_array_size(member) > 0)
            return true;
    return changes && !json_is_object(changes);
}

static snapshot *take_preview(request_context *c, const kf_field *body, sources *from)
{
    plan_preview preview = {body, kf_member(body, "changes"), false};
    kf_json_owned_by(c->arena, json_incref(preview.changes.json));
    json_object_del(body->json, "changes");
    if (kf_read_flag(kf_member(body, "prove_infeasible")))
        kf_refuse(kf_member(body, "prove_infeasible"), "unsupported",
                  "a proof has to be stored to be of use, so ask for it with POST /v1/plans");
    snapshot *s = take_draft_snapshot(c, body, draft_of, &preview, from);
    if (s && !preview.has_used_changes && has_changes(preview.changes.json))
        kf_refuse(
            preview.changes, "invalid_value",
            "'changes' are to a 'skill' that is planned from its keyframes; they do not go with a 'model', "
            "'resume', 'steps', a single motion or a pick-and-place");
    return s;
}

void post_plan_preview(request_context *c)
{
    kf_field body = request_json(c->x);
    sources from;
    snapshot *s = take_preview(c, &body, &from);
    if (end_transaction(c->t) && s) {
        kf_plan_options *options = &s->request.options;
        double longest = c->services->settings->max_preview_time;
        if (options->time_limit > longest && kf_member(&body, "time_limit").json)
            json_array_append_new(
                from.warnings,
                json_sprintf("a preview searches for at most %g s (max-preview-time)", longest));
        options->time_limit = kf_min(options->time_limit, longest);
        options->prove_infeasible = false; /* A plan that is resumed may have had it. */
        json_t *document = queued_document(c->arena, NULL, s, &from, body.json);
        json_object_del(document, "request");
        json_object_del(document, "created_at");
        reply_with_json_text(c->x, HTTP_OK, plan_unstored(c, s, document));
    }
    release_snapshot(s);
}
