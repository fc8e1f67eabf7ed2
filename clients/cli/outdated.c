#include "outdated.h"

bool is_outdated(const json_t *result)
{
    return json_array_size(json_object_get(result, "changed")) > 0;
}

void warn_if_outdated(const session *s, const char *kind, const json_t *result)
{
    const json_t *changed = json_object_get(result, "changed");
    size_t count = json_array_size(changed);
    const char *names = "";
    for (size_t i = 0; i < count; i++) {
        const char *separator = i + 1 == count ? " and " : ", ";
        names = kf_arena_format(s->arena, "%s%s%s", names, i > 0 ? separator : "",
                                json_string_value(json_array_get(changed, i)));
    }
    if (count > 0)
        remark("warning: %s %s is outdated: its %s %s changed since it was made; plan again", kind,
               text_of(result, "id"), names, count > 1 ? "have" : "has");
}
