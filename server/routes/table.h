#pragma once

#include "app/resource_access.h"

typedef struct {
    access_role role; /* The least that may use it. */
    const char *method, *path;
    handler *handle;
    const char *kind;
    const char *query; /* The parameters that it takes, separated by spaces. */
} route;

/* The last has no method. */
extern const route ROUTES[];
