/* Finds the joints in a table whose titles are not simply their names. What is taken gets a warning, and
 * where there is doubt nothing is taken, so that the sender is asked for a column map. */
#pragma once

#include "codec/recording/table/column_title.h"
#include "codec/recording/table/table.h"

typedef struct {
    kf_frames *frames;
    const kf_table *table;
    const kf_column_title *titles;
    /* By column: the joint or the role that it has been given, in place of its title; or NULL. */
    const char **keys;
    const char *doubt; /* Why the joints were not found, if there is more to say than that. */
} kf_column_keys;

/* Gives keys to columns that have none, for the joints that have none. */
void kf_guess_columns(kf_column_keys *k);

bool kf_has_column_key(const kf_column_keys *k, const char *key);
