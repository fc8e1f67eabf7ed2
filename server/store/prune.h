#pragma once

#include "store/database.h"

/* Deletes the finished plans but for the `kept` that finished last (0 keeps all), and what only finished
 * plans needed. *seen, at first 0, lets it skip the search while no plan has changed. */
bool prune(database *db, int kept, int64_t *seen, kf_error *error);
