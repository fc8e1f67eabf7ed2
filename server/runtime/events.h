/* What has happened lately, for clients to follow. The newest few thousand events are kept, in memory. */
#pragma once

#include <jansson.h>
#include <stdint.h>

typedef struct events events;

events *events_new(void);
void events_free(events *log);

/* Takes over an object with a `type`, and gives it the next `id`. */
void events_publish(events *log, json_t *event);

int64_t events_last_id(events *log);

/* Returns a new array of the events after *cursor, of one skill unless that is NULL (or they have no `kind`),
 * and moves the cursor on. Waits until the deadline for there to be one. If some are no longer kept, there is
 * one `reset` event instead. Returns NULL once the log is closed. */
json_t *events_after(events *log, int64_t *cursor, const char *skill, double deadline);

/* Ends all waiting. */
void events_close(events *log);
