#include "http/server.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "http/socket.h"
#include "monitor.h"

enum {
    MOST_CONNECTIONS = 512,
    IDLE_SECONDS = 120,
    STACK_SIZE = 4 << 20,
    LARGEST_BODY = 256 << 20,
    STREAM_BLOCK = 16 << 10
};
static const double CLOSING_TIME = 3; /* s */

struct http_server {
    int listener;
    char url[80];
    struct MHD_Daemon *daemon;
    http_handler *handler;
    void *context;
    monitor monitor;
    int replying; /* Requests that have been read, and whose replies are not yet sent. */
};

typedef struct {
    exchange x;
    char *body;
    size_t capacity;
    bool is_replying;
} request;

typedef struct {
    http_stream stream;
    char *text;
    size_t sent;
} stream_reader;

/* libmicrohttpd would decode the path before it is split, and an encoded slash would split it. */
static size_t leave_encoded(void *context, struct MHD_Connection *connection, char *text)
{
    (void)context, (void)connection;
    return strlen(text);
}

static const char *decode(exchange *x, const char *text, size_t size)
{
    char *copy = kf_arena_copy(x->arena, text, size);
    size = MHD_http_unescape(copy);
    if (size != strlen(copy))
        kf_error_set(&x->error, "invalid_name", "a URL cannot hold %%00");
    return copy;
}

static enum MHD_Result keep_pair(void *context, enum MHD_ValueKind kind, const char *name, const char *value)
{
    exchange *x = context;
    value = value ? value : "";
    if (kind == MHD_HEADER_KIND)
        *KF_APPEND(x->arena, x->headers) = (http_pair){name, value};
    else if (*name)
        *KF_APPEND(x->arena, x->query) =
            (http_pair){decode(x, name, strlen(name)), decode(x, value, strlen(value))};
    return MHD_YES;
}

static void refuse_size(exchange *x)
{
    kf_error_set(&x->error, "body_too_large", "a body may have at most %d MiB", LARGEST_BODY >> 20);
}

/* Returns whether the body is worth reading. */
static bool read_head(exchange *x, struct MHD_Connection *connection, const char *url)
{
    for (size_t size = 0; *url; url += size) {
        url += strspn(url, "/");
        size = strcspn(url, "/");
        if (size > 0)
            *KF_APPEND(x->arena, x->path) = decode(x, url, size);
    }
    MHD_get_connection_values(connection, MHD_HEADER_KIND, keep_pair, x);
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, keep_pair, x);
    const char *length = request_header(x, "Content-Length"), *type = request_header(x, "Content-Type"),
               *encoding = request_header(x, "Content-Encoding");
    if (length && strtoull(length, NULL, 10) > LARGEST_BODY) {
        refuse_size(x);
        return false;
    }
    if ((type && strncasecmp(type, "multipart/", 10) == 0) ||
        (encoding && strcasecmp(encoding, "identity") != 0))
        kf_error_set(&x->error, "unsupported_media_type",
                     "send the file itself as the body, as curl --data-binary @FILE does");
    return true;
}

/* No reply can be sent during an upload, so the rest of one that is too large is read and dropped. */
static void read_body(request *r, const char *bytes, size_t size)
{
    exchange *x = &r->x;
    if (x->body_size + size > LARGEST_BODY)
        refuse_size(x);
    if (x->error.code)
        return;
    if (x->body_size + size > r->capacity) {
        r->capacity = 2 * (x->body_size + size);
        x->body = r->body = kf_allocated(realloc(r->body, r->capacity));
    }
    memcpy(r->body + x->body_size, bytes, size);
    x->body_size += size;
}

static ssize_t read_stream(void *context, uint64_t position, char *out, size_t room)
{
    (void)position;
    stream_reader *reader = context;
    if (!reader->text || !reader->text[reader->sent]) {
        free(reader->text);
        reader->text = reader->stream.next(reader->stream.state);
        reader->sent = 0;
    }
    if (!reader->text)
        return MHD_CONTENT_READER_END_OF_STREAM;
    size_t size = strnlen(reader->text + reader->sent, room);
    memcpy(out, reader->text + reader->sent, size);
    reader->sent += size;
    return (ssize_t)size;
}

