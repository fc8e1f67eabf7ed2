/* JSON to and from text, and the values that replies are made of. */
#pragma once

#include <jansson.h>

#include "codec/common/limits.h"

/* Releases json with the arena, and returns it. Accepts NULL. */
json_t *kf_json_owned_by(kf_arena *arena, json_t *json);

/* Parses bytes in any encoding of text.h. The arena owns the result. */
json_t *kf_json_parse(kf_arena *arena, const char *bytes, size_t size, kf_error *error);
json_t *kf_json_parse_within(kf_arena *arena, const char *bytes, size_t size, const kf_limits *limits,
                             kf_error *error);

/* Parses the first value of UTF-8 text that starts on line *line, and moves both past it. */
json_t *kf_json_parse_next(kf_arena *arena, const char **text, size_t *size, int *line,
                           const kf_limits *limits, kf_error *error);

/* Every number reads back exactly. */
char *kf_json_dump(kf_arena *arena, const json_t *json);

/* These return a new reference. kf_json_text passes NULL on, and mends invalid UTF-8, which a message cut
 * short may have. */
json_t *kf_json_text(const char *text);
json_t *kf_json_texts(const char *const *texts, int count);
json_t *kf_json_numbers(const double *numbers, int count);
json_t *kf_json_vector(kf_vec3 vector);
json_t *kf_json_pose(kf_vec3 position, kf_quaternion orientation);

typedef struct {
    const char *key;
    json_t *value;
} kf_json_pair;

json_t *kf_json_object(const kf_json_pair *pairs, size_t count);
json_t *kf_json_itself(json_t *json);

/* A new object: KF_OBJECT(KF_PAIR("name", name), KF_PAIR("count", 3)). A value is text, a number, or JSON,
 * which is taken over. One that is NULL, or not finite, is left out. */
#define KF_OBJECT(...)                            \
    kf_json_object((kf_json_pair[]){__VA_ARGS__}, \
                   sizeof((kf_json_pair[]){__VA_ARGS__}) / sizeof(kf_json_pair))
// clang-format off
#define KF_PAIR(key, value) \
    {(key), _Generic((value), json_t *: kf_json_itself, char *: kf_json_text, const char *: kf_json_text, \
                     double: json_real, default: json_integer)(value)}
// clang-format on
