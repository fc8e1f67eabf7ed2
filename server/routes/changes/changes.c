/* A request of changes is one transaction. It is safe against other editors because each change says what it
 * expects to find, and safe to send twice because the history keeps its key. */
#include "routes/changes/changes.h"

#include <stdlib.h>

#include "app/reservations.h"
#include "base/hash.h"
#include "routes/changes/revert.h"
#include "routes/changes/skill_changes.h"
#include "routes/common/generic.h"
#include "routes/skills/skills.h"
#include "routes/world/scenes.h"
#include "store/history.h"

enum { LONGEST_KEY = 128, MOST_CHANGES = 10000 };

typedef struct {
    kf_field body;
    kf_field source; /* Whichever of `changes`, `undo` and `restore` it has. */
    const char *key, *uid;
    int64_t digest; /* Of the source. */
    bool overwrites;

    resource *subject; /* The skill or the scene in the URL. */
    int64_t entry;     /* The one that the request has made, now or when it was first sent. */
    kf_field list;
    change_list changes;
    scene_draft draft;
} change_request;

static bool has_source(const change_request *r, const char *key)
{
    return strcmp(r->source.key, key) == 0;
}

static bool read_request(request_context *c, change_request *r)
{
    static const char *const SOURCES[] = {"changes", "undo", "restore"};
    const kf_field *body = &r->body;
    kf_read_object(*body, strcmp(c->kind, "skill") == 0 ? "changes undo restore overwrite key uid"
                                                        : "changes undo overwrite key");
    r->source = kf_member(body, "changes");
    for (int i = 1; i < KF_COUNT(SOURCES); i++) {
        kf_field other = kf_member(body, SOURCES[i]);
        if (other.json && r->source.json)
            kf_refuse(other, "invalid_value", "give either '%s' or '%s'", r->source.key, other.key);
        if (other.json) {
            kf_read_id(other);
            r->source = kf_member(body, other.key); /* Reading has replaced a number by a string. */
        }
    }
    if (!r->source.json)
        kf_expect(r->source, "a list of changes");
    /* Other writers wait while they are made. */
    if (json_array_size(r->source.json) > MOST_CHANGES)
        kf_refuse(r->source, "limit_exceeded", "a request may have at most %d changes", MOST_CHANGES);
    r->overwrites = kf_read_flag(kf_member(body, "overwrite"));
    r->uid = kf_read_optional_text(kf_member(body, "uid"));
    r->key = kf_read_optional_text(kf_member(body, "key"));
    if (r->key && strlen(r->key) > LONGEST_KEY)
        kf_expect(kf_member(body, "key"), "at most 128 bytes");
    if (r->key && !c->error->code) {
        const char *text = kf_json_dump(
            c->arena, kf_json_owned_by(c->arena, json_pack("{sO}", r->source.key, r->source.json)));
        r->digest = (int64_t)kf_hash(KF_HASH_START, text, strlen(text));
    }
    return !c->error->code;
}

/* A key belongs to one skill or scene. */
static const char *stored_key(const request_context *c, const change_request *r)
{
    return r->key ? kf_arena_format(c->arena, "%lld %s", (long long)r->subject->id, r->key) : NULL;
}

/* Returns whether the request is still to be carried out. */
static bool find_subject(request_context *c, change_request *r)
{
    r->subject = find_target(c);
    if (!r->subject)
        return false;
    if (r->uid && strcmp(r->uid, resource_text(r->subject, "uid")) != 0)
        return kf_refuse(kf_member(&r->body, "uid"), "precondition_failed",
                         "skill '%s' was deleted and made anew since these changes were made", c->name);
    int64_t digest = 0;
    r->entry = r->key ? find_entry_by_key(c->t, stored_key(c, r), &digest) : 0;
    if (r->entry && digest != r->digest)
        kf_refuse(kf_member(&r->body, "key"), "invalid_value",
                  "this key was used for other changes; make a new one");
    return !r->entry && check_conditions(c, r->subject);
}

