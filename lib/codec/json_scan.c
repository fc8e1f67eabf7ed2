#include "codec/json_scan.h"

#include <stdbool.h>
#include <string.h>

const char *kf_json_skip_space(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

/* From an opening quote to after the closing one. */
static const char *skip_string(const char *at)
{
    for (at++; *(at += strcspn(at, "\"\\")) == '\\';)
        at += at[1] ? 2 : 1;
    return *at ? at + 1 : at;
}

kf_json_extent kf_json_measure(const char *text)
{
    kf_json_extent extent = {.values = 1};
    const char *at = kf_json_skip_space(text);
    for (int depth = 0; *at;) {
        if (*at == '"') {
            at = skip_string(at);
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

const char *kf_json_find_member(const char *object, const char *key)
{
    size_t size = strlen(key);
    for (const char *at = object; *at == (at == object ? '{' : ',');) {
        const char *name = kf_json_skip_space(at + 1);
        at = *name == '"' ? kf_json_skip_space(skip_string(name)) : "";
        if (*at != ':')
            break;
        at = kf_json_skip_space(at + 1);
        if (strncmp(name + 1, key, size) == 0 && name[size + 1] == '"')
            return at;
        at = kf_json_skip_space(kf_json_measure(at).end);
    }
    return NULL;
}
