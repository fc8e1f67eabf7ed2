/* One line for each event on standard error, as logfmt or JSON. */
#pragma once

#include "codec/json/json.h"

typedef enum { LOG_DEBUG, LOG_INFO, LOG_WARN, LOG_ERROR } log_level;

/* With the words of the settings, and before any other thread logs. */
void log_configure(const char *format, const char *least_level);

/* Takes over `fields`, an object or NULL. Whatever their text is, it stays one line of ASCII. */
void log_event(log_level level, const char *message, json_t *fields);

/* How many lines were dropped because nothing was reading them. */
int64_t log_dropped_lines(void);

/* The time now, as logs and documents hold it: 2026-01-31T12:00:00.000Z. Returns a new reference. */
json_t *timestamp(void);
