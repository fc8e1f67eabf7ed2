/* The NATS connection of a daemon or a worker, and what they say over it.
 *
 * A job in the stream is only a ticket: {daemon, ticket}. Whichever worker takes it asks that daemon for the
 * rest, so a ticket that is stale or delivered twice does no harm. A request is a line of JSON and perhaps
 * bytes; it has `version`, `worker`, `verb`, and but for a hello `ticket` and `attempt`. Its reply is alike,
 * and has `answer`.
 *
 *   verb   more           a reply of "yes" has
 *   hello                 nothing
 *   claim                 the first piece of the manifest: {request, isa, and for each input its hash and
 * size} fetch  input, offset  a piece of that input, or of the "manifest", and its whole `size` beat progress
 * nothing put    offset, size   nothing; the request has a piece of the outcome quit nothing; the job is free
 * for another
 *
 * The answer "no" means that the job is not, or no longer, this attempt's. "refused" has a `detail`. */
#pragma once

#include <nats/nats.h>
#include <stdatomic.h>

#include "codec/json/json.h"
#include "runtime/settings.h"

/* A worker beats this often, and is taken for dead after this silence, s. */
#define BEAT_PERIOD 0.5
#define LONGEST_SILENCE 3.0

typedef struct {
    const daemon_settings *settings;
    natsConnection *connection;
    jsCtx *jetstream;
    const char *jobs, *hello; /* Subjects. */
    const char *id;           /* No other process has it. */
    atomic_int reconnections;
} broker;

/* Once it has connected, it connects again whenever it must. Close it whether or not this worked. */
bool open_broker(broker *b, const daemon_settings *s, kf_error *error);

/* Returns when no callback runs any more. */
void close_broker(broker *b);

bool is_connected(const broker *b);

/* Creates the stream and its consumer, unless they are there. */
bool ensure_stream(const broker *b, kf_error *error);

/* NULL while the stream is not there. */
natsSubscription *subscribe_to_jobs(const broker *b);

/* The most bytes that a message may have beside its line. */
size_t piece_size(const broker *b);

typedef struct {
    json_t *head;
    const char *bytes;
    size_t size;
} message;

/* Both live in arena. Writing takes the head over. A message that is no message reads as one with no head. */
const char *write_message(kf_arena *arena, message l, int *size);
message read_message(kf_arena *arena, const natsMsg *raw);

/* "" or 0 where it has none. */
const char *text_in(const json_t *head, const char *key);
int64_t number_in(const json_t *head, const char *key);
