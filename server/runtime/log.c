#include "runtime/log.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { ENCODING = JSON_COMPACT | JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(6) };

static const char *const LEVELS[] = {"debug", "info", "warn", "error"};
static bool is_json;
static log_level least = LOG_INFO;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_llong dropped;

void log_configure(const char *format, const char *least_level)
{
    is_json = strcmp(format, "json") == 0;
    for (int level = 0; level < KF_COUNT(LEVELS); level++)
        least = strcmp(LEVELS[level], least_level) == 0 ? (log_level)level : least;
}

static bool needs_no_quotes(const char *text)
{
    bool is_plain = text && *text;
    for (; is_plain && *text; text++)
        is_plain = *text > ' ' && *text < 0x7f && !strchr("\"=\\", *text);
    return is_plain;
}

static void print_logfmt(FILE *out, json_t *record)
{
    const char *key = NULL, *space = "";
    json_t *value = NULL;
    json_object_foreach(record, key, value) {
        fprintf(out, "%s%s=", space, key);
        space = " ";
        if (needs_no_quotes(json_string_value(value)))
            fputs(json_string_value(value), out);
        else
            json_dumpf(value, out, ENCODING);
    }
}

/* A pipe that nobody reads must not stop the daemon. One that polls as writable has room for a page. */
static void write_unless_full(const char *line, size_t size)
{
    struct pollfd out = {STDERR_FILENO, POLLOUT, 0};
    pthread_mutex_lock(&lock);
    dropped += poll(&out, 1, 0) != 1 || write(STDERR_FILENO, line, size) != (ssize_t)size;
    pthread_mutex_unlock(&lock);
}

void log_event(log_level level, const char *message, json_t *fields)
{
    if (level < least) {
        json_decref(fields);
        return;
    }
    json_t *record =
        KF_OBJECT(KF_PAIR("time", timestamp()), KF_PAIR("level", LEVELS[level]), KF_PAIR("msg", message));
    json_object_update_new(record, fields);
    char *line = NULL;
    size_t size = 0;
    FILE *out = kf_allocated(open_memstream(&line, &size));
    if (is_json)
        json_dumpf(record, out, ENCODING);
    else
        print_logfmt(out, record);
    fputc('\n', out);
    fclose(out);
    write_unless_full(line, size);
    free(line);
    json_decref(record);
}

int64_t log_dropped_lines(void)
{
    return dropped;
}

json_t *timestamp(void)
{
    struct timespec now;
    struct tm utc;
    char seconds[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(seconds, sizeof seconds, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    return json_sprintf("%s.%03ldZ", seconds, now.tv_nsec / 1000000);
}
