#include "runtime/events.h"

#include <stdlib.h>
#include <string.h>

#include "codec/json/json.h"
#include "runtime/monitor.h"

enum { KEPT = 4096, MOST_AT_ONCE = 256 };

struct events {
    monitor monitor;
    int64_t origin, last; /* The ids of this run come after the one, and up to the other. */
    bool is_closed;
    json_t *ring[KEPT];
};

events *events_new(void)
{
    events *log = kf_allocated(calloc(1, sizeof *log));
    monitor_init(&log->monitor);
    /* Ids start at the time in microseconds, so one from an earlier run is seen to be too old. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    log->origin = log->last = (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
    return log;
}

void events_free(events *log)
{
    for (int i = 0; i < KEPT; i++)
        json_decref(log->ring[i]);
    monitor_destroy(&log->monitor);
    free(log);
}

static json_t *with_id(json_t *event, int64_t id)
{
    json_object_set_new(event, "id", json_sprintf("%lld", (long long)id));
    return event;
}

void events_publish(events *log, json_t *event)
{
    monitor_enter(&log->monitor);
    json_t **slot = &log->ring[++log->last % KEPT];
    json_decref(*slot);
    *slot = with_id(event, log->last);
    monitor_wake_all(&log->monitor);
    monitor_leave(&log->monitor);
}

int64_t events_last_id(events *log)
{
    monitor_enter(&log->monitor);
    int64_t last = log->last;
    monitor_leave(&log->monitor);
    return last;
}

static void collect(const events *log, int64_t *cursor, const char *skill, json_t *found)
{
    /* 0 asks for all of this run. */
    if (*cursor == 0)
        *cursor = log->origin;
    if (*cursor < log->origin || *cursor < log->last - KEPT || *cursor > log->last) {
        json_array_append_new(found, with_id(KF_OBJECT(KF_PAIR("type", "reset")), log->last));
        *cursor = log->last;
    }
    while (*cursor < log->last && json_array_size(found) < MOST_AT_ONCE) {
        const json_t *event = log->ring[++*cursor % KEPT];
        const char *owner = json_string_value(json_object_get(event, "skill"));
        /* A copy, since jansson marks a value while it prints it. */
        if (!skill || !json_object_get(event, "kind") || (owner && strcmp(owner, skill) == 0))
            json_array_append_new(found, json_deep_copy(event));
    }
}

json_t *events_after(events *log, int64_t *cursor, const char *skill, double deadline)
{
    json_t *found = json_array();
    monitor_enter(&log->monitor);
    do
        collect(log, cursor, skill, found);
    while (json_array_size(found) == 0 && !log->is_closed && monitor_wait(&log->monitor, deadline));
    bool has_ended = log->is_closed && json_array_size(found) == 0;
    monitor_leave(&log->monitor);
    if (!has_ended)
        return found;
    json_decref(found);
    return NULL;
}

void events_close(events *log)
{
    monitor_enter(&log->monitor);
    log->is_closed = true;
    monitor_wake_all(&log->monitor);
    monitor_leave(&log->monitor);
}
