#include "codec/json/json_scan.h"

#include <stdbool.h>
#include <string.h>

const char *kf_json_skip_space(const char *text, const char *end)
{
    while (text != end && (*text == ' ' || *text == '\t' || *text == '\r' || *text == '\n'))
        text++;
    return text;
}

/* From an opening quote to after the closing one. */
static const char *skip_string(const char *at, const char *end)
{
    for (at++; kf_json_peek(at, end); at++) {
        if (*at == '"')
            return at + 1;
        at += *at == '\\' && kf_json_peek(at + 1, end);
    }
    return at;
}

kf_json_extent kf_json_measure(const char *text)
{
    return kf_json_measure_until(text, NULL);
}

kf_json_extent kf_json_measure_until(const char *text, const char *end)
{
    kf_json_extent extent = {.values = 1};
    const char *at = kf_json_skip_space(text, end);
    for (int depth = 0; kf_json_peek(at, end);) {
        if (*at == '"') {
            at = skip_string(at, end);
            continue;
        }
        bool opens = *at == '[' || *at == '{', closes = *at == ']' || *at == '}';
        if (depth == 0 && (closes || *at == ','))
            break;
        depth += opens - closes;
        extent.depth = depth > extent.depth ? depth : extent.depth;
        extent.values += opens || *at == ',';
        at++;
        if (closes && depth == 0)
            break;
    }
    extent.end = at;
    return extent;
}

const char *kf_json_find_member(const char *object, const char *end, const char *key)
{
    size_t size = strlen(key);
    for (const char *at = object; kf_json_peek(at, end) == (at == object ? '{' : ',');) {
        const char *name = kf_json_skip_space(at + 1, end);
        if (kf_json_peek(name, end) != '"')
            break;
        const char *after = skip_string(name, end);
        at = kf_json_skip_space(after, end);
        if (kf_json_peek(at, end) != ':')
            break;
        at = kf_json_skip_space(at + 1, end);
        if ((size_t)(after - name) == size + 2 && memcmp(name + 1, key, size) == 0)
            return at;
        at = kf_json_skip_space(kf_json_measure_until(at, end).end, end);
    }
    return NULL;
}
