/* A row of the tree of resources. */
#pragma once

#include "store/database.h"

typedef struct resource {
    int64_t id, revision;          /* Both 0 for one that is not stored. */
    const struct resource *parent; /* NULL at the top. */
    const char *kind, *name;
    json_t *document;
} resource;
