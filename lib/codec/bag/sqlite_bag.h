/* A ROS 2 SQLite bag, whose rows may come from another process. */
#pragma once

#include "codec/bag/reading.h"

/* `log` is its write-ahead log, and may be empty. */
bool kf_read_sqlite_bag(kf_bag_reading *r, const kf_source *database, const kf_source *log);
