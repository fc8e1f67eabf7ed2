/* Clients write one scene in many ways: the dashboard sends back [1, 2, 3] as {"x": 1.0, ...}, and an undo
 * may put an obstacle at the end of the list. So JSON is hashed in a canonical form, with sorted keys, every
 * number as a double, and every vector as an array. */
#include "app/digest.h"

#include <stdlib.h>

#include "app/reservations.h"
#include "codec/text/doubles.h"
#include "store/blobs.h"

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* With its NUL, which keeps it apart from what follows. */
static void write_text(FILE *out, const char *text)
{
    fwrite(text, 1, strlen(text) + 1, out);
}

static void write_canonical(FILE *out, const json_t *json);

static void write_object(FILE *out, const json_t *object)
{
    size_t count = 0;
    const char **keys = kf_allocated(calloc(json_object_size(object) + 1, sizeof *keys)), *key = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)object, key, value)
        keys[count++] = key;
    qsort(keys, count, sizeof *keys, compare_texts);
    bool is_vector = count == 3 && json_object_get(object, "x") && json_object_get(object, "y") &&
                     json_object_get(object, "z");
    fputc(is_vector ? '[' : '{', out);
    for (size_t i = 0; i < count; i++) {
        if (!is_vector)
            write_text(out, keys[i]);
        write_canonical(out, json_object_get(object, keys[i]));
    }
    fputc(']', out);
    free(keys);
}

static void write_canonical(FILE *out, const json_t *json)
{
    if (json_is_object(json)) {
        write_object(out, json);
    } else if (json_is_array(json)) {
        fputc('[', out);
        for (size_t i = 0; i < json_array_size(json); i++)
            write_canonical(out, json_array_get(json, i));
        fputc(']', out);
    } else if (json_is_number(json)) {
        /* Adding 0 turns -0 into 0. */
        double number = json_number_value(json) + 0.0, little_endian = 0;
        kf_swap_doubles(&number, 1, &little_endian);
        fputc('#', out);
        fwrite(&little_endian, sizeof little_endian, 1, out);
    } else if (json_is_string(json)) {
        fputc('"', out);
        write_text(out, json_string_value(json));
    } else {
        fputc(json_is_true(json) ? 't' : json_is_false(json) ? 'f' : 'n', out);
    }
}

static const char *digest_of_json(kf_arena *arena, const json_t *json)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    write_canonical(out, json);
    if (ferror(out) || fclose(out) != 0)
        abort();
    content hashed = content_of(text, size);
    free(text);
    return kf_arena_text(arena, hashed.hash);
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
    return digest_of_json(t->arena, body);
}

const char *digest_of_input(request_context *c, const resource *input, input_role role)
{
    const char *key = kf_arena_format(c->arena, "digest %lld", (long long)input->revision),
               *digest = cache_find(c->services->cache, c->arena, key);
    if (digest)
        return digest;
    /* The memory is free again before the input is loaded, so one reservation serves both. */
    int64_t needed = TO_LOAD * stored_bytes(c, input, INPUT_ATTACHMENTS[role]);
    if (c->error->code || !reserve_at_least(c->x->memory, needed, c->error))
        return NULL;
    transaction t = *c->t;
    t.arena = kf_arena_new();
    digest = compute_digest(&t, input, role);
    if (!c->error->code) {
        kf_arena *memory = kf_arena_new();
        digest = cache_add(c->services->cache, c->arena, key, kf_arena_text(memory, digest), memory);
    }
    kf_arena_free(t.arena);
    return c->error->code ? NULL : digest;
}
