/* A plan is made from its robot, scene and model or demo as they were when it was queued. One that is
 * replaced or deleted before the plan is finished stays on as a hidden copy, so that this holds across a
 * restart. */
#pragma once

#include "store/resources.h"

/* Call before a stored resource is replaced or deleted. */
void retire(transaction *t, const resource *r);

/* The plan's "robot", "scene", "model" or "demo", to load from. NULL if it has none, or, with an error, if
 * that is gone. */
const resource *find_input(transaction *t, const resource *plan, const char *kind);

/* Drops the copies that no unfinished plan needs. */
void prune_retired(transaction *t);