static void close_stream(void *context)
{
    stream_reader *reader = context;
    free(reader->stream.state);
    free(reader->text);
    free(reader);
}

static struct MHD_Response *response_of(const exchange *x)
{
    if (!x->stream.next)
        return MHD_create_response_from_buffer(x->reply_size, (void *)x->reply, MHD_RESPMEM_MUST_COPY);
    stream_reader *reader = kf_allocated(calloc(1, sizeof *reader));
    reader->stream = x->stream;
    return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_stream, reader,
                                             close_stream);
}

static void count_reply(http_server *server, int change)
{
    monitor_enter(&server->monitor);
    server->replying += change;
    monitor_wake_all(&server->monitor);
    monitor_leave(&server->monitor);
}

static enum MHD_Result answer(http_server *server, request *r, struct MHD_Connection *connection)
{
    exchange *x = &r->x;
    r->is_replying = true;
    count_reply(server, 1);
    if (!x->error.code)
        server->handler(server->context, x);
    if (x->error.code)
        reply_with_problem(x);
    add_header(x, "Content-Type", x->reply_type);
    add_header(x, "X-Content-Type-Options", "nosniff");
    add_header(x, "Cache-Control", x->is_immutable ? "max-age=31536000, immutable" : "no-cache");
    struct MHD_Response *response = kf_allocated(response_of(x));
    for (int i = 0; i < x->reply_headers.count; i++)
        MHD_add_response_header(response, x->reply_headers.items[i].name, x->reply_headers.items[i].value);
    /* Setting the timeout anew restarts its clock, which a long wait in the handler may have run down. */
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
    MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, (unsigned)IDLE_SECONDS);
    enum MHD_Result queued = MHD_queue_response(connection, x->status, response);
    MHD_destroy_response(response);
    return queued;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **state)
{
    (void)version;
    request *r = *state;
    if (!r) {
        kf_arena *arena = kf_arena_new();
        *state = r = KF_NEW(arena, request, 1);
        r->x = (exchange){.arena = arena, .method = method, .body = ""};
        return read_head(&r->x, connection, url) ? MHD_YES : answer(context, r, connection);
    }
    if (*upload_size == 0)
        return r->is_replying ? MHD_YES : answer(context, r, connection);
    read_body(r, upload, *upload_size);
    *upload_size = 0;
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode reason)
{
    (void)connection, (void)reason;
    request *r = *state;
    if (!r)
        return;
    if (r->is_replying)
        count_reply(context, -1);
    free(r->body);
    kf_arena_free(r->x.arena);
    *state = NULL;
}

http_server *http_listen(const char *address, kf_error *error)
{
    http_server *server = kf_allocated(calloc(1, sizeof *server));
    monitor_init(&server->monitor);
    server->listener = listen_on(address, server->url, sizeof server->url, error);
    if (server->listener >= 0)
        return server;
    http_close(server);
    return NULL;
}

const char *http_url(const http_server *server)
{
    return server->url;
}

bool http_serve(http_server *server, http_handler *handler, void *context, kf_error *error)
{
    server->handler = handler;
    server->context = context;
    server->daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, on_request,
        server, MHD_OPTION_LISTEN_SOCKET, server->listener, MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,
        MHD_OPTION_UNESCAPE_CALLBACK, leave_encoded, NULL, MHD_OPTION_CONNECTION_LIMIT,
        (unsigned)MOST_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
        MHD_OPTION_THREAD_STACK_SIZE, (size_t)STACK_SIZE, MHD_OPTION_END);
    return server->daemon || KF_FAIL(error, "invalid_value", "libmicrohttpd did not start");
}

void http_close(http_server *server)
{
    if (!server)
        return;
    if (server->daemon) {
        MHD_quiesce_daemon(server->daemon);
        double deadline = kf_now() + CLOSING_TIME;
        monitor_enter(&server->monitor);
        while (server->replying > 0 && monitor_wait(&server->monitor, deadline)) {
        }
        monitor_leave(&server->monitor);
        MHD_stop_daemon(server->daemon);
    }
    if (server->listener >= 0)
        close(server->listener);
    monitor_destroy(&server->monitor);
    free(server);
}
