/* The NATS connection of a daemon or a worker, and the protocol between them. dispatcher.c has the design.
 *
 * A job in the stream is only a ticket: {daemon, ticket}. The worker that takes it sends requests to that
 * daemon. A message is a line of JSON, its head, and perhaps bytes. A request's head has `version`, `worker`
 * and `verb`, and except in a hello `ticket` and `attempt`. A reply's head has `answer`.
 *
 *   | verb  | the request also has                  | a reply of "yes" has                       |
 *   |-------|---------------------------------------|--------------------------------------------|
 *   | hello |                                       |                                            |
 *   | claim |                                       | the first piece of the manifest            |
 *   | fetch | `input` (or "manifest") and `offset`  | a piece of that, and its whole `size`      |
 *   | beat  | `progress`                            |                                            |
 *   | put   | `offset`, `size`, a piece of outcome  |                                            |
 *   | quit  |                                       | nothing; the job is free for another       |
 *
 * The manifest has the `request`, the `isa`, and the hash and size of each input. The answer "no" means that
 * the job is not, or no longer, this attempt's. The answer "refused" has a `detail`. */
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

/* Both results live in arena. Writing takes over the head. A malformed message is read as one with no
 * head. */
const char *write_message(kf_arena *arena, message l, int *size);
message read_message(kf_arena *arena, const natsMsg *raw);

/* "" or 0 where it has none. */
const char *text_in(const json_t *head, const char *key);
int64_t number_in(const json_t *head, const char *key);
