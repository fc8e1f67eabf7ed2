#include "codec/json/json_merge.h"

#include "codec/text/text.h"

/* Rotations, directions and files: a mix of two people's members would be what neither meant. */
#define INDIVISIBLE "orientation axis up normal file"

static bool is_absent(const json_t *value)
{
    return !value || json_is_null(value);
}

static bool is_same_vector(const json_t *list, const json_t *object)
{
    static const char *const KEYS[] = {"x", "y", "z"};
    bool is_same = json_array_size(list) == 3 && json_object_size(object) == 3;
    for (size_t i = 0; is_same && i < 3; i++)
        is_same = kf_json_same(json_array_get(list, i), json_object_get(object, KEYS[i]));
    return is_same;
}

static bool has_same_items(const json_t *a, const json_t *b)
{
    bool is_same = json_array_size(a) == json_array_size(b);
    for (size_t i = 0; is_same && i < json_array_size(a); i++)
        is_same = kf_json_same(json_array_get(a, i), json_array_get(b, i));
    return is_same;
}

static bool has_same_members(const json_t *a, const json_t *b)
{
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach((json_t *)a, key, member)
        if (!kf_json_same(member, json_object_get(b, key)))
            return false;
    json_object_foreach((json_t *)b, key, member)
        if (!is_absent(member) && !json_object_get(a, key))
            return false;
    return true;
}

bool kf_json_same(const json_t *a, const json_t *b)
{
    if (a == b || is_absent(a) || is_absent(b))
        return a == b || (is_absent(a) && is_absent(b));
    if (json_is_number(a) && json_is_number(b) && json_typeof(a) != json_typeof(b))
        return json_number_value(a) == json_number_value(b);
    if (json_is_array(a))
        return json_is_array(b) ? has_same_items(a, b) : is_same_vector(a, b);
    if (json_is_object(a))
        return json_is_object(b) ? has_same_members(a, b) : is_same_vector(b, a);
    return json_equal(a, b);
}

/* The members of one type of constraint, or one shape of obstacle, mean nothing in another. */
static bool agree_on(const char *tag, const json_t *current, const json_t *before, const json_t *after)
{
    const json_t *was = json_object_get(before, tag);
    return kf_json_same(was, json_object_get(after, tag)) &&
           (!was || kf_json_same(was, json_object_get(current, tag)));
}

/* Takes over the value. */
static void set_or_delete(json_t *object, const char *key, json_t *value)
{
    if (value)
        json_object_set_new(object, key, value);
    else
        json_object_del(object, key);
}

static json_t *merge(const char *name, json_t *current, json_t *before, json_t *after, const char **clash)
{
    if (kf_json_same(before, after))
        return json_incref(current);
    bool is_divisible = json_is_object(current) && json_is_object(before) && json_is_object(after) &&
                        !kf_is_among(name, INDIVISIBLE) && agree_on("type", current, before, after) &&
                        agree_on("shape", current, before, after);
    if (!is_divisible) {
        if (!kf_json_same(current, before) && !kf_json_same(current, after))
            *clash = name;
        return is_absent(after) ? NULL : json_incref(after);
    }
    json_t *result = json_copy(current), *member = NULL;
    const char *key = NULL;
    json_object_foreach(before, key, member)
        if (!json_object_get(after, key))
            set_or_delete(result, key, merge(key, json_object_get(current, key), member, NULL, clash));
    json_object_foreach(after, key, member)
        set_or_delete(result, key,
                      merge(key, json_object_get(current, key), json_object_get(before, key), member, clash));
    return result;
}

json_t *kf_json_merge(json_t *current, json_t *before, json_t *after, const char **clash)
{
    return merge("", current, before, after, clash);
}
