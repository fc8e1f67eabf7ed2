#include "failure.h"

static double coordinate(const json_t *contact, const char *axis)
{
    return json_number_value(json_object_get(json_object_get(contact, "position"), axis));
}

static const char *body(const json_t *contact, size_t index)
{
    const char *name = json_string_value(json_array_get(json_object_get(contact, "bodies"), index));
    return name ? name : "";
}

static const char *keyframes_of(kf_arena *arena, const json_t *contact)
{
    const json_t *first = json_object_get(contact, "first_keyframe"),
                 *last = json_object_get(contact, "last_keyframe");
    int from = (int)json_integer_value(first), to = (int)json_integer_value(last);
    if (!first)
        return last ? kf_arena_format(arena, ", before keyframe %d", to) : "";
    if (!last)
        return kf_arena_format(arena, ", after keyframe %d", from);
    return from == to ? kf_arena_format(arena, ", at keyframe %d", from)
                      : kf_arena_format(arena, ", between keyframes %d and %d", from, to);
}

void print_contacts(const session *s, const json_t *failure)
{
    const json_t *contacts = json_object_get(failure, "contacts");
    for (size_t i = 0; json_array_size(contacts) > 1 && i < json_array_size(contacts); i++) {
        const json_t *contact = json_array_get(contacts, i);
        report(s, "'%s' touches '%s' at (%.2f, %.2f, %.2f) m%s", body(contact, 0), body(contact, 1),
               coordinate(contact, "x"), coordinate(contact, "y"), coordinate(contact, "z"),
               keyframes_of(s->arena, contact));
    }
}
