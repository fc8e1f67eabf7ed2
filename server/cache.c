#include "cache.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { SLOTS = 128 };

typedef struct {
    const char *key;
    const void *object;
    kf_arena *memory; /* Holds this entry too. */
    atomic_int holders;
    uint64_t last_used;
} entry;

struct cache {
    pthread_mutex_t lock;
    uint64_t clock;
    entry *slots[SLOTS];
};

static void release(void *held)
{
    entry *e = held;
    if (e && atomic_fetch_sub(&e->holders, 1) == 1)
        kf_arena_free(e->memory);
}

cache *cache_new(void)
{
    cache *c = kf_allocated(calloc(1, sizeof *c));
    pthread_mutex_init(&c->lock, NULL);
    return c;
}

void cache_free(cache *c)
{
    for (int i = 0; i < SLOTS; i++)
        release(c->slots[i]);
    pthread_mutex_destroy(&c->lock);
    free(c);
}

/* The slot with this key, or else the one that has gone unused the longest. */
static entry **slot_for(cache *c, const char *key)
{
    entry **oldest = c->slots;
    for (entry **slot = c->slots; slot < c->slots + SLOTS; slot++) {
        if (!*slot || strcmp((*slot)->key, key) == 0)
            return slot;
        if ((*slot)->last_used < (*oldest)->last_used)
            oldest = slot;
    }
    return oldest;
}

static const void *hold(cache *c, kf_arena *holder, entry *e)
{
    e->last_used = ++c->clock;
    e->holders++;
    kf_arena_defer(holder, release, e);
    return e->object;
}

const void *cache_find(cache *c, kf_arena *holder, const char *key)
{
    pthread_mutex_lock(&c->lock);
    entry *e = *slot_for(c, key);
    const void *object = e && strcmp(e->key, key) == 0 ? hold(c, holder, e) : NULL;
    pthread_mutex_unlock(&c->lock);
    return object;
}

const void *cache_add(cache *c, kf_arena *holder, const char *key, const void *object, kf_arena *memory)
{
    entry *e = KF_NEW(memory, entry, 1);
    *e = (entry){kf_arena_text(memory, key), object, memory, 1, 0};
    pthread_mutex_lock(&c->lock);
    entry **slot = slot_for(c, key), *replaced = *slot;
    *slot = e;
    hold(c, holder, e);
    pthread_mutex_unlock(&c->lock);
    release(replaced);
    return object;
}
