/* What an external driver does: it connects, reports states and fetches commands. Where the connection has
 * ended, each of these fails as not_found. */
#pragma once

#include "drivers/driver.h"

typedef struct {
    credential credential;
    const char *description; /* May be NULL. */
    double lead_time;        /* s */
} connection_request;

/* Returns the connection's id, or 0 after an error. */
int64_t open_connection(driver *d, const connection_request *request, kf_error *error);
bool close_connection(driver *d, int64_t id, kf_error *error);

/* `state` is NULL for one that was invalid. The connection now rests on this token, so that a driver can
 * change tokens without a break. */
bool report_state(driver *d, int64_t id, const credential *token, const driver_state *state, kf_error *error);

/* Waits until the deadline for commands after the one that was `received`. Returns a new array, or NULL. */
json_t *fetch_commands(driver *d, int64_t id, int64_t received, double deadline, kf_error *error);

/* Ends a connection that is silent, or whose token has lost the right to execute. */
void review_connection(driver *d, access_rules *rules);
