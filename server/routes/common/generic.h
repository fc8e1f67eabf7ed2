/* Reading, listing and deleting, which are the same for every kind of resource. */
#pragma once

#include "app/resource_access.h"

handler get_resource, list_collection, delete_target;

/* The page of a collection that the query asks for, as a new reference. Adds its ETag. */
json_t *list_page(request_context *c, const resource *parent, const char *kind);

typedef struct {
    int limit;
    int64_t after;
} paging;

paging read_paging(request_context *c);

/* Whether ?order= asks for the newest first. */
bool read_order(request_context *c);

/* A page's `next`, as a new reference, or NULL. It was listed with a limit of one more than was asked for. */
json_t *cursor_after(const resource_list *page, paging asked);
