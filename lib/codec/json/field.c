#include "codec/json/field.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "codec/text/text.h"

static json_t *unless_null(json_t *json)
{
    return json_is_null(json) ? NULL : json;
}

kf_field kf_root(json_t *json, kf_error *error)
{
    return (kf_field){.json = unless_null(json), .error = error};
}

kf_field kf_member(const kf_field *object, const char *key)
{
    return (kf_field){unless_null(json_object_get(object->json, key)), object, key, 0, object->error};
}

kf_field kf_item(const kf_field *array, int index)
{
    return (kf_field){unless_null(json_array_get(array->json, (size_t)index)), array, NULL, index,
                      array->error};
}

kf_field kf_first_item(const kf_field *array)
{
    if (array->json)
        kf_read_array(*array);
    return kf_item(array, 0);
}

bool kf_has_item(const kf_field *item)
{
    return !item->error->code && (size_t)item->index < json_array_size(item->parent->json);
}

bool kf_error_at_field(kf_field field)
{
    for (const kf_field *at = &field; at->parent; at = at->parent) {
        char token[128];
        size_t size = at->key ? 0 : (size_t)snprintf(token, sizeof token, "%d", at->index);
        for (const char *c = at->key; c && *c && size + 3 < sizeof token; c++)
            size += (size_t)(*c == '~' || *c == '/' ? snprintf(token + size, 3, "~%d", *c == '/')
                                                    : snprintf(token + size, 2, "%c", *c));
        kf_error_within(field.error, "/%.*s", (int)size, token);
    }
    return false;
}

bool kf_refuse(kf_field field, const char *code, const char *format, ...)
{
    if (field.error->code)
        return false;
    va_list arguments;
    va_start(arguments, format);
    kf_error_vset(field.error, code, format, arguments);
    va_end(arguments);
    return kf_error_at_field(field);
}

bool kf_expect(kf_field field, const char *what)
{
    const kf_field *named = &field;
    while (named->parent && !named->key)
        named = named->parent;
    char name[160] = "the body";
    if (named->key)
        snprintf(name, sizeof name, named == &field ? "'%s'" : "each item of '%s'", named->key);
    else if (named != &field)
        snprintf(name, sizeof name, "item %d", field.index);
    return field.json || !field.key
               ? kf_refuse(field, "invalid_value", "%s must be %s", name, what)
               : kf_refuse(field, "missing_field", "%s is missing; it must be %s", name, what);
}

/* "a b c" as "a, b, c". */
static const char *with_commas(const char *words, char *list, size_t room)
{
    size_t size = 0;
    for (; *words && size + 3 < room; words++) {
        if (*words == ' ')
            list[size++] = ',';
        list[size++] = *words;
    }
    list[size] = '\0';
    return list;
}

bool kf_read_object(kf_field field, const char *keys)
{
    if (!json_is_object(field.json))
        return kf_expect(field, "an object");
    const char *key = NULL;
    json_t *member = NULL;
    void *next = NULL;
    char list[400];
    json_object_foreach_safe(field.json, next, key, member) {
        if (!kf_is_among(key, keys))
            return kf_refuse(kf_member(&field, key), "unknown_field",
                             "unknown field '%.80s'; the fields here are: %s", key,
                             with_commas(keys, list, sizeof list));
        if (json_is_null(member))
            json_object_del(field.json, key);
    }
    return !field.error->code;
}

int kf_read_array(kf_field field)
{
    if (!json_is_array(field.json))
        kf_expect(field, "an array");
    return (int)json_array_size(field.json);
}

double kf_read_number(kf_field field, double least, double most)
{
    double number = json_number_value(field.json);
    if (json_is_number(field.json) && number >= least && number <= most)
        return number;
    char what[80];
    snprintf(what, sizeof what, "a number from %g to %g", least, most);
    kf_expect(field, json_is_number(field.json) ? what : "a number");
    return least > 0 ? least : 0;
}

void kf_read_optional_number(kf_field field, double least, double most, double *value)
{
    if (field.json)
        *value = kf_read_number(field, least, most);
}

int64_t kf_read_integer(kf_field field, int64_t least, int64_t most)
{
    double real = json_real_value(field.json);
    bool is_whole = json_is_real(field.json) && real == round(real) && fabs(real) < 0x1p53;
    int64_t number = is_whole ? (int64_t)real : json_integer_value(field.json);
    if ((is_whole || json_is_integer(field.json)) && number >= least && number <= most)
        return number;
    char what[80];
    snprintf(what, sizeof what, "a whole number from %" PRId64 " to %" PRId64, least, most);
    kf_expect(field, what);
    return least;
}

