/* /v1/scenes */
#pragma once

#include "app/load.h"

handler put_scene;

/* Stores a body that kf_scene_from_json has read. */
void save_scene(request_context *c, resource *r, json_t *body);

/* Commits, and caches what the next plan needs of the scene that was saved. Takes over `compiled`. */
bool commit_scene(request_context *c, const resource *r, json_t *body, kf_scene *compiled);

/* Its place in a list of obstacles that have been read, or -1. */
int find_obstacle(const json_t *obstacles, const char *name);
