/* SQLite starts its write-ahead log anew only at a moment when nobody is reading it. A busy daemon has no
 * such moment, and the log would fill the disk. */
#pragma once

#include "store/database.h"

/* Call every second or so. If the log has grown large, holds the writers back until the readers have left it,
 * and empties it. *pause, at first 0, counts the calls to let pass after a slow reader has prevented that. */
void bound_log(database *db, int *pause);
