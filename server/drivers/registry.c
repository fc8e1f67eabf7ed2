/* The registry's lock is never held together with a driver's. */
#include "drivers/registry.h"

#include <string.h>

#include "drivers/connection.h"

struct driver_registry {
    kf_arena *arena;
    pthread_mutex_t lock;
    driver_list drivers; /* Oldest first. The list has a reference to each. */
};

driver_registry *driver_registry_new(void)
{
    kf_arena *arena = kf_arena_new();
    driver_registry *all = KF_NEW(arena, driver_registry, 1);
    all->arena = arena;
    pthread_mutex_init(&all->lock, NULL);
    return all;
}

void driver_registry_free(driver_registry *all)
{
    for (int i = 0; i < all->drivers.count; i++)
        release_driver(all->drivers.items[i]);
    pthread_mutex_destroy(&all->lock);
    kf_arena_free(all->arena);
}

/* The list's length if there is none. */
static int place_of(const driver_registry *all, const char *name)
{
    int place = 0;
    while (place < all->drivers.count && strcmp(all->drivers.items[place]->settings.name, name) != 0)
        place++;
    return place;
}

driver *hold_driver(driver_registry *all, const char *name)
{
    pthread_mutex_lock(&all->lock);
    int place = place_of(all, name);
    driver *d = place < all->drivers.count ? all->drivers.items[place] : NULL;
    if (d)
        d->references++;
    pthread_mutex_unlock(&all->lock);
    return d;
}

static void release_held(void *d)
{
    release_driver(d);
}

driver *hold_driver_in(kf_arena *arena, driver_registry *all, const char *name)
{
    return kf_arena_defer(arena, release_held, hold_driver(all, name));
}

driver_list hold_drivers(kf_arena *arena, driver_registry *all)
{
    driver_list held = {0};
    pthread_mutex_lock(&all->lock);
    for (int i = 0; i < all->drivers.count; i++) {
        all->drivers.items[i]->references++;
        *KF_APPEND(arena, held) = kf_arena_defer(arena, release_held, all->drivers.items[i]);
    }
    pthread_mutex_unlock(&all->lock);
    return held;
}

static void dismiss(driver *d, const char *reason)
{
    if (d)
        retire_driver(d, reason);
    release_driver(d);
}

void register_driver(driver_registry *all, driver *d)
{
    pthread_mutex_lock(&all->lock);
    int place = place_of(all, d->settings.name);
    if (place == all->drivers.count)
        *KF_APPEND(all->arena, all->drivers) = NULL;
    driver *replaced = all->drivers.items[place];
    all->drivers.items[place] = d;
    pthread_mutex_unlock(&all->lock);
    dismiss(replaced, "the driver was saved with other settings");
}

void unregister_driver(driver_registry *all, const char *name, const char *reason)
{
    driver *removed = NULL;
    pthread_mutex_lock(&all->lock);
    int place = place_of(all, name);
    if (place < all->drivers.count) {
        removed = all->drivers.items[place];
        for (all->drivers.count--; place < all->drivers.count; place++)
            all->drivers.items[place] = all->drivers.items[place + 1];
    }
    pthread_mutex_unlock(&all->lock);
    dismiss(removed, reason);
}

void review_connections(driver_registry *all, access_rules *rules)
{
    kf_arena *arena = kf_arena_new();
    driver_list held = hold_drivers(arena, all);
    for (int i = 0; i < held.count; i++)
        review_connection(held.items[i], rules);
    kf_arena_free(arena);
}

void retire_drivers(driver_registry *all)
{
    kf_arena *arena = kf_arena_new();
    driver_list held = hold_drivers(arena, all);
    for (int i = 0; i < held.count; i++)
        retire_driver(held.items[i], "the daemon is stopping");
    kf_arena_free(arena);
}
