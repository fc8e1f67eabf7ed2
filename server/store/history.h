/* The history of skills and scenes. All that one transaction changes is one entry, and each change in it has
 * the value before and after, so that it can be shown and undone. A change is JSON, as the API gives it. */
#pragma once

#include "store/differences.h"
#include "store/resource.h"

/* Each value is NULL where the thing does not exist. Nothing is recorded if they are the same. */
void record_member_change(transaction *t, const resource *r, json_t *before, json_t *after);

/* Adds them to the transaction's entry. The subject is a skill or a scene. */
void record_differences(transaction *t, const resource *subject, const difference *rows, int count);

/* Makes what follows a new entry. Without this call, a transaction's entry has no key and undoes nothing. */
void begin_entry(transaction *t, history_entry entry);

/* Returns its number. An entry is kept even if nothing changed, so that its key is known. */
int64_t end_entry(transaction *t, const resource *subject);

/* Returns the number of the entry with this key, or 0, and its digest. */
int64_t find_entry_by_key(transaction *t, const char *key, int64_t *digest);

/* At most `limit` entries, from after the number `after`, that touch either subject. */
typedef struct {
    const resource *subject, *other; /* The second may be NULL. */
    int64_t after;
    int limit;
} history_page;

/* As an array, oldest first. The arena owns it. */
json_t *list_entries(transaction *t, const history_page *page);

int64_t size_of_page(transaction *t, const history_page *page); /* Bytes. */

/* As lists show it, or NULL. */
json_t *load_entry(transaction *t, int64_t entry);

typedef struct {
    int64_t listed, stored; /* Bytes, without and with geometry data. */
} entry_size;

entry_size size_of_entry(transaction *t, int64_t entry);

/* An entry's changes with their geometry data. NULL if it is not kept, or is of another skill. */
json_t *load_whole_changes(transaction *t, int64_t entry, const resource *subject);

/* The last deletion of an obstacle. All zero if the history has none. */
typedef struct {
    int64_t row, bytes;
} obstacle_deletion;

obstacle_deletion find_obstacle_deletion(transaction *t, const resource *scene, const char *name);

/* The obstacle as it was then, or NULL. */
json_t *load_deleted_obstacle(transaction *t, obstacle_deletion deletion);

/* Replaces a skill's history by the one that the dates of its contents imply. */
void imply_history(transaction *t, const resource *skill);
