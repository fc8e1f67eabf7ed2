#include "routes/world/scenes.h"

#include "app/digest.h"
#include "app/load.h"
#include "app/reservations.h"
#include "base/clock.h"
#include "codec/robot/scene.h"
#include "drivers/object_poses.h"
#include "executions/registry.h"
#include "store/history.h"

/* Each lookup of a moved obstacle reads the whole list, so those beyond these are taken as they are. */
enum { MOST_LOOKUPS = 256 };

scene_update prepare_scene_update(const request_context *c, const resource *r, const json_t *stored_obstacles,
                                  json_t *body)
{
    json_object_set_new(body, "name", json_string(r->name));
    scene_update update = {.replaced_revision = r->revision,
                           .stored_obstacles = stored_obstacles,
                           .body = body,
                           .text = kf_json_dump(c->arena, body)};
    if (stored_obstacles)
        update.differences =
            obstacle_differences(c->arena, r->name, stored_obstacles, json_object_get(body, "obstacles"));
    return update;
}

void save_scene(request_context *c, resource *r, const scene_update *update)
{
    size_t count = json_array_size(json_object_get(update->body, "obstacles"));
    save_resource(c->t, r, KF_OBJECT(KF_PAIR("name", r->name), KF_PAIR("obstacle_count", count)));
    save_text(c->t, r, "body", update->text);
    record_differences(c->t, r, update->differences.items, update->differences.count);
}

void save_new_scene(request_context *c, resource *r, json_t *body)
{
    scene_update update = prepare_scene_update(c, r, NULL, body);
    save_scene(c, r, &update);
}

/* NULL if the list lacks the obstacle, and JSON's null if that has no pose. */
static const json_t *pose_of(const json_t *obstacles, const char *name)
{
    for (size_t i = 0; i < json_array_size(obstacles); i++) {
        const json_t *obstacle = json_array_get(obstacles, i), *pose = json_object_get(obstacle, "pose");
        const char *own = json_string_value(json_object_get(obstacle, "name"));
        if (own && strcmp(own, name) == 0)
            return pose ? pose : json_null();
    }
    return NULL;
}

/* Else a camera's last sight of an object would hide for good where a person has since said that it is. */
static void overrule_sightings(kf_arena *arena, driver *d, const json_t *before, const json_t *after)
{
    object_estimates seen = estimate_objects(arena, d);
    for (int k = 0; k < seen.count; k++) {
        const json_t *was = pose_of(before, seen.items[k].name), *is = pose_of(after, seen.items[k].name);
        if (was != is && !json_equal(was, is))
            overrule_object_pose(d, seen.items[k].name);
    }
}

/* The stored poses have been read before, so they are valid. */
static kf_transform read_stored_pose(const json_t *pose)
{
    return kf_read_pose(kf_root(json_is_null(pose) ? NULL : (json_t *)pose, &(kf_error){0}));
}

static void note_moves(scene_jitter *jitter, const json_t *before, const json_t *after)
{
    for (size_t i = 0, looked_up = 0; i < json_array_size(after) && looked_up < MOST_LOOKUPS; i++) {
        const json_t *obstacle = json_array_get(after, i), *old = json_array_get(before, i),
                     *name = json_object_get(obstacle, "name"), *is = json_object_get(obstacle, "pose");
        if (!is || !json_is_string(name) ||
            (json_equal(name, json_object_get(old, "name")) && json_equal(is, json_object_get(old, "pose"))))
            continue;
        looked_up++;
        const json_t *was = pose_of(before, json_string_value(name));
        if (!was || json_equal(was, is))
            continue;
        kf_transform from = read_stored_pose(was), to = read_stored_pose(is);
        note_object_move(jitter, json_string_value(name), &from, &to, kf_now());
    }
}

/* An idle driver that names no scene may run in any. */
static void tell_drivers(request_context *c, const resource *r, const scene_update *update)
{
    const json_t *before = update->stored_obstacles, *after = json_object_get(update->body, "obstacles");
    driver_list all = hold_drivers(c->arena, c->services->drivers);
    for (int i = 0; before && i < all.count; i++) {
        driver *d = all.items[i];
        const execution *e = hold_execution_on(c->arena, c->services->executions, d);
        const char *scene = e ? e->task->scene : d->settings.scene;
        if (scene && strcmp(scene, r->name) != 0)
            continue;
        overrule_sightings(c->arena, d, before, after);
        if (e && scene)
            note_moves(e->task->jitter, before, after);
    }
}

bool commit_scene(request_context *c, const resource *r, const scene_update *update, kf_scene *compiled)
{
    if (!commit_and_cache(c, r, compiled, compiled->arena))
        return false;
    cache_digest_of_scene(c, r, update->body);
    tell_drivers(c, r, update);
    return true;
}

static scene_update prepare_replacement(request_context *c, const resource *r, json_t *body)
{
    const json_t *stored = r->id && reserve_to_replace_scene(c, r) ? load_json(c->t, r, "body") : NULL;
    const json_t *obstacles = json_object_get(stored, "obstacles");
    if (c->error->code ||
        (obstacles && !reserve_for_obstacles(c, obstacles, json_object_get(body, "obstacles"))))
        return (scene_update){0};
    return prepare_scene_update(c, r, obstacles, body);
}

void put_scene(request_context *c)
{
    kf_field body = request_json(c->x);
    kf_scene *scene = claim_name(body, "name", c->name) ? kf_scene_from_json(body, c->x->limits) : NULL;
    if (!scene)
        return;
    begin_reading(c->t);
    scene_update update = prepare_replacement(c, find_resource(c->t, NULL, "scene", c->name), body.json);
    resource *r = begin_replacing(c);
    if (!r) {
        kf_scene_free(scene);
        return;
    }
    /* Someone else has written the scene meanwhile. */
    if (r->revision != update.replaced_revision)
        update = prepare_replacement(c, r, body.json);
    bool is_new = !r->id;
    if (!c->error->code)
        save_scene(c, r, &update);
    int unmeasured = scene->unmeasured_points;
    if (!commit_scene(c, r, &update, scene))
        return;
    if (unmeasured > 0) {
        const char *warning = kf_arena_format(
            c->arena, "left out %d point%s that %s not finite, as where a camera has measured nothing",
            unmeasured, unmeasured > 1 ? "s" : "", unmeasured > 1 ? "are" : "is");
        json_object_set_new(r->document, "warnings", kf_json_texts(&warning, 1));
    }
    reply_with_resource(c, r, is_new);
}
