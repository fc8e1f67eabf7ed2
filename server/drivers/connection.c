#include "drivers/connection.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/error.h"

int64_t open_connection(driver *d, const connection_request *request, kf_error *error)
{
    driver_link *link = &d->link;
    const char *name = d->settings.name;
    int64_t id = 0;
    monitor_enter(&d->monitor);
    check_silence(d);
    if (d->settings.is_simulated) {
        kf_error_set(error, "conflict", "driver '%s' is simulated; only an external one takes connections",
                     name);
    } else if (d->is_retired) {
        kf_error_set(error, "stopping", "driver '%s' is being replaced, or the daemon is stopping", name);
    } else if (link->connection) {
        kf_error_set(error, "in_use",
                     "driver '%s' has a connection already; end that program, and allow %g s for its timeout",
                     name, d->settings.timeout);
    } else {
        open_link(link, kf_now());
        link->credential = request->credential;
        link->lead_time = request->lead_time;
        snprintf(link->description, sizeof link->description, "%s",
                 request->description ? request->description : "");
        id = link->connection;
    }
    monitor_leave(&d->monitor);
    return id;
}

/* With the lock held. */
static bool is_open(driver *d, int64_t id, kf_error *error)
{
    check_silence(d);
    if (!d->arm && id && d->link.connection == id)
        return true;
    return KF_FAIL(error, "not_found",
                   "driver '%s' has no such connection (%s); bring the arm to rest, and connect again",
                   d->settings.name, d->link.connection ? "it has another" : d->ending);
}

bool close_connection(driver *d, int64_t id, kf_error *error)
{
    monitor_enter(&d->monitor);
    bool was_open = is_open(d, id, error);
    if (was_open)
        end_connection(d, "the driver closed its connection");
    monitor_leave(&d->monitor);
    return was_open;
}

bool report_state(driver *d, int64_t id, const credential *token, const driver_state *state, kf_error *error)
{
    monitor_enter(&d->monitor);
    bool is_heard = is_open(d, id, error);
    if (is_heard) {
        d->link.credential = *token;
        d->link.heard_at = kf_now();
        d->link.is_refused = !state;
        if (state)
            accept_state(d, state);
    }
    monitor_leave(&d->monitor);
    return is_heard;
}

json_t *fetch_commands(driver *d, int64_t id, int64_t received, double deadline, kf_error *error)
{
    driver_link *link = &d->link;
    json_t *found = NULL;
    monitor_enter(&d->monitor);
    while (!found && is_open(d, id, error)) {
        if (received > link->last_id) {
            kf_error_set(error, "invalid_query", "?after= must be 0, or the id of a command");
            break;
        }
        if ((link->queued > 0 && link->queue[link->queued - 1].id > received) || kf_now() >= deadline)
            found = commands_after(link, received);
        else
            monitor_wait(&d->monitor, kf_min(deadline, silent_at(link)));
    }
    monitor_leave(&d->monitor);
    return found;
}

void review_connection(driver *d, access_rules *rules)
{
    monitor_enter(&d->monitor);
    check_silence(d);
    if (!d->arm && d->link.connection && role_of(rules, &d->link.credential) < EXECUTOR)
        end_connection(d, "the driver's token was revoked");
    monitor_leave(&d->monitor);
}
