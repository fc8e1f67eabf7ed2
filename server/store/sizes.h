/* How large stored things are, without loading them. */
#pragma once

#include "store/resources.h"

typedef struct {
    int64_t total, largest; /* Bytes. */
} stored_size;

/* Of the attachments with this role, of the resource and of those directly under it. Accepts NULL. */
stored_size size_of_attachments(transaction *t, const resource *r, const char *role);
