#include "routes/drivers/connections.h"

#include <stdlib.h>

#include "base/clock.h"
#include "drivers/connection.h"
#include "drivers/messages.h"
#include "drivers/object_poses.h"
#include "routes/drivers/drivers.h"

static const double DEFAULT_LEAD_TIME = 0.1, LONGEST_LEAD_TIME = 10, LONGEST_WAIT = 3600; /* s */

/* 0, which no connection has, if it is not a number. */
static int64_t connection_in_url(const request_context *c)
{
    char *end = NULL;
    int64_t id = strtoll(c->connection, &end, 10);
    return *end ? 0 : id;
}

void post_connection(request_context *c)
{
    driver *d = held_driver(c);
    kf_field body = request_json(c->x);
    kf_read_object(body, "description lead_time");
    connection_request request = {.credential = credential_of(c->x),
                                  .description = kf_read_optional_text(kf_member(&body, "description")),
                                  .lead_time = DEFAULT_LEAD_TIME};
    kf_read_optional_number(kf_member(&body, "lead_time"), 0, LONGEST_LEAD_TIME, &request.lead_time);
    int64_t id = c->error->code ? 0 : open_connection(d, &request, c->error);
    if (id)
        reply_with_json(
            c->x, HTTP_CREATED,
            KF_OBJECT(KF_PAIR("id", json_sprintf("%lld", (long long)id)),
                      KF_PAIR("joint_names", kf_json_texts(d->settings.joint_names, d->settings.dof)),
                      KF_PAIR("timeout", d->settings.timeout)));
}

void delete_connection(request_context *c)
{
    driver *d = held_driver(c);
    if (d && close_connection(d, connection_in_url(c), c->error))
        reply_with_json(c->x, HTTP_OK, KF_OBJECT(KF_PAIR("deleted", c->connection)));
}

void post_state(request_context *c)
{
    driver *d = held_driver(c);
    if (!d)
        return;
    kf_field body = request_json(c->x);
    driver_state state;
    read_driver_state(&body, d->settings.dof, &state);
    pose_observations seen = read_pose_observations(c->arena, kf_member(&body, "object_poses"));
    credential token = credential_of(c->x);
    /* That the connection has ended matters more to the driver than a fault in this state. */
    kf_error ended = {0};
    if (!report_state(d, connection_in_url(c), &token, c->error->code ? NULL : &state, &ended))
        *c->error = ended;
    if (!c->error->code && seen.count > 0)
        observe_object_poses(d, &seen, c->error);
    reply_with_json_text(c->x, HTTP_OK, "{}");
}

typedef struct {
    request_context *c;
    driver *d;
    int64_t received;
    json_t *found;
} long_poll;

static bool wait_for_commands(void *context, double until)
{
    long_poll *p = context;
    json_decref(p->found);
    p->found = fetch_commands(p->d, connection_in_url(p->c), p->received, until, p->c->error);
    return !p->found || json_array_size(p->found) > 0;
}

void get_commands(request_context *c)
{
    long_poll p = {c, held_driver(c), query_integer(c->x, "after", 0, 1LL << 53, 0), NULL};
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, 0);
    if (!c->error->code)
        wait_for_client(c->x, kf_now() + wait, wait_for_commands, &p);
    if (p.found)
        reply_with_json(c->x, HTTP_OK, KF_OBJECT(KF_PAIR("items", p.found)));
}
