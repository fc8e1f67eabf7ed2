#include "remote/ticket.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"

static const int64_t LARGEST_OUTCOME = 1 << 28; /* Bytes. */

void open_ticket(ticket *t, const char *manifest, const input_contents *inputs)
{
    *t = (ticket){.manifest = {.text = manifest, .size = strlen(manifest)}, .inputs = inputs};
    monitor_init(&t->monitor);
}

void close_ticket(ticket *t)
{
    monitor_destroy(&t->monitor);
    free(t->outcome);
}

/* The attempt may still speak up again, unless another has claimed the ticket by then. */
static void notice_silence(ticket *t)
{
    t->state.is_held &= kf_now() < t->state.heard_at + LONGEST_SILENCE;
}

ticket_state await_ticket(ticket *t, double deadline)
{
    monitor_enter(&t->monitor);
    while (!t->state.is_done && monitor_wait(&t->monitor, deadline)) {
    }
    notice_silence(t);
    ticket_state state = t->state;
    monitor_leave(&t->monitor);
    return state;
}

void excuse_silence(ticket *t)
{
    monitor_enter(&t->monitor);
    if (t->state.is_held)
        t->state.heard_at = kf_now();
    monitor_leave(&t->monitor);
}

message answer_of(bool is_yes)
{
    return (message){.head = KF_OBJECT(KF_PAIR("answer", is_yes ? "yes" : "no"))};
}

static message piece_of(const content *input, int64_t offset, size_t piece)
{
    if (!input || offset < 0 || (size_t)offset > input->size)
        return answer_of(false);
    message reply = answer_of(true);
    json_object_set_new(reply.head, "size", json_integer((json_int_t)input->size));
    reply.bytes = input->text + offset;
    reply.size = input->size - (size_t)offset < piece ? input->size - (size_t)offset : piece;
    return reply;
}

static const content *input_named(const ticket *t, const char *name)
{
    return strcmp(name, "manifest") == 0 ? &t->manifest : find_content(t->inputs, name);
}

/* A piece may come again, if its reply was lost. */
static bool put(ticket *t, message asked)
{
    int64_t offset = number_in(asked.head, "offset"), size = number_in(asked.head, "size");
    if (offset < 0 || (size_t)offset > t->received || size > LARGEST_OUTCOME ||
        offset + (int64_t)asked.size > size)
        return false;
    t->received = (size_t)offset + asked.size;
    t->outcome = kf_allocated(realloc(t->outcome, t->received + 1));
    memcpy(t->outcome + offset, asked.bytes, asked.size);
    t->state.is_done = (int64_t)t->received == size;
    monitor_wake_all(&t->monitor);
    return true;
}

static message answer(ticket *t, message asked, size_t piece)
{
    const char *verb = text_in(asked.head, "verb"), *attempt = text_in(asked.head, "attempt");
    bool is_claim = strcmp(verb, "claim") == 0, is_own = *attempt && strcmp(attempt, t->attempt) == 0;
    notice_silence(t);
    if (t->state.is_done || !(is_own || (is_claim && !t->state.is_held)))
        return answer_of(false);
    if (!is_own) {
        t->state.deaths += *t->attempt != '\0';
        t->received = 0;
        snprintf(t->attempt, sizeof t->attempt, "%s", attempt);
        snprintf(t->worker, sizeof t->worker, "%s", text_in(asked.head, "worker"));
    }
    t->state.heard_at = kf_now();
    t->state.is_held = strcmp(verb, "quit") != 0;
    if (!t->state.is_held)
        *t->attempt = '\0';
    if (strcmp(verb, "beat") == 0)
        t->state.progress = kf_clamp(json_number_value(json_object_get(asked.head, "progress")), 0, 1);
    if (is_claim || strcmp(verb, "fetch") == 0)
        return piece_of(is_claim ? &t->manifest : input_named(t, text_in(asked.head, "input")),
                        number_in(asked.head, "offset"), piece);
    return answer_of(strcmp(verb, "put") != 0 || put(t, asked));
}

message answer_about(ticket *t, message asked, size_t piece)
{
    monitor_enter(&t->monitor);
    message reply = answer(t, asked, piece);
    monitor_leave(&t->monitor);
    return reply;
}
