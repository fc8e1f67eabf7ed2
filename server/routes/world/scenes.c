#include "routes/world/scenes.h"

#include "app/digest.h"
#include "app/load.h"
#include "app/reservations.h"
#include "codec/robot/scene.h"
#include "store/history.h"

scene_update prepare_scene_update(const request_context *c, const resource *r, const json_t *stored_obstacles,
                                  json_t *body)
{
    json_object_set_new(body, "name", json_string(r->name));
    scene_update update = {
        .replaced_revision = r->revision, .body = body, .text = kf_json_dump(c->arena, body)};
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

bool commit_scene(request_context *c, const resource *r, json_t *body, kf_scene *compiled)
{
    if (!commit_and_cache(c, r, compiled, compiled->arena))
        return false;
    cache_digest_of_scene(c, r, body);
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
    if (!commit_scene(c, r, body.json, scene))
        return;
    if (unmeasured > 0) {
        const char *warning = kf_arena_format(
            c->arena, "left out %d point%s that %s not finite, as where a camera has measured nothing",
            unmeasured, unmeasured > 1 ? "s" : "", unmeasured > 1 ? "are" : "is");
        json_object_set_new(r->document, "warnings", kf_json_texts(&warning, 1));
    }
    reply_with_resource(c, r, is_new);
}
