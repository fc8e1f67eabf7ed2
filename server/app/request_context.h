/* What a route's handler works with. A handler stops at the first error in c->error. The transaction that it
 * leaves open is then rolled back, and otherwise it is committed. */
#pragma once

#include "app/services.h"
#include "base/error.h"
#include "store/resources.h"

enum { HTTP_OK = 200, HTTP_CREATED = 201, HTTP_ACCEPTED = 202 };

typedef struct {
    services *services;
    http_exchange *x;
    kf_arena *arena;
    kf_error *error;
    transaction *t;
    const char *kind;       /* Of the resource or the collection in the URL. */
    const char *skill;      /* The URL's {skill}, or NULL. */
    const char *batch;      /* The URL's {batch}, or NULL. */
    const char *name;       /* The URL's {name}, or NULL. */
    const char *connection; /* The URL's {connection}, or NULL. */
    /* If-Match has been checked already, against another resource than the one written. */
    bool are_conditions_met;
} request_context;

typedef void handler(request_context *c);

resource *find_robot_of(request_context *c, const resource *skill);

/* NULL if it has none. */
resource *find_scene_of(request_context *c, const resource *skill);
