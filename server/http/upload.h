/* A request's body as it comes in: into memory, within the budget, or into a file. */
#pragma once

#include "http/exchange.h"

typedef struct {
    int64_t max_body;
    char *bytes;
    size_t capacity;
} upload;

/* Waits until there is memory for the body that the headers announce. Sets the exchange's error if it cannot
 * be taken. */
void begin_upload(upload *u, http_exchange *x);

/* After an error, it drops what comes. */
void add_to_upload(upload *u, http_exchange *x, const char *bytes, size_t size);

void release_upload(upload *u);