static bool list_changes(request_context *c, change_request *r)
{
    r->list = r->source;
    if (has_source(r, "undo"))
        r->list.json = changes_to_undo(c, r->subject, r->source);
    else if (has_source(r, "restore"))
        r->list.json = changes_to_restore(c, r->subject, r->source);
    r->changes = read_changes(c, &r->list, r->overwrites);
    return !c->error->code;
}

/* In an entry of its own. Undoing the first obstacle would otherwise take the scene from the skill, with all
 * that others have put into it since. */
static void give_empty_scene(request_context *c, resource *skill, resource *scene)
{
    save_new_scene(c, scene, kf_json_owned_by(c->arena, KF_OBJECT(KF_PAIR("obstacles", json_array()))));
    json_t *body = kf_json_owned_by(c->arena, json_copy(skill->document));
    json_object_set_new(body, "scene", json_string(scene->name));
    save_skill(c, skill, kf_root(body, c->error));
}

static void store_changes(request_context *c, change_request *r)
{
    scene_draft *draft = &r->draft;
    if (draft->compiled && !draft->scene->id)
        give_empty_scene(c, r->subject, draft->scene);
    int64_t undoes = has_source(r, "undo") ? strtoll(kf_read_id(r->source), NULL, 10) : 0;
    begin_entry(c->t, (history_entry){.key = stored_key(c, r), .digest = r->digest, .undoes = undoes});
    if (draft->compiled)
        save_scene(c, draft->scene, &draft->update);
    if (strcmp(c->kind, "skill") == 0)
        change_skill(c, r->subject, &r->changes, draft);
    r->entry = end_entry(c->t, r->subject);
}

/* Reads what the changes depend on. It runs before the write lock is taken, to do the slow work and fill the
 * cache, and again under the lock, where it is then quick. */
static bool prepare(request_context *c, change_request *r)
{
    const resource *earlier = r->subject;
    if (!find_subject(c, r))
        return false;
    /* Only the changes of a restore depend on the present state. Those of an undo may hold a whole scan. */
    bool is_listed = earlier && earlier->id == r->subject->id && !has_source(r, "restore");
    if (!is_listed && !list_changes(c, r))
        return false;
    if (strcmp(c->kind, "skill") == 0)
        load_robot(c, c->arena, find_robot_of(c, r->subject));
    update_draft(c, &r->draft, r->subject, &r->changes);
    place_new_anchors(c, r->subject, &r->changes);
    return !c->error->code;
}

void post_changes(request_context *c)
{
    change_request r = {.body = request_json(c->x)};
    if (!read_request(c, &r))
        return;
    bool is_to_do = prepare(c, &r);
    if (is_to_do) {
        begin_writing(c->t);
        is_to_do = prepare(c, &r);
    }
    if (is_to_do)
        store_changes(c, &r);
    /* The changes of an undo or a restore are no part of the request. */
    if (r.list.json && !has_source(&r, "changes") && c->error->code)
        snprintf(c->error->pointer, sizeof c->error->pointer, "/%s", r.source.key);
    if (!c->error->code)
        reply_with_json(c->x, HTTP_OK, json_incref(load_entry(c->t, r.entry)));
    if (is_to_do && r.draft.compiled)
        commit_scene(c, r.draft.scene, &r.draft.update, r.draft.compiled);
    else
        kf_scene_free(r.draft.compiled);
}

void get_history(request_context *c)
{
    paging asked = read_paging(c);
    const resource *subject = find_target(c);
    if (!subject)
        return;
    const resource *scene = strcmp(c->kind, "skill") == 0 ? find_scene_of(c, subject) : NULL;
    history_page page = {.subject = subject, .other = scene, .after = asked.after, .limit = asked.limit + 1};
    if (!reserve_bytes(c, TO_LIST * size_of_page(c->t, &page)))
        return;
    json_t *entries = list_entries(c->t, &page);
    bool has_more = json_array_remove(entries, (size_t)asked.limit) == 0;
    json_t *next = has_more ? json_object_get(json_array_get(entries, (size_t)asked.limit - 1), "id") : NULL;
    reply_with_json(c->x, HTTP_OK,
                    KF_OBJECT(KF_PAIR("items", json_incref(entries)), KF_PAIR("next", json_incref(next))));
}
