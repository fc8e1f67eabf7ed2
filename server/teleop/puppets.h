/* The open teleoperation streams. They are in memory alone, and each serves one request at a time. */
#pragma once

#include "teleop/puppet.h"

typedef struct puppets puppets;

/* A stream that goes unused for `patience` seconds is closed. */
puppets *puppets_new(int most, double patience);
void puppets_free(puppets *all);

int count_puppets(puppets *all);

/* For one that was never added. */
void free_puppet(puppet *p);

/* Takes it over, and gives it an id. If there are too many, frees it and returns false. Otherwise it is held.
 */
bool add_puppet(puppets *all, puppet *p);

/* These lock it until let_go, and return NULL if there is none. The second gives
 * the first after that id, and does not count as a use. */
puppet *hold_puppet(puppets *all, int64_t id);
puppet *hold_next_puppet(puppets *all, int64_t after);
void let_go(puppets *all, puppet *p);

/* It must be held, and is freed when that ends. */
void close_puppet(puppets *all, puppet *p);

void expire_puppets(puppets *all);
