/* The daemon's end of the connection to one driver: what it has heard, and what it has yet to deliver. It has
 * no lock or clock of its own; driver.c and connection.c hold the driver's. Times are those of kf_now(). */
#pragma once

#include "drivers/protocol.h"
#include "http/access.h"

enum { LONGEST_DESCRIPTION = 200 };

typedef struct {
    int64_t id; /* Of the command. */
    command_type type;
    json_t *json;
} queued_command;

typedef struct driver_link {
    int dof;
    double timeout; /* s */

    int64_t connection; /* 0 if there is none. */
    int64_t last_id;    /* Given to a connection or a command. */
    credential credential;
    char description[LONGEST_DESCRIPTION + 1];
    double lead_time; /* s */
    double heard_at;  /* When it connected, or last reported anything. */
    bool is_refused;  /* Its last report was invalid. */

    bool has_state;
    bool has_reported; /* The state is of this connection. */
    driver_state state;
    struct {
        double time, positions[KF_MAX_JOINTS];
    } earlier; /* The state that velocities are next estimated from. */

    queued_command *queue; /* From malloc. Oldest first. */
    int queued;
} driver_link;

void open_link(driver_link *link, double now);
void close_link(driver_link *link);

/* Returns whether the state's time has advanced. */
bool receive_state(driver_link *link, const driver_state *state, double now);

/* Both are of an open link: when its state becomes stale, and when its silence ends it. */
double stale_at(const driver_link *link);
double silent_at(const driver_link *link);

/* Takes over the JSON. */
void queue_command(driver_link *link, const driver_command *command, json_t *json);

/* Drops those that the driver has received, up to this id, and returns the rest as a new array. */
json_t *commands_after(driver_link *link, int64_t received);

/* Drops the commands that would make the arm move. Halts and brakes stay. */
void withdraw_motion(driver_link *link);
