/* Hands plans to remote workers through NATS, and takes their results back. broker.h has the protocol.
 *
 * The daemon stays the only owner of a job. JetStream carries only a ticket, and the worker that gets it
 * must claim the plan from the daemon, which accepts one attempt at a time. So a ticket may be lost, stale
 * or delivered twice without harm. If a worker dies, its heartbeats stop, the claim lapses, and JetStream
 * delivers the ticket again. In case the broker has lost it, the daemon also publishes it again after a
 * while. A plan that too many workers have died of fails.
 *
 * A worker is not trusted with `solved` or `infeasible`. Its result is verified here before it is stored;
 * see plan/verify_remote.h.
 *
 * Each plan that is out has a thread of the pool, which publishes the ticket and sleeps on the ticket's
 * monitor. A thread of libnats answers the workers. The dispatcher's lock guards the list of tickets, and
 * is always taken before a ticket's monitor. */
#include "remote/dispatcher.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/version.h"
#include "codec/plan/outcome.h"
#include "remote/ticket.h"
#include "runtime/log.h"

static const double POLL_PERIOD = 0.05, RETRY_PERIOD = 0.5, FIRST_REMINDER = 20, LAST_REMINDER = 3600; /* s */

/* A plan that so many workers have died of may be what kills them. */
enum { MOST_DEATHS = 10 };

struct dispatcher {
    broker broker;
    const char *subject;
    natsSubscription *requests, *hellos;
    pthread_mutex_t lock; /* Of the list, and taken before any ticket's. */
    ticket *tickets;
    int64_t last_number;
};

static message answer_for(dispatcher *d, message asked)
{
    if (strcmp(text_in(asked.head, "version"), KF_VERSION) != 0) {
        json_t *detail = json_sprintf("the daemon is keyframed " KF_VERSION
                                      ", and the worker is %.20s; they must be the same",
                                      text_in(asked.head, "version"));
        log_event(LOG_WARN, "a worker is refused",
                  KF_OBJECT(KF_PAIR("worker", text_in(asked.head, "worker")),
                            KF_PAIR("error", json_incref(detail))));
        return (message){.head = KF_OBJECT(KF_PAIR("answer", "refused"), KF_PAIR("detail", detail))};
    }
    if (strcmp(text_in(asked.head, "verb"), "hello") == 0) {
        log_event(LOG_INFO, "a worker has joined",
                  KF_OBJECT(KF_PAIR("worker", text_in(asked.head, "worker"))));
        return answer_of(true);
    }
    ticket *t = d->tickets;
    while (t && t->number != number_in(asked.head, "ticket"))
        t = t->next;
    return t ? answer_about(t, asked, piece_size(&d->broker)) : answer_of(false);
}

static void on_request(natsConnection *connection, natsSubscription *subscription, natsMsg *raw,
                       void *context)
{
    (void)subscription;
    dispatcher *d = context;
    kf_arena *arena = kf_arena_new();
    message asked = read_message(arena, raw);
    int size = 0;
    pthread_mutex_lock(&d->lock);
    const char *reply = write_message(arena, answer_for(d, asked), &size);
    pthread_mutex_unlock(&d->lock);
    if (natsMsg_GetReply(raw))
        natsConnection_Publish(connection, natsMsg_GetReply(raw), reply, size);
    kf_arena_free(arena);
    natsMsg_Destroy(raw);
}

dispatcher *dispatcher_start(const daemon_settings *s, kf_error *error)
{
    dispatcher *d = kf_allocated(calloc(1, sizeof *d));
    pthread_mutex_init(&d->lock, NULL);
    if (open_broker(&d->broker, s, error)) {
        natsConnection *connection = d->broker.connection;
        d->subject = kf_arena_format(s->arena, "%s.daemon.%s", s->queue_name, d->broker.id);
        if (natsConnection_Subscribe(&d->requests, connection, d->subject, on_request, d) ||
            natsConnection_Subscribe(&d->hellos, connection, d->broker.hello, on_request, d))
            kf_error_set(error, "no_queue", "cannot subscribe to the queue");
        ensure_stream(&d->broker, error);
    }
    if (!error->code)
        return d;
    dispatcher_stop(d);
    return NULL;
}

