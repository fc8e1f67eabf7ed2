/* The daemon's one memory budget. Running out of memory aborts, so work reserves what it will need before it
 * allocates that, and is then admitted, made to wait, or refused. Sizes are in bytes. */
#pragma once

#include <stdint.h>

#include "keyframe/keyframe.h"

typedef struct budget budget;
typedef struct reservation reservation;

typedef struct {
    int64_t limit;
    double longest_wait; /* s */
    /* Both are called under the budget's lock. */
    int64_t (*measure)(void *context); /* All that the process uses, reserved or not. */
    void (*reclaim)(void *context);    /* Frees what is only kept for speed. */
    void *context;
} budget_options;

budget *budget_new(budget_options options);
void budget_free(budget *b);

/* Ends all waiting, now and later. */
void budget_close(budget *b);

typedef struct {
    int64_t limit, used, reserved, refusals;
    int waiting;
} budget_counts;

budget_counts budget_count(budget *b);

/* Whether a small allocation that is not worth a reservation leaves the reserved memory alone. */
bool budget_has_room(budget *b, int64_t bytes);

/* The most that one reservation could ever hold. */
int64_t budget_capacity(const budget *b);

/* An empty one, for one thread. The functions below accept NULL, for work outside any budget. */
reservation *reservation_new(budget *b);

/* After the memory itself has been freed. */
void reservation_free(reservation *r);

/* While it waits, it asks this now and then, and gives up on false. NULL always waits. */
void set_wait_condition(reservation *r, bool (*may_wait)(void *context), void *context);

/* Adds to it, waiting if need be. Fails with too_busy, or with not_enough_memory where waiting cannot help.
 * After one refusal, every later call fails alike. */
bool reserve(reservation *r, int64_t bytes, kf_error *error);

/* The same, but it first waits until `room` is free, if other work that ends could free that much. */
bool reserve_with_room(reservation *r, int64_t bytes, int64_t room, kf_error *error);

/* The same, for the total. */
bool reserve_at_least(reservation *r, int64_t total, kf_error *error);

/* Empties it, for work that will allocate no more. What the work still holds is counted by measurement. */
void release_reserved(reservation *r);

int64_t reserved_bytes(const reservation *r);
int64_t peak_reserved_bytes(const reservation *r);

/* NULL unless it has been refused. */
const kf_error *refusal_of(const reservation *r);
