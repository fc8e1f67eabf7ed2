/* What is committed is the sum of the reservations, plus the memory that none of them covers: the cache, idle
 * connections, replies on their way. The second is not tracked but measured, so nothing is forgotten.
 *
 * A reservation grows as its request learns what it needs, so holders can deadlock, each waiting for what the
 * others hold. When no holder is at work and no waiter fits, the youngest is refused, which frees its share.
 *
 * The monitor guards the budget, and every reservation that is in its list. */
#include "runtime/budget.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/joints.h"
#include "runtime/monitor.h"

/* A reservation up to UNCOUNTED costs no system call, which matters to a teleoperation step. One up to SMALL
 * passes the queue and may use half of the headroom, so that no upload holds up an edit. */
enum { UNCOUNTED = 64 << 10, SMALL = 4 << 20, MIB = 1 << 20 };

/* This share of the limit is left for what is allocated without a reservation. */
enum { HEADROOM_DIVISOR = 8 };

/* Memory is also freed without a word to the budget, so a waiter looks again this often, s. */
static const double POLLING_PERIOD = 0.1;

struct reservation {
    budget *budget;
    int64_t bytes, peak;
    int64_t counted; /* Its part of the budget's `reserved`. */
    int64_t wanted;  /* The room that it waits for, or 0. */
    bool is_listed;
    bool is_holder; /* It has been granted more than SMALL, so its end is worth waiting for. */
    bool (*may_wait)(void *context);
    void *context;
    kf_error refusal;
    reservation *next;
};

struct budget {
    budget_options options;
    monitor monitor;
    int64_t idle;       /* What the process used at the start. */
    int64_t reserved;   /* The sum of the reservations. */
    int64_t unreserved; /* An upper bound on the rest of what is in use. */
    int64_t refusals;
    reservation *oldest; /* Of those that have held or waited. */
    bool is_closed;
};

budget *budget_new(budget_options options)
{
    budget *b = kf_allocated(calloc(1, sizeof *b));
    b->options = options;
    b->idle = options.measure(options.context);
    monitor_init(&b->monitor);
    return b;
}

void budget_free(budget *b)
{
    monitor_destroy(&b->monitor);
    free(b);
}

void budget_close(budget *b)
{
    monitor_enter(&b->monitor);
    b->is_closed = true;
    monitor_wake_all(&b->monitor);
    monitor_leave(&b->monitor);
}

/* A reservation may be wholly used or not at all, which bounds the unreserved part from both sides. */
static int64_t measure(budget *b)
{
    int64_t used = b->options.measure(b->options.context);
    if (b->unreserved > used)
        b->unreserved = used;
    if (b->unreserved < used - b->reserved)
        b->unreserved = used - b->reserved;
    return used;
}

static int64_t headroom(const budget *b)
{
    return b->options.limit / HEADROOM_DIVISOR;
}

static int64_t free_room(const budget *b, bool is_small)
{
    return b->options.limit - headroom(b) / (is_small ? 2 : 1) - b->reserved - b->unreserved;
}

budget_counts budget_count(budget *b)
{
    monitor_enter(&b->monitor);
    budget_counts counts = {b->options.limit, measure(b), b->reserved, b->refusals, 0};
    for (const reservation *r = b->oldest; r; r = r->next)
        counts.waiting += r->wanted > 0;
    monitor_leave(&b->monitor);
    return counts;
}

bool budget_has_room(budget *b, int64_t bytes)
{
    monitor_enter(&b->monitor);
    measure(b);
    bool has_room = bytes <= free_room(b, true) + headroom(b) / 4;
    monitor_leave(&b->monitor);
    return has_room;
}

int64_t budget_capacity(const budget *b)
{
    int64_t capacity = b->options.limit - headroom(b) - b->idle;
    return capacity > 0 ? capacity : 0;
}

reservation *reservation_new(budget *b)
{
    reservation *r = kf_allocated(calloc(1, sizeof *r));
    r->budget = b;
    return r;
}

void set_wait_condition(reservation *r, bool (*may_wait)(void *context), void *context)
{
    if (r) {
        r->may_wait = may_wait;
        r->context = context;
    }
}

static reservation **link_to(budget *b, const reservation *r)
{
    reservation **link = &b->oldest;
    while (*link && *link != r)
        link = &(*link)->next;
    return link;
}

/* Until the next measurement, all of it is taken to be still in use. */
static void uncount(budget *b, reservation *r)
{
    b->reserved -= r->counted;
    b->unreserved += r->counted;
    r->counted = 0;
    monitor_wake_all(&b->monitor);
}

void release_reserved(reservation *r)
{
    if (!r)
        return;
    r->bytes = 0;
    if (r->counted == 0)
        return;
    monitor_enter(&r->budget->monitor);
    uncount(r->budget, r);
    monitor_leave(&r->budget->monitor);
}

void reservation_free(reservation *r)
{
    if (r && r->is_listed) {
        monitor_enter(&r->budget->monitor);
        *link_to(r->budget, r) = r->next;
        uncount(r->budget, r);
        monitor_leave(&r->budget->monitor);
    }
    free(r);
}

