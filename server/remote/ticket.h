/* One plan that is out with the workers. At most one attempt holds it at a time, and only that one is heard.
 */
#pragma once

#include "jobs/snapshot.h"
#include "remote/broker.h"
#include "runtime/monitor.h"

typedef struct {
    bool is_held, is_done;
    double heard_at; /* A time of kf_now(). */
    double progress;
    int deaths;
} ticket_state;

typedef struct ticket {
    int64_t number;
    content manifest;
    const input_contents *inputs;
    monitor monitor; /* Of what follows. */
    ticket_state state;
    char attempt[64], worker[128];
    char *outcome;
    size_t received;
    struct ticket *next;
} ticket;

/* Neither is copied. */
void open_ticket(ticket *t, const char *manifest, const input_contents *inputs);
void close_ticket(ticket *t);

/* Returns when it is done, or at the deadline. */
ticket_state await_ticket(ticket *t, double deadline);

void excuse_silence(ticket *t);

/* Each has a new head. The second's bytes live as long as the ticket, and are at most `piece`. */
message answer_of(bool is_yes);
message answer_about(ticket *t, message asked, size_t piece);
