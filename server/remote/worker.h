/* `keyframed worker`: makes plans for the daemons on a queue, and keeps nothing but a cache. */
#pragma once

#include "runtime/settings.h"

/* Returns when is_told_to_stop does, which may wait for that many milliseconds; or with an error. */
void work_for_queue(const daemon_settings *s, bool (*is_told_to_stop)(int milliseconds), kf_error *error);
