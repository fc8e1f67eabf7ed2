#include "routes/system/events.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

/* A comment this often keeps proxies open, and finds out that a client has gone, s. */
static const double HEARTBEAT = 5;
static const double DEFAULT_WAIT = 25, LONGEST_WAIT = 300; /* s */

typedef struct {
    events *log;
    int64_t cursor;
    access_rules *access;
    credential credential;
    bool has_begun;
    char skill[]; /* Empty for all. */
} subscription;

/* Where the client left off, or else now. A browser that reconnects sends the header with its first URL. */
static int64_t read_cursor(request_context *c)
{
    const char *header = request_header(c->x, "Last-Event-ID");
    char *end = NULL;
    int64_t cursor = header && *header
                         ? strtoll(header, &end, 10)
                         : query_integer(c->x, "after", 0, 1LL << 53, events_last_id(c->services->log));
    if (end && *end)
        kf_error_set(c->error, "invalid_query", "Last-Event-ID must be the id of an event");
    return cursor;
}

static char *next_events(void *state)
{
    subscription *s = state;
    json_t *found = events_after(s->log, &s->cursor, *s->skill ? s->skill : NULL,
                                 kf_now() + (s->has_begun ? HEARTBEAT : 0));
    /* A stream ends with its token. */
    if (!found || role_of(s->access, &s->credential) < READER) {
        json_decref(found);
        return NULL;
    }
    char *text = NULL;
    size_t size = 0, index = 0;
    FILE *out = kf_allocated(open_memstream(&text, &size));
    json_t *event = NULL;
    json_array_foreach(found, index, event) {
        fprintf(out, "id: %s\ndata: ", json_string_value(json_object_get(event, "id")));
        json_dumpf(event, out, JSON_COMPACT | JSON_REAL_PRECISION(6));
        fputs("\n\n", out);
    }
    if (json_array_size(found) == 0)
        fputs(": waiting\n\n", out);
    fclose(out);
    json_decref(found);
    s->has_begun = true;
    return text;
}

void stream_events(request_context *c)
{
    const char *skill = query_text(c->x, "skill");
    int64_t cursor = read_cursor(c);
    if (c->error->code)
        return;
    size_t size = skill ? strlen(skill) + 1 : 1;
    subscription *s = kf_allocated(calloc(1, sizeof *s + size));
    s->log = c->services->log;
    s->cursor = cursor;
    s->access = c->services->access;
    s->credential = credential_of(c->x);
    memcpy(s->skill, skill ? skill : "", size);
    c->x->stream = (http_stream){next_events, s};
    reply_with(c->x, HTTP_OK, "text/event-stream", NULL, 0);
}

typedef struct {
    events *log;
    int64_t cursor;
    const char *skill;
    json_t *found;
} long_poll;

static bool wait_for_events(void *context, double until)
{
    long_poll *p = context;
    json_decref(p->found);
    p->found = events_after(p->log, &p->cursor, p->skill && *p->skill ? p->skill : NULL, until);
    return !p->found || json_array_size(p->found) > 0;
}

void poll_events(request_context *c)
{
    long_poll p = {c->services->log, read_cursor(c), query_text(c->x, "skill"), NULL};
    /* The first call only asks where the log stands. */
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, query_text(c->x, "after") ? DEFAULT_WAIT : 0);
    if (!c->error->code)
        wait_for_client(c->x, kf_now() + wait, wait_for_events, &p);
    /* The token may have been revoked during the wait. */
    if (!admit_bearer(c->services->access, c->x, READER))
        json_decref(p.found);
    else if (p.found)
        reply_with_json(c->x, HTTP_OK,
                        KF_OBJECT(KF_PAIR("events", p.found),
                                  KF_PAIR("next", json_sprintf("%lld", (long long)p.cursor))));
    else
        kf_error_set(c->error, "stopping", "the daemon is stopping");
}
