/* What has changed between two values, in the form that the history keeps. Nothing here reads the database.
 */
#pragma once

#include "codec/json/json.h"

/* The members of an obstacle that may be megabytes. Lists of the history leave them out. */
#define GEOMETRY_DATA "file vertices triangles"

typedef struct {
    const char *change; /* JSON, as the API gives it. */
    const char *whole;  /* The same with the geometry data that an undo needs, or NULL if it needs none. */
} difference;

typedef KF_LIST(difference) difference_list;

/* "add", "change" or "delete". Here and below, a value is NULL where the thing does not exist. */
const char *action_between(const json_t *before, const json_t *after);

/* Of a skill, or of one of its constraints, edits, demos or models. */
difference member_difference(kf_arena *arena, const char *kind, const char *name, json_t *before,
                             json_t *after);

/* One for each obstacle that differs between two lists. */
difference_list obstacle_differences(kf_arena *arena, const char *scene, const json_t *before,
                                     const json_t *after);

/* A list of obstacles as an object, with their names as its keys. The arena owns it. */
json_t *obstacles_by_name(kf_arena *arena, const json_t *obstacles);
