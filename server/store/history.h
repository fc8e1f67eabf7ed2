/* The history of skills and scenes. All that one transaction changes is one entry, and each change in it has
 * the value before and after, so that it can be shown and undone. A change is JSON, as the API gives it. */
#pragma once

#include "store/resource.h"

/* The members of an obstacle that may be megabytes. Lists of the history leave them out. */
#define GEOMETRY_DATA "file vertices triangles"

/* "add", "change" or "delete". */
const char *action_between(const json_t *before, const json_t *after);

/* Each value is NULL where the thing does not exist. Nothing is recorded if they are the same. */
void record_member_change(transaction *t, const resource *r, json_t *before, json_t *after);

/* `index` is its place in the scene's list. */
void record_obstacle_change(transaction *t, const resource *scene, int index, json_t *before, json_t *after);

/* Makes what follows a new entry. Without this call, a transaction's entry has no key and undoes nothing. */
void begin_entry(transaction *t, history_entry entry);

/* Returns its number. An entry is kept even if nothing changed, so that its key is known. */
int64_t end_entry(transaction *t, const resource *subject);

/* Returns the number of the entry with this key, or 0, and its digest. */
int64_t find_entry_by_key(transaction *t, const char *key, int64_t *digest);

/* Entries as an array, oldest first: at most `limit` after the number `after`, that touch either subject. The
 * second may be NULL. The arena owns it. */
json_t *list_entries(transaction *t, const resource *subject, const resource *other, int64_t after,
                     int limit);

/* As lists show it, or NULL. */
json_t *load_entry(transaction *t, int64_t entry);

int64_t size_of_entry(transaction *t, int64_t entry); /* Bytes. */

/* An entry's changes with their geometry data. NULL if it is not kept, or is of another skill. */
json_t *load_whole_changes(transaction *t, int64_t entry, const resource *subject);

/* The obstacle as it was when it was last deleted, or NULL. */
json_t *load_deleted_obstacle(transaction *t, const resource *scene, const char *name);

/* Replaces a skill's history by the one that the dates of its contents imply. */
void imply_history(transaction *t, const resource *skill);
