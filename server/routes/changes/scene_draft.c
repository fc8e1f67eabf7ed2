#include "routes/changes/scene_draft.h"

#include <stdlib.h>

#include "app/reservations.h"
#include "app/resource_access.h"
#include "codec/json/json_merge.h"
#include "codec/robot/scene.h"
#include "store/history.h"

static resource *scene_of_change(request_context *c, const resource *subject, const change *ch)
{
    bool is_of_scene = strcmp(subject->kind, "scene") == 0;
    if (ch->scene && !is_of_scene)
        return find_named(c, NULL, "scene", kf_member(&ch->field, "scene"));
    if (ch->scene && strcmp(ch->scene, subject->name) != 0)
        kf_expect(kf_member(&ch->field, "scene"), "the URL's, or be left out");
    const char *name = is_of_scene ? subject->name : resource_text(subject, "scene");
    if (name)
        return find_resource(c->t, NULL, "scene", name);
    for (int copy = 1;; copy++) {
        resource *candidate = find_numbered_copy(c, "scene", subject->name, copy);
        if (!candidate->id)
            return candidate;
    }
}

static resource *scene_of_changes(request_context *c, const resource *subject, const change_list *changes)
{
    resource *scene = NULL;
    for (const change *ch = changes->items; ch < changes->items + changes->count && !c->error->code; ch++) {
        resource *its = is_of_kind(ch, "obstacle") ? scene_of_change(c, subject, ch) : NULL;
        if (its && scene && strcmp(its->name, scene->name) != 0)
            kf_refuse(kf_member(&ch->field, "scene"), "invalid_value",
                      "one request changes one scene at most");
        scene = scene ? scene : its;
    }
    return c->error->code ? NULL : scene;
}

/* A scene's list of obstacles while it is being changed. */
typedef struct {
    const resource *scene;
    json_t *list, *by_name;
} obstacle_table;

/* An undo knows the place of each obstacle, which spares it a search through a long list. */
static size_t index_of(const json_t *list, const json_t *obstacle, size_t guess)
{
    if (json_array_get(list, guess) == obstacle)
        return guess;
    size_t index = 0;
    while (json_array_get(list, index) != obstacle)
        index++;
    return index;
}

static json_t *last_deleted(request_context *c, const resource *scene, const char *name)
{
    obstacle_deletion deletion = find_obstacle_deletion(c->t, scene, name);
    return reserve_bytes(c, TO_LOAD * deletion.bytes) ? load_deleted_obstacle(c->t, deletion) : NULL;
}

/* Returns whether the list is now different. */
static bool change_obstacle(request_context *c, const obstacle_table *table, const change *ch)
{
    if (ch->after && !claim_name(as_after(ch, ch->after), "name", ch->name))
        return false;
    if (ch->before)
        json_object_set_new(ch->before, "name", json_string(ch->name));
    json_t *current = json_object_get(table->by_name, ch->name);
    bool needs_deleted = !current && ch->action == CHANGE && ch->overwrites;
    json_t *next =
        changed_value(c, ch, current, needs_deleted ? last_deleted(c, table->scene, ch->name) : NULL);
    if (c->error->code || kf_json_same(current, next))
        return false;
    if (!current)
        json_array_insert(table->list, (size_t)kf_min_int(ch->index, (int)json_array_size(table->list)),
                          next);
    else if (next)
        json_array_set(table->list, index_of(table->list, current, (size_t)ch->index), next);
    else
        json_array_remove(table->list, index_of(table->list, current, (size_t)ch->index));
    if (next)
        json_object_set(table->by_name, ch->name, next);
    else
        json_object_del(table->by_name, ch->name);
    return true;
}

/* The reader's pointer begins with a place in the scene's list, which is not what was sent. */
static void point_at_change(const request_context *c, const obstacle_table *table, const change_list *changes)
{
    static const char PREFIX[] = "/obstacles/";
    char *pointer = c->error->pointer, *rest = NULL;
    if (strncmp(pointer, PREFIX, strlen(PREFIX)) != 0)
        return;
    const json_t *refused = json_array_get(table->list, strtoul(pointer + strlen(PREFIX), &rest, 10));
    memmove(pointer, rest, strlen(rest) + 1);
    for (int i = changes->count - 1; i >= 0; i--) {
        const change *ch = &changes->items[i];
        if (is_of_kind(ch, "obstacle") && json_object_get(table->by_name, ch->name) == refused) {
            kf_error_at_field(kf_member(&ch->field, "after"));
            return;
        }
    }
    *pointer = '\0';
}

void update_draft(request_context *c, scene_draft *draft, const resource *subject, const change_list *changes)
{
    resource *scene = scene_of_changes(c, subject, changes);
    if (!scene || (draft->scene && draft->scene->revision == scene->revision && scene->id))
        return;
    kf_scene_free(draft->compiled);
    *draft = (scene_draft){.scene = scene};
    if (!reserve_to_change_scene(c, scene))
        return;
    json_t *body = scene->id ? load_json(c->t, scene, "body")
                             : kf_json_owned_by(c->arena, KF_OBJECT(KF_PAIR("obstacles", json_array())));
    json_t *obstacles = json_object_get(body, "obstacles");
    if (!reserve_for_obstacles(c, obstacles, obstacles))
        return;
    const json_t *stored = kf_json_owned_by(c->arena, json_copy(obstacles));
    obstacle_table table = {scene, obstacles, obstacles_by_name(c->arena, obstacles)};
    bool is_different = false;
    for (const change *ch = changes->items; ch < changes->items + changes->count && !c->error->code; ch++)
        if (is_of_kind(ch, "obstacle"))
            is_different |= change_obstacle(c, &table, ch);
    if (c->error->code || !is_different)
        return;
    draft->compiled = kf_scene_from_json(kf_root(body, c->error), c->x->limits);
    if (draft->compiled)
        draft->update = prepare_scene_update(c, scene, stored, body);
    else
        point_at_change(c, &table, changes);
}
