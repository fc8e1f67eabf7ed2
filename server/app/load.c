#include "app/load.h"

#include "app/reservations.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/constraint.h"
#include "codec/skill/stored_model.h"
#include "codec/text/text.h"

static const char *key_of(const request_context *c, const resource *r)
{
    return kf_arena_format(c->arena, "%lld", (long long)r->revision);
}

static const void *find_cached(const request_context *c, kf_arena *holder, const resource *r)
{
    return c->error->code ? NULL : cache_find(c->services->cache, holder, key_of(c, r));
}

static kf_field stored(const request_context *c, const resource *r, const char *role)
{
    return kf_root(load_json(c->t, r, role), c->error);
}

kf_limits limits_of_stored(const request_context *c)
{
    kf_limits limits = KF_CEILINGS;
    limits.import_mesh = c->services->settings->limits.import_mesh;
    return limits;
}

kf_limits limits_of_original(const request_context *c)
{
    kf_limits limits = limits_of_stored(c);
    limits.unpacked = c->services->settings->limits.unpacked;
    limits.query_bag = c->services->settings->limits.query_bag;
    return limits;
}

const kf_robot *load_robot(request_context *c, kf_arena *holder, const resource *robot)
{
    const kf_robot *found = find_cached(c, holder, robot);
    kf_limits limits = limits_of_stored(c);
    kf_robot *made = found || c->error->code ? NULL : kf_robot_from_json(stored(c, robot, "body"), &limits);
    return made ? cache_add(c->services->cache, holder, key_of(c, robot), made, made->arena) : found;
}

const kf_scene *load_scene(request_context *c, kf_arena *holder, const resource *scene)
{
    const kf_scene *found = find_cached(c, holder, scene);
    kf_limits limits = limits_of_stored(c);
    kf_scene *made = found || c->error->code ? NULL : kf_scene_from_json(stored(c, scene, "body"), &limits);
    return made ? cache_add(c->services->cache, holder, key_of(c, scene), made, made->arena) : found;
}

const kf_scene *move_objects(request_context *c, kf_field poses, const kf_scene *scene,
                             kf_missing_part missing)
{
    return reserve_to_move_objects(c, scene, poses.json)
               ? kf_read_posed_scene(c->arena, poses, scene, missing)
               : NULL;
}

const kf_scene *load_planned_scene(request_context *c, const resource *plan, const resource *scene)
{
    const kf_scene *compiled = scene ? load_scene(c, c->arena, scene) : NULL;
    const json_t *all = json_object_get(json_object_get(plan->document, "request"), "object_poses");
    json_t *present = kf_json_owned_by(c->arena, json_array());
    for (size_t i = 0; i < json_array_size(all); i++) {
        const char *name = json_string_value(json_object_get(json_array_get(all, i), "name"));
        if (name && kf_scene_find(compiled, name) >= 0)
            json_array_append(present, json_array_get(all, i));
    }
    return move_objects(c, kf_root(present, c->error), compiled, KF_KEEP_MISSING);
}

const kf_model *load_model(request_context *c, kf_arena *holder, const resource *model)
{
    const kf_model *found = find_cached(c, holder, model);
    kf_model *made = found || c->error->code ? NULL : kf_model_from_json(stored(c, model, "model"));
    return made ? cache_add(c->services->cache, holder, key_of(c, model), made, made->arena) : found;
}

kf_constraints *load_constraints(request_context *c, const resource *skill)
{
    kf_constraints *constraints = kf_constraints_owned_by(c->arena, kf_constraints_new());
    resource_list all = list_resources(c->t, skill, "constraint", 0, -1);
    for (int i = 0; i < all.count; i++)
        kf_read_constraint(kf_root(all.items[i].document, c->error), NULL, constraints);
    return c->error->code ? NULL : constraints;
}

bool commit_and_cache(request_context *c, const resource *saved, const void *object, kf_arena *memory)
{
    if (!end_transaction(c->t)) {
        kf_arena_free(memory);
        return false;
    }
    cache_add(c->services->cache, c->arena, key_of(c, saved), object, memory);
    return true;
}

resource *find_model(request_context *c, const resource *skill, kf_field version)
{
    if (version.json)
        return find_named(c, skill, "model", version);
    resource *latest = find_newest(c->t, skill, "model");
    if (!latest->id)
        kf_error_set(c->error, "no_model",
                     "skill '%s' has no model yet; build one with POST /v1/skills/%s/models", skill->name,
                     percent_encode(c->arena, skill->name));
    return c->error->code ? NULL : latest;
}

bool check_depth(const request_context *c, const kf_constraints *constraints, const kf_robot *robot,
                 kf_field at_fault)
{
    return !c->error->code && (kf_check_limit(kf_constraints_depth(constraints, &robot->kinematics),
                                              c->x->limits->constraint_depth, "max-constraint-depth",
                                              "a constraint", "levels of all_of and any_of", c->error) ||
                               kf_error_at_field(at_fault));
}

bool check_time_limit(const request_context *c, const kf_field *body)
{
    kf_field time_limit = kf_member(body, "time_limit");
    return json_number_value(time_limit.json) <= c->services->settings->max_time_limit ||
           kf_refuse(time_limit, "limit_exceeded", "a plan or a check may take at most %g s (max-time-limit)",
                     c->services->settings->max_time_limit);
}

static bool is_of_kind(const json_t *summary, const char *kinds)
{
    const char *kind = json_string_value(json_object_get(summary, "kind"));
    return kind && kf_is_among(kind, kinds);
}

bool is_of_poses(const json_t *summary)
{
    return is_of_kind(summary, "poses objects");
}

bool is_of_objects(const json_t *summary)
{
    return is_of_kind(summary, "objects");
}
