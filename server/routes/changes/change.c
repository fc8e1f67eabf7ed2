#include "routes/changes/change.h"

#include "app/resource_access.h"
#include "codec/json/json_merge.h"
#include "codec/text/text.h"
#include "store/differences.h"

static json_t *read_value(kf_field field, bool is_required)
{
    if ((field.json || is_required) && !json_is_object(field.json))
        kf_expect(field, "an object");
    return field.json;
}

static void check_combination(const change *ch)
{
    kf_field action = kf_member(&ch->field, "action");
    if (is_of_kind(ch, "skill") && ch->action != CHANGE)
        kf_expect(action, "'change' for a skill");
    if (kf_is_among(ch->kind, "edit demo") && ch->action == CHANGE)
        kf_expect(action, "'add' or 'delete' for an edit or a demo, which never change");
    if (ch->action == ADD && ch->before)
        kf_expect(kf_member(&ch->field, "before"), "left out where the action is 'add'");
    if (ch->action == DELETE && ch->after)
        kf_expect(kf_member(&ch->field, "after"), "left out where the action is 'delete'");
    if (ch->scene && !is_of_kind(ch, "obstacle"))
        kf_expect(kf_member(&ch->field, "scene"), "left out, except for an obstacle");
}

static void read_change(const request_context *c, change *ch)
{
    const kf_field *f = &ch->field;
    kf_read_object(*f, "kind action name scene index before after");
    kf_read_choice(kf_member(f, "kind"),
                   strcmp(c->kind, "scene") == 0 ? "obstacle" : "constraint edit obstacle skill demo");
    ch->kind = kf_read_text(kf_member(f, "kind"));
    ch->action = (change_action)kf_read_choice(kf_member(f, "action"), "add change delete");
    ch->scene = kf_read_optional_text(kf_member(f, "scene"));
    kf_field name = kf_member(f, "name"), index = kf_member(f, "index");
    ch->index = index.json ? (int)kf_read_integer(index, 0, INT32_MAX) : INT32_MAX;
    /* A new edit gets its id from the daemon. */
    if (name.json || !(is_of_kind(ch, "skill") || (is_of_kind(ch, "edit") && ch->action == ADD)))
        ch->name = kf_read_id(name);
    if (is_of_kind(ch, "constraint") && !c->error->code && !check_name(ch->name, "invalid_value", c->error))
        kf_error_at_field(name);
    /* A deleted edit or demo is added again by its id alone. */
    bool is_known_by_id = kf_is_among(ch->kind, "edit demo") && ch->name;
    ch->before = read_value(kf_member(f, "before"), false);
    ch->after = read_value(kf_member(f, "after"), ch->action != DELETE && !is_known_by_id);
    check_combination(ch);
}

change_list read_changes(const request_context *c, const kf_field *list, bool overwrites)
{
    change_list changes = {0};
    kf_read_array(*list);
    EACH_ITEM(item, list) {
        change *ch = KF_APPEND(c->arena, changes);
        *ch = (change){.field = item, .overwrites = overwrites};
        read_change(c, ch);
    }
    return changes;
}

bool is_of_kind(const change *ch, const char *kind)
{
    return strcmp(ch->kind, kind) == 0;
}

static void report_conflict(const change *ch, const char *what)
{
    if (!ch->overwrites)
        kf_refuse(ch->field, "conflict", "someone else has %s %s '%s' meanwhile", what, ch->kind,
                  ch->name ? ch->name : "");
}

/* Geometry data counts only if the request has it, so that a scan is deleted without being sent. */
static bool is_as_expected(const request_context *c, const change *ch, json_t *current)
{
    json_t *expected = kf_json_owned_by(c->arena, json_copy(ch->before)), *member = NULL;
    const char *key = NULL;
    json_object_foreach(current, key, member)
        if (kf_is_among(key, GEOMETRY_DATA " id name") && !json_object_get(expected, key))
            json_object_set(expected, key, member);
    return kf_json_same(expected, current);
}

json_t *changed_value(const request_context *c, const change *ch, json_t *current, json_t *deleted)
{
    if (ch->action != ADD && !current && !ch->before)
        kf_refuse(kf_member(&ch->field, "name"),
                  is_of_kind(ch, "obstacle") ? "unknown_object" : "unknown_constraint", "there is no %s '%s'",
                  ch->kind, ch->name);
    if (ch->action == ADD && current && !kf_json_same(current, ch->after))
        report_conflict(ch, "added another");
    if (ch->action == DELETE && current && ch->before && !is_as_expected(c, ch, current))
        report_conflict(ch, "changed");
    if (ch->action != CHANGE || !ch->before)
        return ch->after;
    if (!current) {
        report_conflict(ch, "deleted");
        current = deleted ? deleted : ch->before;
    }
    const char *clash = NULL;
    json_t *merged = kf_json_owned_by(c->arena, kf_json_merge(current, ch->before, ch->after, &clash));
    if (clash)
        report_conflict(ch, *clash ? kf_arena_format(c->arena, "changed '%.80s' of", clash) : "replaced");
    return merged;
}

kf_field as_after(const change *ch, json_t *value)
{
    kf_field after = kf_member(&ch->field, "after");
    after.json = value;
    return after;
}