/* Work that has begun goes first, since it frees memory when it ends. The rest is first come, first served.
 */
static bool is_behind_a_waiter(const budget *b, const reservation *r)
{
    bool is_older = true;
    for (const reservation *other = b->oldest; other && !r->is_holder; other = other->next) {
        is_older &= other != r;
        if (other->wanted > 0 && (is_older || other->is_holder))
            return true;
    }
    return false;
}

static bool can_proceed(const budget *b, const reservation *r)
{
    if (r->counted + r->wanted <= SMALL)
        return r->wanted <= free_room(b, true);
    return r->wanted <= free_room(b, false) && !is_behind_a_waiter(b, r);
}

static bool has_other_holder(const budget *b, const reservation *r)
{
    for (const reservation *other = b->oldest; other; other = other->next)
        if (other != r && other->is_holder)
            return true;
    return false;
}

/* The waiter that must give up because nothing else can move, or NULL if something can. */
static const reservation *deadlock_victim(const budget *b)
{
    const reservation *victim = NULL;
    for (const reservation *r = b->oldest; r; r = r->next) {
        if (r->wanted > 0 ? can_proceed(b, r) : r->is_holder)
            return NULL;
        if (r->wanted > 0 && (r->is_holder || !victim))
            victim = r;
    }
    return victim;
}

static bool refuse(budget *b, reservation *r, int64_t total, bool may_pass)
{
    long long needed = (total + MIB - 1) / MIB, limit = b->options.limit / MIB;
    b->refusals++;
    if (may_pass)
        return KF_FAIL(
            &r->refusal, "too_busy",
            "this needs %lld MiB of memory, and other work holds too much of the daemon's %lld MiB "
            "(max-memory); try again shortly",
            needed, limit);
    return KF_FAIL(&r->refusal, "not_enough_memory",
                   "this needs at least %lld MiB of memory, which is more than the daemon can spare of its "
                   "%lld MiB (max-memory); raise that, or ask for less at once",
                   needed, limit);
}

static bool try_for(budget *b, reservation *r, int64_t total, int64_t room)
{
    r->wanted = total - r->counted;
    if (room > r->wanted && has_other_holder(b, r))
        r->wanted = room;
    measure(b);
    return can_proceed(b, r);
}

static bool may_wait(const budget *b, const reservation *r, double deadline)
{
    return !b->is_closed && kf_now() < deadline && (!r->may_wait || r->may_wait(r->context));
}

/* Called inside the monitor, which it leaves while it waits. */
static bool await_room(budget *b, reservation *r, int64_t total, int64_t room)
{
    if (total > SMALL && total > budget_capacity(b))
        return refuse(b, r, total, false);
    if (try_for(b, r, total, room))
        return true;
    b->options.reclaim(b->options.context);
    double deadline = kf_now() + b->options.longest_wait;
    while (!try_for(b, r, total, room)) {
        bool is_victim = deadlock_victim(b) == r;
        if (is_victim || !may_wait(b, r, deadline)) {
            b->options.reclaim(b->options.context);
            return try_for(b, r, total, 0) || refuse(b, r, total, !is_victim || has_other_holder(b, r));
        }
        monitor_wait(&b->monitor, kf_min(deadline, kf_now() + POLLING_PERIOD));
    }
    return true;
}

static bool grow(reservation *r, int64_t total, int64_t room)
{
    budget *b = r->budget;
    /* Or it would wait for the end of every other holder, a long plan included. */
    int64_t most_room = budget_capacity(b) / 4 * 3;
    monitor_enter(&b->monitor);
    *link_to(b, r) = r;
    r->is_listed = true;
    bool is_granted = await_room(b, r, total, room < most_room ? room : most_room);
    r->wanted = 0;
    if (is_granted) {
        b->reserved += total - r->counted;
        r->counted = total;
        r->is_holder |= total > SMALL;
    }
    monitor_wake_all(&b->monitor);
    monitor_leave(&b->monitor);
    return is_granted;
}

bool reserve_with_room(reservation *r, int64_t bytes, int64_t room, kf_error *error)
{
    if (!r || error->code)
        return !error->code;
    int64_t total = r->bytes + bytes;
    if (r->refusal.code || (total > r->counted + UNCOUNTED && !grow(r, total, room)))
        return KF_FAIL(error, r->refusal.code, "%s", r->refusal.detail);
    r->bytes = total;
    r->peak = total > r->peak ? total : r->peak;
    return true;
}

bool reserve(reservation *r, int64_t bytes, kf_error *error)
{
    return reserve_with_room(r, bytes, 0, error);
}

bool reserve_at_least(reservation *r, int64_t total, kf_error *error)
{
    return total <= reserved_bytes(r) || reserve(r, total - reserved_bytes(r), error);
}

int64_t reserved_bytes(const reservation *r)
{
    return r ? r->bytes : 0;
}

int64_t peak_reserved_bytes(const reservation *r)
{
    return r ? r->peak : 0;
}

const kf_error *refusal_of(const reservation *r)
{
    return r && r->refusal.code ? &r->refusal : NULL;
}
