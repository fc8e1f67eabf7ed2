/* /v1/scenes */
#pragma once

#include "app/resource_access.h"

handler put_scene;

/* Stores a body that kf_scene_from_json has read. */
void save_scene(request_context *c, resource *r, json_t *body);

/* Its place in a list of obstacles that have been read, or -1. */
int find_obstacle(const json_t *obstacles, const char *name);
