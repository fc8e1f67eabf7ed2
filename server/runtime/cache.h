/* Immutable objects that requests and workers share: compiled robots, scenes, models, alignments. A key holds
 * the revisions of what its object was made from, so an entry is never stale, only unused. */
#pragma once

#include "base/arena.h"

typedef struct cache cache;

/* Beyond the budget, in bytes, those that have gone unused the longest are dropped. */
cache *cache_new(size_t budget);
size_t cache_size(cache *c);

/* Drops those that nothing holds. */
void cache_drop_unused(cache *c);

/* Every holder must have been freed. */
void cache_free(cache *c);

/* Returns the object, or NULL. It lives at least as long as `holder`. */
const void *cache_find(cache *c, kf_arena *holder, const char *key);

/* Takes over the object, which lives in `memory`, in place of any other with that key, and returns it. It
 * lives at least as long as `holder`. */
const void *cache_add(cache *c, kf_arena *holder, const char *key, const void *object, kf_arena *memory);
