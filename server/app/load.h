/* From stored resources to the library's objects, by way of the cache. Each function returns NULL after an
 * error. What it returns lives at least as long as `holder`, or else as the request. */
#pragma once

#include "app/resource_access.h"
#include "codec/plan/posed_scene.h"
#include "learn/model.h"
#include "world/world.h"

const kf_robot *load_robot(request_context *c, kf_arena *holder, const resource *robot);
const kf_scene *load_scene(request_context *c, kf_arena *holder, const resource *scene);
const kf_model *load_model(request_context *c, kf_arena *holder, const resource *model);

/* kf_read_posed_scene, within the memory budget. */
const kf_scene *move_objects(request_context *c, kf_field poses, const kf_scene *scene,
                             kf_missing_part missing);

/* A scene, which may be NULL, with the `object_poses` of a stored plan's request. Those of obstacles that it
 * no longer has are passed over. */
const kf_scene *load_planned_scene(request_context *c, const resource *plan, const resource *scene);

/* For reading what is stored. A limit that was lowered since must not lock anything in. */
kf_limits limits_of_stored(const request_context *c);

/* For a demo's original, which an import stores without reading it. */
kf_limits limits_of_original(const request_context *c);

/* The caller may change them. */
kf_constraints *load_constraints(request_context *c, const resource *skill);

/* Commits, and then caches the object that a saved resource stands for, which lives in `memory`. Frees it if
 * the commit fails: the revision will then be given to something else. */
bool commit_and_cache(request_context *c, const resource *saved, const void *object, kf_arena *memory);

/* The version that a field names, or the latest if it is absent. */
resource *find_model(request_context *c, const resource *skill, kf_field version);

bool check_depth(const request_context *c, const kf_constraints *constraints, const kf_robot *robot,
                 kf_field at_fault);

/* Whether the body's time_limit, if it has one, is within the daemon's. */
bool check_time_limit(const request_context *c, const kf_field *body);

/* Takes a demo's document. */
bool is_of_poses(const json_t *summary);

bool is_of_objects(const json_t *summary);
