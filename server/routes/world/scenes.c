#include "routes/world/scenes.h"

#include "app/digest.h"
#include "app/load.h"
#include "app/reservations.h"
#include "codec/robot/scene.h"
#include "store/history.h"

static const char *name_of(const json_t *obstacle)
{
    return json_string_value(json_object_get(obstacle, "name"));
}

int find_obstacle(const json_t *obstacles, const char *name)
{
    for (size_t i = 0; i < json_array_size(obstacles); i++)
        if (strcmp(name_of(json_array_get(obstacles, i)), name) == 0)
            return (int)i;
    return -1;
}

static json_t *by_name(const request_context *c, const json_t *obstacles)
{
    json_t *named = kf_json_owned_by(c->arena, json_object());
    for (size_t i = 0; i < json_array_size(obstacles); i++)
        json_object_set(named, name_of(json_array_get(obstacles, i)), json_array_get(obstacles, i));
    return named;
}

/* Deletions go from the back, so that an undo puts each obstacle in its old place. */
static void record_differences(request_context *c, const resource *scene, const json_t *before,
                               const json_t *after)
{
    const json_t *was = by_name(c, before), *is = by_name(c, after);
    for (size_t i = json_array_size(before); i-- > 0;)
        if (!json_object_get(is, name_of(json_array_get(before, i))))
            record_obstacle_change(c->t, scene, (int)i, json_array_get(before, i), NULL);
    for (size_t i = 0; i < json_array_size(after); i++) {
        json_t *obstacle = json_array_get(after, i);
        record_obstacle_change(c->t, scene, (int)i, json_object_get(was, name_of(obstacle)), obstacle);
    }
}

void save_scene(request_context *c, resource *r, json_t *body)
{
    if (r->id)
        record_differences(c, r, json_object_get(load_json(c->t, r, "body"), "obstacles"),
                           json_object_get(body, "obstacles"));
    json_object_set_new(body, "name", json_string(r->name));
    save_resource(c->t, r,
                  KF_OBJECT(KF_PAIR("name", r->name),
                            KF_PAIR("obstacle_count", json_array_size(json_object_get(body, "obstacles")))));
    save_text(c->t, r, "body", kf_json_dump(c->arena, body));
}

bool commit_scene(request_context *c, const resource *r, json_t *body, kf_scene *compiled)
{
    if (!commit_and_cache(c, r, compiled, compiled->arena))
        return false;
    cache_digest_of_scene(c, r, body);
    return true;
}

void put_scene(request_context *c)
{
    kf_field body = request_json(c->x);
    kf_scene *scene = claim_name(body, "name", c->name) ? kf_scene_from_json(body, c->x->limits) : NULL;
    begin_reading(c->t);
    reserve_to_replace_scene(c, find_resource(c->t, NULL, "scene", c->name), false);
    resource *r = scene ? begin_replacing(c) : NULL;
    if (!r) {
        kf_scene_free(scene);
        return;
    }
    bool is_new = !r->id;
    save_scene(c, r, body.json);
    if (commit_scene(c, r, body.json, scene))
        reply_with_resource(c, r, is_new);
}
