/* All that a plan is made from. The trials of a batch that differ only in their seeds share one. */
#pragma once

#include <stdatomic.h>

#include "plan/plan.h"
#include "plan/resume.h"

typedef enum { INPUT_ROBOT, INPUT_SCENE, INPUT_MODEL, INPUT_DEMO, INPUT_COUNT } input_role;
extern const char *const INPUT_NAMES[INPUT_COUNT];
extern const char *const INPUT_ATTACHMENTS[INPUT_COUNT]; /* The role of the one that holds its content. */

enum { SHA256_SIZE = 32 };

/* `text` has room for twice as many characters, and a NUL. */
void write_digest_as_hex(const unsigned char digest[SHA256_SIZE], char *text);

/* An input as it is stored, which is how it travels. */
typedef struct {
    const char *text;
    size_t size;
    char hash[2 * SHA256_SIZE + 1]; /* In hex. */
} content;

/* The text is not copied. */
content content_of(const char *text, size_t size);

/* "model" for a plan's own, whose `step` is -1, and "model 2" for that of its step 2. */
const char *input_name(kf_arena *arena, input_role role, int step);

typedef struct {
    const char *name;
    const content *content;
} named_content;
typedef KF_LIST(named_content) input_contents;

/* NULL if there is none of that name. */
const content *find_content(const input_contents *inputs, const char *name);

typedef struct {
    kf_arena *arena;
    atomic_int users;
    kf_plan_request request;
    const kf_resumption *resumption; /* NULL unless the request resumes a plan. */
    input_contents inputs;           /* Only for remote workers and for certificates; empty otherwise. */
} snapshot;

/* The caller is its one user. */
snapshot *snapshot_new(void);
snapshot *share_snapshot(snapshot *s);

/* Accepts NULL. */
void release_snapshot(snapshot *s);
