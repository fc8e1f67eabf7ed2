#include "codec/text/text_list.h"

#include <string.h>

const char *kf_join(kf_arena *arena, const kf_texts *texts, const char *separator)
{
    size_t size = 1;
    for (int i = 0; i < texts->count; i++)
        size += strlen(separator) + strlen(texts->items[i]);
    char *joined = KF_NEW(arena, char, size), *end = joined;
    for (int i = 0; i < texts->count; i++)
        end = stpcpy(stpcpy(end, i ? separator : ""), texts->items[i]);
    return joined;
}
