/* A plan is made from its robot, scene and model or demo as they were when it was queued. One that is
 * replaced or deleted before the plan is finished stays on as a hidden copy, so that this holds across a
 * restart. */
#pragma once

#include "store/resource.h"

/* Call before a stored resource is replaced or deleted. */
void retire(transaction *t, const resource *r);

/* Points r at the newest copy of its kind and name from before a revision, if there is one. `skill` is "" for
 * a robot or a scene. */
bool find_retired(transaction *t, const char *skill, int64_t before, resource *r);

/* Drops the copies that no unfinished plan needs. */
void prune_retired(transaction *t);
