#include "codec/json/json.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "codec/json/json_scan.h"
#include "codec/text/text.h"

static void release(void *json)
{
    json_decref(json);
}

json_t *kf_json_owned_by(kf_arena *arena, json_t *json)
{
    return kf_arena_defer(arena, release, json);
}

static json_t *load(kf_arena *arena, const char *text, size_t size, size_t flags, int first_line,
                    size_t *used, const kf_limits *limits, kf_error *error)
{
    kf_json_extent extent = kf_json_measure(text);
    if (!kf_check_tree(limits, extent.depth, extent.values, error))
        return NULL;
    json_error_t fault;
    json_t *json = json_loadb(text, size, flags | JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &fault);
    if (!json && !error->code) {
        error->line = first_line + fault.line - 1;
        kf_error_set(error, "invalid_json", "invalid JSON at line %d, column %d: %s", error->line,
                     fault.column, fault.text);
    }
    *used = (size_t)fault.position;
    return kf_json_owned_by(arena, json);
}

json_t *kf_json_parse(kf_arena *arena, const char *bytes, size_t size, kf_error *error)
{
    return kf_json_parse_within(arena, bytes, size, &KF_CEILINGS, error);
}

json_t *kf_json_parse_within(kf_arena *arena, const char *bytes, size_t size, const kf_limits *limits,
                             kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    const char *text = kf_decode_text(scratch, bytes, size, error);
    json_t *json = text ? load(arena, text, strlen(text), 0, 1, &size, limits, error) : NULL;
    kf_arena_free(scratch);
    return json;
}

json_t *kf_json_parse_next(kf_arena *arena, const char **text, size_t *size, int *line,
                           const kf_limits *limits, kf_error *error)
{
    size_t used = 0;
    json_t *json = load(arena, *text, *size, JSON_DISABLE_EOF_CHECK, *line, &used, limits, error);
    if (!json)
        return NULL;
    used += strspn(*text + used, " \t\r\n");
    for (*size -= used; used > 0; used--)
        *line += *(*text)++ == '\n';
    return json;
}

json_t *kf_json_text(const char *text)
{
    if (!text)
        return NULL;
    size_t size = strlen(text);
    for (size_t cut = 0; cut < 4 && cut <= size; cut++)
        if (kf_is_utf8(text, size - cut))
            return json_stringn_nocheck(text, size - cut);
    char *plain = kf_allocated(strdup(text));
    for (char *c = plain; *c; c++)
        if (*c & 0x80)
            *c = '?';
    json_t *string = json_string(plain);
    free(plain);
    return string;
}

json_t *kf_json_texts(const char *const *texts, int count)
{
    json_t *array = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(array, kf_json_text(texts[i]));
    return array;
}

json_t *kf_json_numbers(const double *numbers, int count)
{
    json_t *array = json_array();
    /* json_real is NULL for a NaN, which would shorten the array without a word. */
    for (int i = 0; i < count; i++)
        json_array_append_new(array, isfinite(numbers[i]) ? json_real(numbers[i]) : json_null());
    return array;
}

json_t *kf_json_vector(kf_vec3 vector)
{
    return KF_OBJECT(KF_PAIR("x", vector.x), KF_PAIR("y", vector.y), KF_PAIR("z", vector.z));
}

json_t *kf_json_pose(kf_vec3 position, kf_quaternion orientation)
{
    return KF_OBJECT(
        KF_PAIR("position", kf_json_vector(position)),
        KF_PAIR("orientation", KF_OBJECT(KF_PAIR("x", orientation.x), KF_PAIR("y", orientation.y),
                                         KF_PAIR("z", orientation.z), KF_PAIR("w", orientation.w))));
}

json_t *kf_json_itself(json_t *json)
{
    return json;
}

json_t *kf_json_object(const kf_json_pair *pairs, size_t count)
{
    json_t *object = json_object();
    for (size_t i = 0; i < count; i++)
        if (pairs[i].value)
            json_object_set_new_nocheck(object, pairs[i].key, pairs[i].value);
    return object;
}
