#include "routes/table.h"

#include <string.h>

#include "codec/text.h"
#include "log.h"
#include "routes/bundles.h"
#include "routes/constraints.h"
#include "routes/dashboard.h"
#include "routes/demos.h"
#include "routes/edits.h"
#include "routes/generic.h"
#include "routes/models.h"
#include "routes/plans.h"
#include "routes/robots.h"
#include "routes/scenes.h"
#include "routes/service.h"
#include "routes/skills.h"
#include "routes/streams.h"

typedef struct {
    const char *method, *path;
    handler *handle;
    const char *kind;
    const char *query; /* The parameters that it takes, separated by spaces. */
} route;

#define PAGED "limit after"

/* A test holds this table and schemas/openapi.json to each other. */
// clang-format off
static const route ROUTES[] = {
    {"GET",    "/",                                             get_dashboard,       NULL,         ""},
    {"GET",    "/assets/{name}",                                get_asset,           NULL,         ""},
    {"GET",    "/healthz",                                      get_health,          NULL,         ""},
    {"GET",    "/openapi.json",                                 get_openapi,         NULL,         ""},
    {"GET",    "/v1/events",                                    stream_events,       NULL,         "after skill"},
    {"GET",    "/v1/events/poll",                               poll_events,         NULL,         "after skill wait"},

    {"GET",    "/v1/robots",                                    list_collection,     "robot",      PAGED},
    {"GET",    "/v1/robots/{name}",                             get_resource,        "robot",      ""},
    {"PUT",    "/v1/robots/{name}",                             put_robot,           "robot",      ""},
    {"DELETE", "/v1/robots/{name}",                             delete_target,       "robot",      ""},
    {"GET",    "/v1/robots/{name}/appearance",                  get_appearance,      "robot",      ""},

    {"GET",    "/v1/scenes",                                    list_collection,     "scene",      PAGED},
    {"GET",    "/v1/scenes/{name}",                             get_resource,        "scene",      ""},
    {"PUT",    "/v1/scenes/{name}",                             put_scene,           "scene",      ""},
    {"DELETE", "/v1/scenes/{name}",                             delete_target,       "scene",      ""},

    {"GET",    "/v1/skills",                                    list_collection,     "skill",      PAGED},
    {"GET",    "/v1/skills/{name}",                             get_resource,        "skill",      ""},
    {"PUT",    "/v1/skills/{name}",                             put_skill,           "skill",      ""},
    {"DELETE", "/v1/skills/{name}",                             delete_target,       "skill",      ""},
    {"GET",    "/v1/skills/{name}/export",                      export_skill,        "skill",      ""},
    {"POST",   "/v1/skills/{name}/import",                      import_skill,        "skill",      ""},

    {"GET",    "/v1/skills/{skill}/constraints",                list_collection,     "constraint", PAGED},
    {"GET",    "/v1/skills/{skill}/constraints/{name}",         get_resource,        "constraint", ""},
    {"PUT",    "/v1/skills/{skill}/constraints/{name}",         put_constraint,      "constraint", ""},
    {"DELETE", "/v1/skills/{skill}/constraints/{name}",         delete_target,       "constraint", ""},
    {"GET",    "/v1/skills/{skill}/constraints/{name}/history", list_history,        "constraint", PAGED},

    {"GET",    "/v1/skills/{skill}/demos",                      list_collection,     "demo",       PAGED},
    {"POST",   "/v1/skills/{skill}/demos",                      post_demo,           "demo",       "name units"},
    {"GET",    "/v1/skills/{skill}/demos/{name}",               get_resource,        "demo",       ""},
    {"DELETE", "/v1/skills/{skill}/demos/{name}",               delete_target,       "demo",       ""},
    {"GET",    "/v1/skills/{skill}/demos/{name}/recording",     get_recording,       "demo",       ""},
    {"GET",    "/v1/skills/{skill}/demos/{name}/original",      get_original,        "demo",       ""},

    {"GET",    "/v1/skills/{skill}/edits",                      list_collection,     "edit",       PAGED},
    {"POST",   "/v1/skills/{skill}/edits",                      post_edit,           "edit",       ""},
    {"GET",    "/v1/skills/{skill}/edits/{name}",               get_resource,        "edit",       ""},
    {"DELETE", "/v1/skills/{skill}/edits/{name}",               delete_target,       "edit",       ""},

    {"GET",    "/v1/skills/{skill}/models",                     list_collection,     "model",      PAGED},
    {"POST",   "/v1/skills/{skill}/models",                     post_model,          "model",      ""},
    {"GET",    "/v1/skills/{skill}/models/{name}",              get_resource,        "model",      ""},
    {"DELETE", "/v1/skills/{skill}/models/{name}",              delete_target,       "model",      ""},
    {"GET",    "/v1/skills/{skill}/models/{name}/keyframes",    get_keyframes,       "model",      ""},
    {"POST",   "/v1/skills/{skill}/previews",                   post_preview,        "model",      ""},

    {"GET",    "/v1/plans",                                     list_plans,          "plan",       PAGED},
    {"POST",   "/v1/plans",                                     post_plan,           "plan",       "wait"},
    {"GET",    "/v1/plans/{name}",                              get_plan,            "plan",       "wait"},
    {"DELETE", "/v1/plans/{name}",                              delete_plan,         "plan",       ""},
    {"POST",   "/v1/plans/{name}/cancel",                       cancel_plan,         "plan",       ""},
    {"GET",    "/v1/plans/{name}/export",                       export_plan,         "plan",       "format"},
};
// clang-format on

