/* The factors are upper bounds on address space, which is at least the resident memory. They come from the
 * peaks that tests/bench/memory.py measures, and that suite fails where one is too low. */
#include "routes/costs.h"

#include "http/socket.h"
#include "routes/common/generic.h"
#include "routes/plans/plans.h"
#include "routes/skills/bundles.h"
#include "routes/skills/constraints.h"
#include "routes/skills/demos.h"
#include "routes/skills/edits.h"
#include "routes/skills/inferences.h"
#include "routes/skills/models.h"
#include "routes/skills/quality.h"
#include "routes/world/robots.h"
#include "runtime/memory_use.h"
#include "runtime/mesh_process.h"
#include "store/sizes.h"

/* Bytes for each byte of stored text. */
enum {
    TO_SEND = 2,  /* SQLite's copy, and ours. */
    TO_LOAD = 7,  /* Those, the decoded text, the parser's buffer and strings, and what is built from them. */
    TO_LEARN = 3, /* The frames of all demonstrations as doubles, and their alignment. */
    TO_EXPORT = 3,  /* Base64, in a buffer that doubles. */
    TO_DISPLAY = 12 /* A robot's meshes, loaded and then written as base64 again. */
};

/* Bytes for each byte of a plan's points, which are stored as doubles. */
enum { POINTS_AS_TEXT = 9, POINTS_AS_TREE = 40 };

/* An uploaded recording: bytes for each byte, number and frame of it. It is decoded if it is not UTF-8, and
 * read into doubles in a list that grows. Poses are then retargeted to joints. */
enum { UPLOAD_BYTE = 1, DECODED_BYTE = 2, UPLOAD_NUMBER = 24, UPLOAD_FRAME = 24 };

/* A value of JSON or XML, of whichever type. */
enum { TREE_VALUE = 256 };

/* A mesh: the reader's process for each byte of the file; and each corner, with its share of a hierarchy. */
enum { MESH_BYTE = 12, MESH_POINT = 200 };

/* OpenBLAS maps this much for each product under way, touches little of it, and spins if it cannot have it.
 */
enum { BLAS_BUFFER = 128 << 20 };

/* The request on this thread. The library's hooks have no context to carry it in. */
typedef struct {
    request_context *request_context;
    int64_t memory_at_start; /* Of thread_memory(). */
    KF_LIST(int64_t) loaded; /* The revisions that have been reserved for. */
} request_costs;

static _Thread_local request_costs current;

static bool charge(const request_context *c, int64_t bytes)
{
    return reserve(c->x ? c->x->memory : NULL, bytes, c->error);
}

static int64_t size_of(const request_context *c, const resource *r, const char *role)
{
    return size_of_attachments(c->t, r, role).total;
}

/* A batch names the same inputs for each of its variations. */
static bool is_first_mention(const request_context *c, const resource *r)
{
    for (int i = 0; i < current.loaded.count; i++)
        if (current.loaded.items[i] == r->revision)
            return false;
    *KF_APPEND(c->x->arena, current.loaded) = r->revision;
    return true;
}

static void charge_unless_cached(request_context *c, const resource *r, const char *role)
{
    /* The request then holds the entry, so that it outlives an eviction. */
    if (r && r->id && is_first_mention(c, r) &&
        !cache_find(c->services->cache, c->arena, kf_arena_format(c->arena, "%lld", (long long)r->revision)))
        charge(c, TO_LOAD * size_of(c, r, role));
}

static void charge_for_world(request_context *c, const resource *skill)
{
    charge_unless_cached(c, find_robot_of(c, skill), "body");
    charge_unless_cached(c, find_scene_of(c, skill), "body");
}

static void charge_for_skill(request_context *c, const resource *skill)
{
    const resource *model = find_newest(c->t, skill, "model");
    charge_for_world(c, skill);
    charge_unless_cached(c, model, "model");
    /* Without a model, it is planned from a demonstration of objects. */
    if (!model->id)
        charge(c, TO_LOAD * size_of_attachments(c->t, skill, "recording").largest);
}