void dispatcher_stop(dispatcher *d)
{
    if (!d)
        return;
    natsSubscription_Destroy(d->requests);
    natsSubscription_Destroy(d->hellos);
    close_broker(&d->broker);
    pthread_mutex_destroy(&d->lock);
    free(d);
}

bool dispatcher_is_connected(const dispatcher *d)
{
    return is_connected(&d->broker);
}

static bool publish(const dispatcher *d, const ticket *t)
{
    kf_arena *arena = kf_arena_new();
    int size = 0;
    const char *text = write_message(
        arena, (message){.head = KF_OBJECT(KF_PAIR("daemon", d->broker.id), KF_PAIR("ticket", t->number))},
        &size);
    natsStatus status = js_Publish(NULL, d->broker.jetstream, d->broker.jobs, text, size, NULL, NULL);
    if (status == NATS_NO_RESPONDERS)
        ensure_stream(&d->broker, &(kf_error){0});
    kf_arena_free(arena);
    return status == NATS_OK;
}

/* When a ticket is next published. */
typedef struct {
    double due, pause;
    int reconnections;
} reminder;

/* While the broker is away, a worker's silence says nothing. When it is back, a worker may drop a ticket
 * before the daemon has subscribed again. */
static void remind(const dispatcher *d, ticket *t, const ticket_state *state, reminder *r)
{
    if (!is_connected(&d->broker) || r->reconnections != d->broker.reconnections) {
        *r = (reminder){0, FIRST_REMINDER, d->broker.reconnections};
        excuse_silence(t);
    } else if (state->is_held) {
        r->due = state->heard_at + 2 * LONGEST_SILENCE;
    } else if (kf_now() >= r->due) {
        bool is_published = publish(d, t);
        r->due = kf_now() + (is_published ? r->pause : RETRY_PERIOD);
        r->pause = kf_min(is_published ? 2 * r->pause : r->pause, LAST_REMINDER);
    }
}

static void see_through(const dispatcher *d, ticket *t, const remote_job *order, kf_error *error)
{
    const kf_plan_options *options = &order->request->options;
    reminder r = {0, FIRST_REMINDER, d->broker.reconnections};
    for (ticket_state state = {0}; !state.is_done && !error->code;) {
        remind(d, t, &state, &r);
        state = await_ticket(t, kf_now() + POLL_PERIOD);
        order->on_claim(options->context, state.is_held || state.is_done);
        if (state.is_held)
            order->request->on_progress(options->context, state.progress);
        if (options->is_cancelled(options->context))
            kf_error_set(error, "cancelled", "the plan was cancelled");
        if (state.deaths > MOST_DEATHS)
            kf_error_set(error, "interrupted", "%d workers have fallen silent while they made this plan",
                         state.deaths);
    }
}

static const char *manifest_of(kf_arena *arena, const remote_job *order)
{
    json_t *body = json_deep_copy(order->body);
    json_object_set_new(body, "time_limit", json_real(order->request->options.time_limit));
    json_t *manifest = KF_OBJECT(KF_PAIR("request", body), KF_PAIR("isa", (int)order->request->isa));
    for (int i = 0; i < order->inputs->count; i++) {
        const content *input = order->inputs->items[i].content;
        json_object_set_new(manifest, order->inputs->items[i].name,
                            KF_OBJECT(KF_PAIR("hash", input->hash), KF_PAIR("size", input->size)));
    }
    return kf_json_dump(arena, kf_json_owned_by(arena, manifest));
}

kf_plan *plan_remotely(dispatcher *d, const remote_job *order, json_t **worker, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    ticket t;
    open_ticket(&t, manifest_of(arena, order), order->inputs);
    pthread_mutex_lock(&d->lock);
    t.number = ++d->last_number;
    t.next = d->tickets;
    d->tickets = &t;
    pthread_mutex_unlock(&d->lock);

    order->on_claim(order->request->options.context, false);
    see_through(d, &t, order, error);

    pthread_mutex_lock(&d->lock);
    ticket **link = &d->tickets;
    while (*link != &t)
        link = &(*link)->next;
    *link = t.next;
    pthread_mutex_unlock(&d->lock);
    kf_plan *plan = error->code ? NULL : kf_outcome_accept(order->request, t.outcome, t.received, error);
    *worker = *t.worker ? kf_json_text(t.worker) : NULL;
    close_ticket(&t);
    kf_arena_free(arena);
    return plan;
}
