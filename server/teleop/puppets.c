#include "teleop/puppets.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/clock.h"

struct puppets {
    pthread_mutex_t lock;
    puppet *first; /* Oldest first. The list counts as one user of each. */
    atomic_int count;
    int most;
    double patience;
    int64_t last_id;
};

puppets *puppets_new(int most, double patience)
{
    puppets *all = kf_allocated(calloc(1, sizeof *all));
    /* Microseconds, so that no id of an earlier run comes again. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    *all =
        (puppets){.most = most, .patience = patience, .last_id = now.tv_sec * 1000000LL + now.tv_nsec / 1000};
    pthread_mutex_init(&all->lock, NULL);
    return all;
}

void free_puppet(puppet *p)
{
    kf_tracker_free(&p->tracker);
    discard_take(&p->take);
    kf_arena_free(p->scene_holder);
    kf_arena_free(p->arena);
}

static void drop_user(puppet *p)
{
    if (--p->users > 0)
        return;
    pthread_mutex_destroy(&p->lock);
    free_puppet(p);
}

static void unlink_puppet(puppets *all, puppet **link)
{
    puppet *p = *link;
    *link = p->next;
    all->count--;
    drop_user(p);
}

static void unlink_idle(puppets *all)
{
    for (puppet **link = &all->first; *link;) {
        if ((*link)->users == 1 && kf_now() > (*link)->used_at + all->patience)
            unlink_puppet(all, link);
        else
            link = &(*link)->next;
    }
}

void puppets_free(puppets *all)
{
    while (all->first)
        unlink_puppet(all, &all->first);
    pthread_mutex_destroy(&all->lock);
    free(all);
}

int count_puppets(puppets *all)
{
    return all->count;
}

/* To the first whose id is at least that. */
static puppet **link_from(puppets *all, int64_t id)
{
    puppet **link = &all->first;
    while (*link && (*link)->id < id)
        link = &(*link)->next;
    return link;
}

bool add_puppet(puppets *all, puppet *p)
{
    pthread_mutex_init(&p->lock, NULL);
    p->users = 1;
    p->used_at = kf_now();
    pthread_mutex_lock(&all->lock);
    unlink_idle(all);
    bool has_room = all->count < all->most;
    if (has_room) {
        p->id = ++all->last_id;
        p->users++;
        *link_from(all, p->id) = p;
        all->count++;
    } else {
        drop_user(p);
    }
    pthread_mutex_unlock(&all->lock);
    if (has_room)
        pthread_mutex_lock(&p->lock);
    return has_room;
}

static puppet *hold(puppets *all, int64_t id, bool is_use)
{
    pthread_mutex_lock(&all->lock);
    unlink_idle(all);
    puppet *p = *link_from(all, id);
    p = p && (p->id == id || !is_use) ? p : NULL;
    if (p) {
        p->users++;
        p->used_at = is_use ? kf_now() : p->used_at;
    }
    pthread_mutex_unlock(&all->lock);
    if (p)
        pthread_mutex_lock(&p->lock);
    return p;
}

puppet *hold_puppet(puppets *all, int64_t id)
{
    return hold(all, id, true);
}

puppet *hold_next_puppet(puppets *all, int64_t after)
{
    return hold(all, after + 1, false);
}

void let_go(puppets *all, puppet *p)
{
    pthread_mutex_unlock(&p->lock);
    pthread_mutex_lock(&all->lock);
    drop_user(p);
    pthread_mutex_unlock(&all->lock);
}

void close_puppet(puppets *all, puppet *p)
{
    pthread_mutex_lock(&all->lock);
    puppet **link = link_from(all, p->id);
    if (*link == p)
        unlink_puppet(all, link);
    pthread_mutex_unlock(&all->lock);
}

void expire_puppets(puppets *all)
{
    pthread_mutex_lock(&all->lock);
    unlink_idle(all);
    pthread_mutex_unlock(&all->lock);
}
