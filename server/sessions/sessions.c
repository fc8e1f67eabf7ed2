#include "sessions/sessions.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/clock.h"

struct teleop_sessions {
    pthread_mutex_t lock;
    teleop_session *first; /* Oldest first. The list counts as one user of each. */
    atomic_int count;
    int most;
    double patience;
    int64_t last_id;
};

teleop_sessions *teleop_sessions_new(int most, double patience)
{
    teleop_sessions *all = kf_allocated(calloc(1, sizeof *all));
    /* Microseconds, so that no id of an earlier run comes again. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    *all = (teleop_sessions){
        .most = most, .patience = patience, .last_id = now.tv_sec * 1000000LL + now.tv_nsec / 1000};
    pthread_mutex_init(&all->lock, NULL);
    return all;
}

void free_session(teleop_session *p)
{
    kf_tracker_free(&p->tracker);
    discard_recording(&p->recording);
    kf_arena_free(p->scene_holder);
    kf_arena_free(p->arena);
}

static void drop_user(teleop_session *p)
{
    if (--p->users > 0)
        return;
    pthread_mutex_destroy(&p->lock);
    free_session(p);
}

static void unlink_session(teleop_sessions *all, teleop_session **link)
{
    teleop_session *p = *link;
    *link = p->next;
    all->count--;
    drop_user(p);
}

static void unlink_idle(teleop_sessions *all)
{
    for (teleop_session **link = &all->first; *link;) {
        if ((*link)->users == 1 && kf_now() > (*link)->used_at + all->patience)
            unlink_session(all, link);
        else
            link = &(*link)->next;
    }
}

void teleop_sessions_free(teleop_sessions *all)
{
    while (all->first)
        unlink_session(all, &all->first);
    pthread_mutex_destroy(&all->lock);
    free(all);
}

int count_sessions(teleop_sessions *all)
{
    return all->count;
}

/* To the first whose id is at least that. */
static teleop_session **link_from(teleop_sessions *all, int64_t id)
{
    teleop_session **link = &all->first;
    while (*link && (*link)->id < id)
        link = &(*link)->next;
    return link;
}

bool add_session(teleop_sessions *all, teleop_session *p)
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

static teleop_session *hold(teleop_sessions *all, int64_t id, bool is_use)
{
    pthread_mutex_lock(&all->lock);
    unlink_idle(all);
    teleop_session *p = *link_from(all, id);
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

teleop_session *hold_session(teleop_sessions *all, int64_t id)
{
    return hold(all, id, true);
}

teleop_session *hold_next_session(teleop_sessions *all, int64_t after)
{
    return hold(all, after + 1, false);
}

void release_session(teleop_sessions *all, teleop_session *p)
{
    pthread_mutex_unlock(&p->lock);
    pthread_mutex_lock(&all->lock);
    drop_user(p);
    pthread_mutex_unlock(&all->lock);
}

void close_session(teleop_sessions *all, teleop_session *p)
{
    pthread_mutex_lock(&all->lock);
    teleop_session **link = link_from(all, p->id);
    if (*link == p)
        unlink_session(all, link);
    pthread_mutex_unlock(&all->lock);
}

void expire_sessions(teleop_sessions *all)
{
    pthread_mutex_lock(&all->lock);
    unlink_idle(all);
    pthread_mutex_unlock(&all->lock);
}