bool reserve_to_load(request_context *c, const resource *r)
{
    if (!current.request_context || c->error->code)
        return !c->error->code;
    if (strcmp(r->kind, "robot") == 0 || strcmp(r->kind, "scene") == 0)
        charge_unless_cached(c, r, "body");
    else if (strcmp(r->kind, "model") == 0)
        charge_unless_cached(c, r, "model");
    else if (strcmp(r->kind, "demo") == 0 && is_first_mention(c, r))
        charge(c, TO_LOAD * (size_of(c, r, "recording") + size_of(c, r, "original")));
    else if (strcmp(r->kind, "skill") == 0 && is_first_mention(c, r))
        charge_for_skill(c, r);
    return !c->error->code;
}

bool reserve_for_points(request_context *c, const resource *plan, bool as_tree)
{
    return charge(c, size_of(c, plan, "points") * (as_tree ? POINTS_AS_TREE : POINTS_AS_TEXT));
}

/* Counted from the separators, which errs on the high side in every format and encoding. */
static int64_t cost_of_recording(const http_exchange *x)
{
    int64_t counts[256] = {0}, numbers = 0;
    bool was_digit = false, is_ascii = true;
    for (size_t i = 0; i < x->body_size; i++) {
        unsigned char byte = (unsigned char)x->body[i];
        bool is_digit = (byte >= '0' && byte <= '9') || byte == '.' || (byte == 0 && was_digit);
        numbers += is_digit && !was_digit;
        was_digit = is_digit;
        is_ascii &= byte > 0 && byte < 128;
        counts[byte]++;
    }
    /* The reader stops at the limit, and the rest of the file is then never read. */
    double frames = counts['{'] > 0 ? (double)counts['{'] : (double)(counts['\n'] + counts['\r']);
    double share = kf_min(1, x->limits->frames / (frames + 1));
    return (UPLOAD_BYTE + (is_ascii ? 0 : DECODED_BYTE)) * (int64_t)x->body_size +
           (int64_t)(UPLOAD_NUMBER * (double)numbers * share + UPLOAD_FRAME * frames * share);
}

static void for_upload(request_context *c)
{
    const resource *skill = find_skill(c);
    if (skill)
        charge_unless_cached(c, find_robot_of(c, skill), "body");
    /* No transaction stays open through what may be a long wait. */
    if (end_transaction(c->t))
        charge(c, cost_of_recording(c->x));
}

static void for_editing(request_context *c)
{
    const resource *skill = find_skill(c);
    if (!skill)
        return;
    charge_unless_cached(c, find_robot_of(c, skill), "body");
    charge_unless_cached(c, find_newest(c->t, skill, "model"), "model");
}

static void for_learning(request_context *c)
{
    const resource *skill = find_skill(c);
    if (!skill)
        return;
    charge_for_world(c, skill);
    stored_size demos = size_of_attachments(c->t, skill, "recording");
    if (end_transaction(c->t))
        charge(c, TO_LEARN * demos.total + TO_LOAD * demos.largest +
                      (mapping_limit() < INT64_MAX ? BLAS_BUFFER : 0));
}

static void for_keyframes(request_context *c)
{
    const resource *model = find_target(c);
    if (!model)
        return;
    charge_unless_cached(c, find_robot_of(c, model->parent), "body");
    charge_unless_cached(c, model, "model");
}

static void for_export(request_context *c)
{
    const resource *skill = find_target(c);
    if (!skill)
        return;
    const stored_size parts[] = {size_of_attachments(c->t, find_robot_of(c, skill), "body"),
                                 size_of_attachments(c->t, find_scene_of(c, skill), "body"),
                                 size_of_attachments(c->t, skill, "recording"),
                                 size_of_attachments(c->t, skill, "original"),
                                 size_of_attachments(c->t, skill, "model")};
    int64_t bytes = 0;
    for (int i = 0; i < KF_COUNT(parts); i++)
        bytes += TO_EXPORT * parts[i].total + TO_SEND * parts[i].largest;
    if (end_transaction(c->t))
        charge(c, bytes);
}

