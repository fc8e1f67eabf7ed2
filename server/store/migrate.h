#pragma once

#include <sqlite3.h>

#include "keyframe/keyframe.h"

/* Sets up the writing connection, and runs the migrations that the database has not had, all or none. Leaves
 * a database that is not ours, or is newer, as it is. */
bool migrate(sqlite3 *sqlite, kf_error *error);
