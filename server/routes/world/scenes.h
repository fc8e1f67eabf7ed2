/* /v1/scenes */
#pragma once

#include "app/load.h"
#include "store/differences.h"

handler put_scene;

/* A scene's next content, ready to be stored. That takes a second for a scan, so prepare it before taking the
 * write lock. */
typedef struct {
    int64_t replaced_revision;      /* It is valid while the scene has this one. */
    const json_t *stored_obstacles; /* Of that revision; may be NULL. */
    json_t *body;
    const char *text; /* Of the body. */
    difference_list differences;
} scene_update;

/* Takes a body that kf_scene_from_json has read. With NULL for `stored_obstacles`, it leaves no history. */
scene_update prepare_scene_update(const request_context *c, const resource *r, const json_t *stored_obstacles,
                                  json_t *body);

void save_scene(request_context *c, resource *r, const scene_update *update);

/* Both steps, for a scene that is not yet stored. */
void save_new_scene(request_context *c, resource *r, json_t *body);

/* Commits, and caches what the next plan needs of the scene that was saved. Takes over `compiled`. */
bool commit_scene(request_context *c, const resource *r, const scene_update *update, kf_scene *compiled);
