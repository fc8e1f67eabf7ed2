/* Clients write one scene in many ways: the dashboard sends back [1, 2, 3] as {"x": 1.0, ...}, and an undo
 * may put an obstacle at the end of the list. So JSON is hashed in a canonical form, with sorted keys, every
 * number as a double, and every vector as an array. */
#include "app/digest.h"

#include <gnutls/crypto.h>
#include <stdlib.h>

#include "app/reservations.h"
#include "codec/text/doubles.h"
#include "store/blobs.h"

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void write_bytes(gnutls_hash_hd_t out, const void *bytes, size_t size)
{
    if (gnutls_hash(out, bytes, size) < 0)
        abort();
}

/* Tells the types of values apart, and where a list ends. */
static void write_mark(gnutls_hash_hd_t out, int mark)
{
    write_bytes(out, &(char){(char)mark}, 1);
}

/* With its NUL, which keeps it apart from what follows. */
static void write_text(gnutls_hash_hd_t out, const char *text)
{
    write_bytes(out, text, strlen(text) + 1);
}

static void write_canonical(gnutls_hash_hd_t out, const json_t *json);

static void write_object(gnutls_hash_hd_t out, const json_t *object)
{
    size_t count = 0;
    const char **keys = kf_allocated(calloc(json_object_size(object) + 1, sizeof *keys)), *key = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)object, key, value)
        keys[count++] = key;
    qsort(keys, count, sizeof *keys, compare_texts);
    bool is_vector = count == 3 && json_object_get(object, "x") && json_object_get(object, "y") &&
                     json_object_get(object, "z");
    write_mark(out, is_vector ? '[' : '{');
    for (size_t i = 0; i < count; i++) {
        if (!is_vector)
            write_text(out, keys[i]);
        write_canonical(out, json_object_get(object, keys[i]));
    }
    write_mark(out, ']');
    free(keys);
}

static void write_canonical(gnutls_hash_hd_t out, const json_t *json)
{
    if (json_is_object(json)) {
        write_object(out, json);
    } else if (json_is_array(json)) {
        write_mark(out, '[');
        for (size_t i = 0; i < json_array_size(json); i++)
            write_canonical(out, json_array_get(json, i));
        write_mark(out, ']');
    } else if (json_is_number(json)) {
        /* Adding 0 turns -0 into 0. */
        double number = json_number_value(json) + 0.0, little_endian = 0;
        kf_swap_doubles(&number, 1, &little_endian);
        write_mark(out, '#');
        write_bytes(out, &little_endian, sizeof little_endian);
    } else if (json_is_string(json)) {
        write_mark(out, '"');
        write_text(out, json_string_value(json));
    } else {
        write_mark(out, json_is_true(json) ? 't' : json_is_false(json) ? 'f' : 'n');
    }
}

static const char *digest_of_json(kf_arena *arena, const json_t *json)
{
    gnutls_hash_hd_t out = NULL;
    if (gnutls_hash_init(&out, GNUTLS_DIG_SHA256) < 0)
        abort();
    write_canonical(out, json);
    unsigned char digest[SHA256_SIZE];
    gnutls_hash_deinit(out, digest);
    char *text = KF_NEW(arena, char, 2 * SHA256_SIZE + 1);
    write_digest_as_hex(digest, text);
    return text;
}

const char *digest_of_set(kf_arena *arena, const json_t *items)
{
    int count = (int)json_array_size(items);
    const char **digests = KF_NEW(arena, const char *, count + 1);
    for (int i = 0; i < count; i++)
        digests[i] = digest_of_json(arena, json_array_get(items, (size_t)i));
    qsort(digests, (size_t)count, sizeof *digests, compare_texts);
    return digest_of_json(arena, kf_json_owned_by(arena, kf_json_texts(digests, count)));
}

static const char *compute_digest(transaction *t, const resource *input, input_role role)
{
    /* The daemon writes these itself, and always in one way. */
    if (role == INPUT_MODEL || role == INPUT_DEMO) {
        size_t size = 0;
        const char *text = load_blob(t, t->arena, input, INPUT_ATTACHMENTS[role], &size);
        content hashed = content_of(text ? text : "", size);
        return kf_arena_text(t->arena, hashed.hash);
    }
    json_t *body = load_json(t, input, INPUT_ATTACHMENTS[role]);
    if (role == INPUT_SCENE)
        return digest_of_set(t->arena, json_object_get(body, "obstacles"));
    json_object_del(body, "name");
    /* These follow from the rest, and robots that earlier releases stored lack them. */
    const json_t *joints = json_object_get(json_object_get(body, "kinematics"), "joints");
    for (size_t i = 0; i < json_array_size(joints); i++) {
        json_object_del(json_array_get(joints, i), "max_jerk");
        json_object_del(json_array_get(joints, i), "max_effort");
    }
    return digest_of_json(t->arena, body);
}

static const char *key_of(const request_context *c, const resource *input)
{
    return kf_arena_format(c->arena, "digest %lld", (long long)input->revision);
}

static const char *cache_digest(request_context *c, const resource *input, const char *digest)
{
    kf_arena *memory = kf_arena_new();
    return cache_add(c->services->cache, c->arena, key_of(c, input), kf_arena_text(memory, digest), memory);
}

void cache_digest_of_scene(request_context *c, const resource *scene, const json_t *body)
{
    cache_digest(c, scene, digest_of_set(c->arena, json_object_get(body, "obstacles")));
}

const char *digest_of_input(request_context *c, const resource *input, input_role role)
{
    const char *digest = cache_find(c->services->cache, c->arena, key_of(c, input));
    if (digest)
        return digest;
    /* The memory is free again before the input is loaded, so one reservation serves both. */
    int64_t needed = TO_LOAD * stored_bytes(c, input, INPUT_ATTACHMENTS[role]);
    if (c->error->code || !reserve_at_least(c->x ? c->x->memory : NULL, needed, c->error))
        return NULL;
    transaction t = *c->t;
    t.arena = kf_arena_new();
    digest = compute_digest(&t, input, role);
    digest = c->error->code ? NULL : cache_digest(c, input, digest);
    kf_arena_free(t.arena);
    return digest;
}
