/* While an object is dragged, every preview has the same draft, so each skill's last one is cached. While a
 * constraint is dragged each has another, and then takes the place of the last, so that a drag does not push
 * everything else out of the cache. */
#include "routes/previews/draft.h"

#include "app/anchor_edits.h"
#include "app/reservations.h"
#include "codec/skill/edit.h"
#include "codec/skill/model.h"
#include "routes/skills/constraints.h"
#include "routes/skills/edits.h"

typedef struct {
    const char *origin; /* All that it was made from: the revisions, and the changes as text. */
    const kf_model *model;
} draft;

static void leave_out_edit(skill_inputs *s, kf_field id)
{
    const char *name = kf_read_id(id);
    int kept = 0, count = s->edits.count;
    for (int i = 0; i < count; i++)
        if (strcmp(s->edits.items[i].name, name) != 0)
            s->edits.items[kept++] = s->edits.items[i];
    s->edits.count = kept;
    if (kept == count)
        kf_refuse(id, "unknown_edit", "skill '%s' has no edit '%s'", s->skill->name, name);
}

static void add_edit(request_context *c, skill_inputs *s, const kf_field *edit)
{
    if (!resolve_edit(c, s->skill, *edit) || !place_anchor_in_scene(c, s->skill, edit))
        return;
    const char *constraint = kf_edit_constraint(edit->json);
    if (constraint && kf_constraints_find(s->constraints, constraint) < 0)
        kf_refuse(kf_member(edit, "constraint"), "unknown_constraint",
                  "constraint '%s' is neither the skill's nor this preview's", constraint);
    *KF_APPEND(c->arena, s->edits) = (resource){.document = edit->json};
}

static void add_constraints(request_context *c, skill_inputs *s, const kf_field *constraints)
{
    const resource *scene = json_array_size(constraints->json) > 0 ? find_scene_of(c, s->skill) : NULL;
    s->constraints->scene = scene ? load_scene(c, c->arena, scene) : NULL;
    EACH_ITEM(constraint, constraints)
        admit_constraint(c, s->skill, constraint, s->robot, s->constraints);
    /* The model keeps a copy of the constraints, and may outlive the scene. */
    s->constraints->scene = NULL;
}

static bool apply_changes(request_context *c, skill_inputs *s, const kf_field *changes)
{
    if (changes->json && !kf_read_object(*changes, "constraints edits undo settings"))
        return false;
    kf_field constraints = kf_member(changes, "constraints"), edits = kf_member(changes, "edits"),
             undo = kf_member(changes, "undo");
    kf_read_learn_settings(kf_member(changes, "settings"), &s->settings);
    add_constraints(c, s, &constraints);
    EACH_ITEM(id, &undo)
        leave_out_edit(s, id);
    EACH_ITEM(edit, &edits)
        add_edit(c, s, &edit);
    return !c->error->code;
}

const kf_model *learn_draft(request_context *c, skill_inputs *s, kf_field changes)
{
    const char *key = kf_arena_format(c->arena, "draft %lld", (long long)s->skill->id);
    const char *origin =
        kf_arena_format(c->arena, "%lld %lld %lld %s", (long long)s->skill->revision,
                        (long long)s->robot_resource->revision, s->scene ? (long long)s->scene->revision : 0,
                        changes.json ? kf_json_dump(c->arena, changes.json) : "{}");
    const draft *last = cache_find(c->services->cache, c->arena, key);
    if (last && strcmp(last->origin, origin) == 0)
        return last->model;
    if (!apply_changes(c, s, &changes) || !reserve_bytes(c, cost_of_learning(c, s->skill)))
        return NULL;
    kf_arena *memory = kf_arena_new();
    draft made = {kf_arena_text(memory, origin), learn_skill(c, memory, s)};
    if (made.model)
        cache_add(c->services->cache, c->arena, key, KF_COPY(memory, &made, 1), memory);
    else
        kf_arena_free(memory);
    return made.model;
}
