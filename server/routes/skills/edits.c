#include "routes/skills/edits.h"

#include "app/anchor_edits.h"
#include "codec/skill/edit.h"

bool resolve_edit(request_context *c, const resource *skill, kf_field request)
{
    if (!kf_read_object(request, KF_EDIT_FIELDS))
        return false;
    if (kf_member(&request, "from").json || kf_member(&request, "to").json)
        return kf_check_landmarks(c->arena, request);
    const resource *version = find_model(c, skill, kf_member(&request, "model"));
    const kf_model *model = version ? load_model(c, c->arena, version) : NULL;
    if (!model || !kf_add_landmarks(request, model))
        return false;
    json_object_set_new(request.json, "model", number_of(version));
    return true;
}

void save_edit(request_context *c, resource *r, json_t *edit)
{
    json_t *document = KF_OBJECT(KF_PAIR("id", r->name), KF_PAIR("created_at", timestamp()));
    json_object_update(document, edit);
    save_resource(c->t, r, document);
    if (kf_edit_constraint(edit))
        add_use(c->t, r, r->parent, "constraint", kf_edit_constraint(edit));
}

bool check_edited_constraint(request_context *c, const resource *skill, const kf_field *edit)
{
    return !kf_edit_constraint(edit->json) ||
           find_named(c, skill, "constraint", kf_member(edit, "constraint"));
}

void post_edit(request_context *c)
{
    kf_field request = request_json(c->x);
    const resource *skill = find_skill(c);
    bool is_sound = skill && resolve_edit(c, skill, request) && place_anchor_in_scene(c, skill, &request);
    resource *r = is_sound ? begin_adding(c, skill) : NULL;
    if (!r || !check_edited_constraint(c, skill, &request))
        return;
    save_edit(c, r, request.json);
    reply_with_resource(c, r, true);
}
