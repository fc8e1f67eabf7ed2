#include "runtime/cache.h"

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
    size_t size;
} entry;

struct cache {
    pthread_mutex_t lock;
    uint64_t clock;
    size_t size, budget;
    entry *slots[SLOTS];
};

static void release(void *held)
{
    entry *e = held;
    if (e && atomic_fetch_sub(&e->holders, 1) == 1)
        kf_arena_free(e->memory);
}

cache *cache_new(size_t budget)
{
    cache *c = kf_allocated(calloc(1, sizeof *c));
    c->budget = budget;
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

/* The slot with this key, or else a free one, or NULL. */
static entry **slot_for(cache *c, const char *key)
{
    entry **free_slot = NULL;
    for (entry **slot = c->slots; slot < c->slots + SLOTS; slot++) {
        if (*slot && strcmp((*slot)->key, key) == 0)
            return slot;
        free_slot = *slot ? free_slot : slot;
    }
    return free_slot;
}

static entry **least_used(cache *c)
{
    entry **oldest = NULL;
    for (entry **slot = c->slots; slot < c->slots + SLOTS; slot++)
        if (*slot && (!oldest || (*slot)->last_used < (*oldest)->last_used))
            oldest = slot;
    return oldest;
}

/* The entry is released with `bin`, outside the lock. */
static void evict(cache *c, entry **slot, kf_arena *bin)
{
    c->size -= *slot ? (*slot)->size : 0;
    kf_arena_defer(bin, release, *slot);
    *slot = NULL;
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
    entry **slot = slot_for(c, key);
    const void *object = slot && *slot ? hold(c, holder, *slot) : NULL;
    pthread_mutex_unlock(&c->lock);
    return object;
}

const void *cache_add(cache *c, kf_arena *holder, const char *key, const void *object, kf_arena *memory)
{
    entry *e = KF_NEW(memory, entry, 1);
    *e = (entry){kf_arena_text(memory, key), object, memory, 1, 0, kf_arena_size(memory)};
    kf_arena *bin = kf_arena_new();
    pthread_mutex_lock(&c->lock);
    entry **slot = slot_for(c, key);
    slot = slot ? slot : least_used(c);
    evict(c, slot, bin);
    /* One that is over the budget by itself is still kept, alone. */
    while (c->size > 0 && c->size + e->size > c->budget)
        evict(c, least_used(c), bin);
    *slot = e;
    c->size += e->size;
    hold(c, holder, e);
    pthread_mutex_unlock(&c->lock);
    kf_arena_free(bin);
    return object;
}

void cache_drop_unused(cache *c)
{
    kf_arena *bin = kf_arena_new();
    pthread_mutex_lock(&c->lock);
    for (entry **slot = c->slots; slot < c->slots + SLOTS; slot++)
        if (*slot && (*slot)->holders == 1)
            evict(c, slot, bin);
    pthread_mutex_unlock(&c->lock);
    kf_arena_free(bin);
}

size_t cache_size(cache *c)
{
    pthread_mutex_lock(&c->lock);
    size_t size = c->size;
    pthread_mutex_unlock(&c->lock);
    return size;
}