static const struct {
    handler *handle;
    handler *estimate;
} ESTIMATES[] = {
    {post_demo, for_upload},     {put_constraint, for_editing},  {post_edit, for_editing},
    {post_model, for_learning},  {post_preview, for_learning},   {post_inference, for_learning},
    {get_quality, for_learning}, {get_keyframes, for_keyframes}, {export_skill, for_export},
};

/* Those that read one attachment of the resource in the URL. */
static const struct {
    handler *handle;
    const char *role;
    int factor;
} DOWNLOADS[] = {
    {get_resource, "body", TO_SEND},      {get_recording, "recording", TO_SEND},
    {get_original, "original", TO_SEND},  {get_certificate, "certificate", TO_SEND},
    {get_appearance, "body", TO_DISPLAY}, {get_robot, "body", TO_DISPLAY},
};

static bool charge_in_advance(request_context *c, handler *handle)
{
    for (int i = 0; i < KF_COUNT(ESTIMATES); i++)
        if (ESTIMATES[i].handle == handle)
            ESTIMATES[i].estimate(c);
    for (int i = 0; i < KF_COUNT(DOWNLOADS); i++)
        if (DOWNLOADS[i].handle == handle)
            charge(c, DOWNLOADS[i].factor * size_of(c, find_target(c), DOWNLOADS[i].role));
    return end_transaction(c->t);
}

/* Of many small trees, some are kept, as in a list, and some are freed one by one, as a recording's frames
 * are. So what has gone before is measured. */
static bool charge_for_tree(int64_t values, kf_error *error)
{
    int64_t held = thread_memory() - current.memory_at_start;
    return reserve_at_least(current.request_context->x->memory, held + TREE_VALUE * values, error);
}

kf_points import_mesh_within_budget(kf_arena *arena, const kf_mesh_order *order, const char *bytes,
                                    kf_error *error)
{
    if (!current.request_context)
        return import_mesh_apart(arena, order, bytes, error);
    reservation *memory = current.request_context->x->memory;
    /* A small file can instance one mesh many times. A result that is cut short here is too large to be
     * granted. */
    kf_mesh_order bounded = *order;
    int64_t most_points = budget_capacity(current.request_context->services->budget) / MESH_POINT + 6;
    if (most_points < order->most_points)
        bounded.most_points = (int)(most_points - most_points % 3);
    /* The reader's process shares the cgroup, and ends before the points are used. */
    int64_t before = reserved_bytes(memory);
    if (!reserve(memory, MESH_BYTE * (int64_t)order->size, error))
        return (kf_points){0};
    kf_points points = import_mesh_apart(arena, &bounded, bytes, error);
    return reserve_at_least(memory, before + MESH_POINT * (int64_t)points.count, error) ? points
                                                                                        : (kf_points){0};
}

/* Whoever holds the database's write lock must not wait for others, who may need that lock to finish. */
static bool may_wait(void *context)
{
    const request_context *c = context;
    return !c->t->events && !has_hung_up(c->x->socket);
}

void handle_within_budget(request_context *c, handler *handle)
{
    current = (request_costs){.request_context = c, .memory_at_start = thread_memory()};
    set_wait_condition(c->x->memory, may_wait, c);
    kf_swap_tree_guard(charge_for_tree);
    if (charge_in_advance(c, handle))
        handle(c);
    kf_swap_tree_guard(NULL);
    set_wait_condition(c->x->memory, NULL, NULL);
    current = (request_costs){0};
    /* A reader may have passed the refusal on as a fault of the input, or have gone on without what it read.
     */
    const kf_error *refusal = refusal_of(c->x->memory);
    if (refusal)
        *c->error = *refusal;
}
