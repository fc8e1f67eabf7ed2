/* A request's body as it comes in: into memory, within a budget that all requests share, or into a file. */
#pragma once

#include <stdatomic.h>

#include "http/exchange.h"

typedef struct {
    int64_t max_body;
    atomic_llong held; /* Bytes. */
} upload_budget;

typedef struct {
    upload_budget *budget;
    char *bytes;
    size_t capacity, charged;
} upload;

/* Sets the exchange's error if its headers announce a body that cannot be taken. */
void check_upload(const upload *u, exchange *x);

/* After an error, it drops what comes. */
void add_to_upload(upload *u, exchange *x, const char *bytes, size_t size);

void release_upload(upload *u);
