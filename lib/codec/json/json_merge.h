/* Comparing and merging values of the API. NULL stands for a value that is absent. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Equality as the API's readers see it: 1 is 1.0, a null is absent, and [x, y, z] is {x, y, z}. */
bool kf_json_same(const json_t *a, const json_t *b);

/* A three-way merge: `current`, with the members that differ between `before` and `after` set to the
 * latter's. Returns a new reference, which may share members with the inputs. If `current` has a third value
 * for such a member, `after` wins, and *clash is set to that member's name, or to "" for the value as a
 * whole. */
json_t *kf_json_merge(json_t *current, json_t *before, json_t *after, const char **clash);
