/* A look at JSON text that builds nothing, so that its cost is known before it is parsed. Nothing here
 * validates: of broken text the answers are harmless, and the parser then finds the fault. */
#pragma once

#include <stdint.h>

typedef struct {
    const char *end;
    int depth;
    int64_t values; /* An empty array or object counts twice. */
} kf_json_extent;

/* Of the value that the text begins with. */
kf_json_extent kf_json_measure(const char *text);

/* In the rest, the text stops at `end`, and needs no NUL. */
kf_json_extent kf_json_measure_until(const char *text, const char *end);

/* Where a member's value begins in the text of an object, or NULL. */
const char *kf_json_find_member(const char *object, const char *end, const char *key);

const char *kf_json_skip_space(const char *text, const char *end);

/* The character at `at`, or NUL at the end. */
static inline char kf_json_peek(const char *at, const char *end)
{
    return (char)(at == end ? '\0' : *at);
}
