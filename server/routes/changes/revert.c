#include "routes/changes/revert.h"

#include <stdlib.h>

#include "app/load.h"
#include "app/reservations.h"
#include "codec/skill/constraint.h"
#include "store/history.h"

static json_t *inverse_of(const json_t *change)
{
    json_t *before = json_object_get(change, "after"), *after = json_object_get(change, "before");
    json_t *inverse = json_copy((json_t *)change);
    json_object_del(inverse, "before");
    json_object_del(inverse, "after");
    json_object_update_new(inverse, KF_OBJECT(KF_PAIR("action", action_between(before, after)),
                                              KF_PAIR("before", json_incref(before)),
                                              KF_PAIR("after", json_incref(after))));
    return inverse;
}

json_t *changes_to_undo(request_context *c, const resource *subject, kf_field entry)
{
    const char *id = kf_read_id(entry);
    int64_t number = id[strspn(id, "0123456789")] ? 0 : strtoll(id, NULL, 10);
    entry_size size = size_of_entry(c->t, number);
    reserve_bytes(c, TO_LOAD * size.stored + TO_UNDO * size.listed);
    const json_t *changes = load_whole_changes(c->t, number, subject);
    if (!changes)
        kf_refuse(entry, "unknown_entry", "the history of %s '%s' has no entry '%.40s', or no longer has",
                  subject->kind, subject->name, id);
    json_t *inverses = kf_json_owned_by(c->arena, json_array());
    for (size_t i = json_array_size(changes); i-- > 0;) {
        const json_t *change = json_array_get(changes, i);
        if (strcmp(json_string_value(json_object_get(change, "kind")), "model") == 0)
            kf_refuse(entry, "unsupported", "building or deleting a model cannot be undone");
        json_array_append_new(inverses, inverse_of(change));
    }
    return c->error->code ? NULL : inverses;
}

static void append_change(json_t *changes, const char *kind, const char *action, const char *name,
                          json_t *after)
{
    json_array_append_new(changes, KF_OBJECT(KF_PAIR("kind", kind), KF_PAIR("action", action),
                                             KF_PAIR("name", name), KF_PAIR("after", json_incref(after))));
}

static bool has_name(const json_t *names, const char *name)
{
    for (size_t i = 0; i < json_array_size(names); i++)
        if (strcmp(json_string_value(json_array_get(names, i)), name) == 0)
            return true;
    return false;
}

/* Models leave out the demos of poses, so those stay as they are. */
static void restore_members(request_context *c, const resource *model, const char *kind, const json_t *names,
                            json_t *changes)
{
    resource_list present = list_resources(c->t, model->parent, kind, 0, -1);
    for (int i = 0; i < present.count; i++)
        if (!has_name(names, present.items[i].name) && !is_of_poses(present.items[i].document))
            append_change(changes, kind, "delete", present.items[i].name, NULL);
    for (size_t i = 0; i < json_array_size(names); i++)
        append_change(changes, kind, "add", json_string_value(json_array_get(names, i)), NULL);
}

static void restore_constraints(request_context *c, const resource *skill, const kf_constraints *wanted,
                                json_t *changes)
{
    resource_list present = list_resources(c->t, skill, "constraint", 0, -1);
    for (int i = 0; i < present.count; i++)
        if (kf_constraints_find(wanted, present.items[i].name) < 0)
            append_change(changes, "constraint", "delete", present.items[i].name, NULL);
    const json_t *bodies = kf_json_owned_by(c->arena, kf_constraints_to_json(wanted));
    for (int i = 0; i < wanted->list.count; i++) {
        const char *id = wanted->list.items[i].id;
        append_change(changes, "constraint",
                      find_resource(c->t, skill, "constraint", id)->id ? "change" : "add", id,
                      json_array_get(bodies, (size_t)i));
    }
}

json_t *changes_to_restore(request_context *c, const resource *skill, kf_field version)
{
    const resource *stored = find_named(c, skill, "model", version);
    const kf_model *model = stored ? load_model(c, c->arena, stored) : NULL;
    if (!model)
        return NULL;
    json_t *changes = kf_json_owned_by(c->arena, json_array());
    restore_constraints(c, skill, model->constraints, changes);
    restore_members(c, stored, "edit", json_object_get(stored->document, "edits"), changes);
    restore_members(c, stored, "demo", json_object_get(stored->document, "demos"), changes);
    json_t *document = kf_json_owned_by(c->arena, json_copy(skill->document));
    json_object_set(document, "settings", json_object_get(stored->document, "settings"));
    append_change(changes, "skill", "change", skill->name, document);
    return c->error->code ? NULL : changes;
}