/* Sets the call's skill and name. */
static bool matches(const char *pattern, call *c)
{
    c->skill = c->name = NULL;
    for (int i = 0; i < c->x->path.count; i++) {
        if (!*pattern++)
            return false;
        const char *segment = c->x->path.items[i];
        size_t size = strcspn(pattern, "/");
        if (*pattern == '{')
            *(strncmp(pattern, "{skill}", size) == 0 ? &c->skill : &c->name) = segment;
        else if (strlen(segment) != size || strncmp(segment, pattern, size) != 0)
            return false;
        pattern += size;
    }
    return strcmp(pattern, c->x->path.count ? "" : "/") == 0;
}

static const route *find_route(call *c)
{
    const char *method = strcmp(c->x->method, "HEAD") == 0 ? "GET" : c->x->method, *allowed = NULL;
    for (const route *r = ROUTES; r < ROUTES + KF_COUNT(ROUTES); r++) {
        if (!matches(r->path, c))
            continue;
        if (strcmp(r->method, method) == 0)
            return r;
        allowed = allowed ? kf_arena_format(c->arena, "%s, %s", allowed, r->method) : r->method;
    }
    if (allowed) {
        add_header(c->x, "Allow", allowed);
        kf_error_set(c->error, "method_not_allowed", "this URL takes %s", allowed);
    }
    kf_error_set(c->error, "not_found", "there is no such route; /openapi.json lists them");
    return NULL;
}

static bool check_url(const call *c, const route *r)
{
    for (int i = 0; i < c->x->query.count; i++)
        if (!kf_is_among(c->x->query.items[i].name, r->query))
            return KF_FAIL(c->error, "invalid_query", "unknown parameter '%.80s'; this route takes %s",
                           c->x->query.items[i].name, *r->query ? r->query : "none");
    return (!c->skill || check_name(c->skill, "invalid_name", c->error)) &&
           (!c->name || check_name(c->name, "invalid_name", c->error));
}

void route_request(void *context, exchange *x)
{
    const services *all = context;
    transaction t = {.db = all->db, .arena = x->arena, .error = &x->error};
    call c = {.services = all, .x = x, .arena = x->arena, .error = &x->error, .t = &t};
    const route *r = find_route(&c);
    if (!r || !check_url(&c, r))
        return;
    c.kind = r->kind;
    r->handle(&c);
    if (!end_transaction(&t) && kf_is_among(x->error.code, "storage_failed storage_full"))
        log_line("%s %s: %s", r->method, r->path, x->error.detail);
}
