#include "routes/costs.h"

#include "codec/bag/bag.h"
#include "codec/common/archive.h"
#include "codec/recording/table/npy.h"
#include "routes/changes/changes.h"
#include "routes/common/generic.h"
#include "routes/plans/plans.h"
#include "routes/previews/previews.h"
#include "routes/skills/bundles.h"
#include "routes/skills/constraints.h"
#include "routes/skills/demos.h"
#include "routes/skills/edits.h"
#include "routes/skills/inferences.h"
#include "routes/skills/models.h"
#include "routes/skills/quality.h"
#include "routes/world/robots.h"
#include "store/sizes.h"

/* An uploaded recording: bytes for each byte, number and frame of it. It is decoded if it is not UTF-8, and
 * read into doubles in a list that grows. Poses are then retargeted to joints. */
enum { UPLOAD_BYTE = 1, DECODED_BYTE = 2, UPLOAD_NUMBER = 24, UPLOAD_FRAME = 24 };

/* Counted from the separators, which errs on the high side in every format and encoding. */
static int64_t cost_of_recording(const http_exchange *x)
{
    /* The bytes of these say nothing of their frames, so their readers reserve as they unpack and decode. */
    if (kf_is_bag(x->body, x->body_size) || kf_is_archive(x->body, x->body_size) ||
        kf_is_npy(x->body, x->body_size))
        return UPLOAD_BYTE * (int64_t)x->body_size;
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
        reserve_unless_cached(c, find_robot_of(c, skill), "body");
    /* No transaction stays open through what may be a long wait. */
    if (end_transaction(c->t))
        reserve_bytes(c, cost_of_recording(c->x));
}

static void for_editing(request_context *c)
{
    const resource *skill = find_skill(c);
    if (!skill)
        return;
    reserve_unless_cached(c, find_robot_of(c, skill), "body");
    reserve_unless_cached(c, find_newest(c->t, skill, "model"), "model");
}

/* The scene and an entry that is undone are reserved for once the request has named them. */
static void for_changes(request_context *c)
{
    const resource *subject = find_target(c);
    if (subject && strcmp(subject->kind, "skill") == 0) {
        reserve_for_world(c, subject);
        reserve_unless_cached(c, find_newest(c->t, subject, "model"), "model");
    }
}

/* Reserves an amount that depends on what is stored. More may be stored during a wait, so it is estimated
 * again until it holds. The last read transaction is left open, so the handler sees what was estimated. */
static void reserve_for_stored(request_context *c, int64_t (*estimate)(request_context *c))
{
    for (int64_t reserved = 0, needed; (needed = estimate(c)) > reserved; reserved = needed)
        if (!end_transaction(c->t) || !reserve_bytes(c, needed - reserved))
            return;
}

/* A draft that is not cached reserves for learning itself. */
static void for_world(request_context *c)
{
    const resource *skill = find_skill(c);
    if (skill)
        reserve_for_world(c, skill);
}

static int64_t cost_of_model(request_context *c)
{
    return cost_of_learning(c, find_skill(c));
}

static void for_learning(request_context *c)
{
    for_world(c);
    if (!c->error->code)
        reserve_for_stored(c, cost_of_model);
}

static int64_t cost_of_export(request_context *c)
{
    const resource *skill = find_target(c);
    if (!skill)
        return 0;
    const stored_size parts[] = {size_of_attachments(c->t, find_robot_of(c, skill), "body"),
                                 size_of_attachments(c->t, find_scene_of(c, skill), "body"),
                                 size_of_attachments(c->t, skill, "recording"),
                                 size_of_attachments(c->t, skill, "original"),
                                 size_of_attachments(c->t, skill, "model")};
    int64_t bytes = 0;
    for (int i = 0; i < KF_COUNT(parts); i++)
        bytes += TO_EXPORT * parts[i].total + TO_SEND * parts[i].largest;
    return bytes;
}

static void for_export(request_context *c)
{
    reserve_for_stored(c, cost_of_export);
}

static void for_keyframes(request_context *c)
{
    const resource *model = find_target(c);
    if (!model)
        return;
    reserve_unless_cached(c, find_robot_of(c, model->parent), "body");
    reserve_unless_cached(c, model, "model");
}

static const struct {
    handler *handle;
    handler *estimate;
} ESTIMATES[] = {
    {post_changes, for_changes},    {post_demo, for_upload},     {put_constraint, for_editing},
    {post_edit, for_editing},       {post_model, for_learning},  {post_model_preview, for_world},
    {post_inference, for_learning}, {get_quality, for_learning}, {get_keyframes, for_keyframes},
    {export_skill, for_export},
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

bool reserve_for_route(request_context *c, handler *handle)
{
    for (int i = 0; i < KF_COUNT(ESTIMATES); i++)
        if (ESTIMATES[i].handle == handle)
            ESTIMATES[i].estimate(c);
    for (int i = 0; i < KF_COUNT(DOWNLOADS); i++)
        if (DOWNLOADS[i].handle == handle)
            reserve_bytes(c, DOWNLOADS[i].factor * stored_bytes(c, find_target(c), DOWNLOADS[i].role));
    return !c->error->code;
}
