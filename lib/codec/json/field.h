/* Reading JSON with errors that point at the field.
 *
 * A reader that fails records the first error and returns a harmless value, so a caller may read on and check
 * once. Readers also leave the JSON in its canonical form (vectors as objects, ids as strings, no nulls), so
 * that a document that was read can be stored and served as it is. */
#pragma once

#include "codec/json/json.h"

/* Holds a pointer to its parent, which must outlive it. */
typedef struct kf_field {
    json_t *json; /* NULL where it is absent or null. */
    const struct kf_field *parent;
    const char *key; /* NULL for an item of an array. */
    int index;
    kf_error *error;
} kf_field;

/* No coordinate or size is larger: single precision could not place anything beyond it, m. */
#define KF_LARGEST_LENGTH 1e5

/* The range of a limit on speed, acceleration, jerk or effort. */
#define KF_LEAST_RATE 1e-6
#define KF_GREATEST_RATE 1e6

/* No link or object is heavier, kg. */
#define KF_LARGEST_MASS 1e6

kf_field kf_root(json_t *json, kf_error *error);
kf_field kf_member(const kf_field *object, const char *key);
kf_field kf_item(const kf_field *array, int index);

/* Visits the items of an array until an error. An absent array has none. */
#define EACH_ITEM(item, array)                                       \
    for (kf_field item = kf_first_item(array); kf_has_item(&(item)); \
         (item) = kf_item((array), (item).index + 1))
kf_field kf_first_item(const kf_field *array);
bool kf_has_item(const kf_field *item);

/* Records an error at the field, and returns false. */
bool kf_refuse(kf_field field, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Records that the field is missing, or is not `what` it must be. Returns false. */
bool kf_expect(kf_field field, const char *what);

/* Puts the field's pointer in front of an error that came from reading its content. Returns false. */
bool kf_error_at_field(kf_field field);

/* Whether it is an object with no other members than `keys`, which are separated by spaces. */
bool kf_read_object(kf_field field, const char *keys);

/* Returns its length. */
int kf_read_array(kf_field field);

double kf_read_number(kf_field field, double least, double most);
int64_t kf_read_integer(kf_field field, int64_t least, int64_t most);
bool kf_read_flag(kf_field field); /* False if absent. */
const char *kf_read_text(kf_field field);

/* NULL if absent or empty: Unity writes an empty string for one that is not set. */
const char *kf_read_optional_text(kf_field field);

/* A string that is not empty, or an integer as its decimal string. */
const char *kf_read_id(kf_field field);

/* Returns its place among `words`, which are separated by spaces. */
int kf_read_choice(kf_field field, const char *words);

kf_vec3 kf_read_vector(kf_field field);
kf_vec3 kf_read_direction(kf_field field); /* Returns unit length. */
kf_quaternion kf_read_quaternion(kf_field field);
kf_transform kf_read_pose(kf_field field); /* The identity if absent. */

/* Sets *value only if the field is given. */
void kf_read_optional_number(kf_field field, double least, double most, double *value);