bool kf_read_flag(kf_field field)
{
    return field.json &&
           (json_is_boolean(field.json) ? json_is_true(field.json) : kf_expect(field, "true or false"));
}

const char *kf_read_text(kf_field field)
{
    if (json_is_string(field.json))
        return json_string_value(field.json);
    kf_expect(field, "a string");
    return "";
}

const char *kf_read_optional_text(kf_field field)
{
    const char *text = field.json ? kf_read_text(field) : "";
    return *text ? text : NULL;
}

/* Takes over `canonical`, and returns it. */
static json_t *replace(kf_field field, json_t *canonical)
{
    if (field.key)
        json_object_set_new(field.parent->json, field.key, canonical);
    else
        json_array_set_new(field.parent->json, (size_t)field.index, canonical);
    return canonical;
}

const char *kf_read_id(kf_field field)
{
    if (json_is_number(field.json))
        field.json = replace(field, json_sprintf("%" PRId64, kf_read_integer(field, INT64_MIN, INT64_MAX)));
    if (json_string_length(field.json) > 0)
        return json_string_value(field.json);
    kf_expect(field, "a name");
    return "";
}

int kf_read_choice(kf_field field, const char *words)
{
    int index = json_is_string(field.json) ? kf_word_index(json_string_value(field.json), words) : -1;
    if (index >= 0)
        return index;
    char list[300], what[320];
    snprintf(what, sizeof what, "one of: %s", with_commas(words, list, sizeof list));
    kf_expect(field, what);
    return 0;
}

static double read_coordinate(kf_field field)
{
    return kf_read_number(field, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
}

kf_vec3 kf_read_vector(kf_field field)
{
    bool is_list = json_array_size(field.json) == 3;
    if (!is_list &&
        !(json_is_object(field.json) ? kf_read_object(field, "x y z")
                                     : kf_expect(field, "a vector, {\"x\": 0, \"y\": 0, \"z\": 0}")))
        return (kf_vec3){0};
    const char *const keys[] = {"x", "y", "z"};
    double xyz[3];
    for (int i = 0; i < 3; i++)
        xyz[i] = read_coordinate(is_list ? kf_item(&field, i) : kf_member(&field, keys[i]));
    kf_vec3 vector = {xyz[0], xyz[1], xyz[2]};
    if (is_list)
        replace(field, kf_json_vector(vector));
    return vector;
}

kf_vec3 kf_read_direction(kf_field field)
{
    kf_vec3 vector = kf_read_vector(field);
    if (kf_norm(vector) > 1e-9)
        return kf_unit(vector);
    kf_expect(field, "a direction, so it cannot be zero");
    return KF_IDENTITY.z;
}

kf_quaternion kf_read_quaternion(kf_field field)
{
    const char *const keys[] = {"x", "y", "z", "w"};
    double q[4] = {0}, squared = 0;
    if (!json_is_object(field.json))
        kf_expect(field, "a quaternion as an object, {\"x\": 0, \"y\": 0, \"z\": 0, \"w\": 1}, since the "
                         "order in an array is ambiguous");
    else if (kf_read_object(field, "x y z w"))
        for (int i = 0; i < 4; i++) {
            q[i] = read_coordinate(kf_member(&field, keys[i]));
            squared += q[i] * q[i];
        }
    /* One that has unit length already is left bit for bit, so that stored poses read back exactly. */
    double length = fabs(squared - 1) < 1e-14 ? 1 : sqrt(squared);
    if (length > 1e-6)
        return (kf_quaternion){q[0] / length, q[1] / length, q[2] / length, q[3] / length};
    kf_expect(
        field,
        "a rotation, so it cannot be all zero; no rotation is {\"x\": 0, \"y\": 0, \"z\": 0, \"w\": 1}");
    return (kf_quaternion){.w = 1};
}

kf_transform kf_read_pose(kf_field field)
{
    if (!field.json || !kf_read_object(field, "position orientation"))
        return KF_IDENTITY;
    kf_field position = kf_member(&field, "position"), orientation = kf_member(&field, "orientation");
    kf_vec3 p = position.json ? kf_read_vector(position) : (kf_vec3){0};
    return orientation.json ? kf_from_quaternion(p, kf_read_quaternion(orientation)) : kf_translation(p);
}
