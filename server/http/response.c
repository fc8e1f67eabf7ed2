#include "http/response.h"

#include <stdlib.h>
#include <string.h>

enum { STREAM_BLOCK = 16 << 10 };

typedef struct {
    http_stream stream;
    char *text;
    size_t sent;
} stream_reader;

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

static struct MHD_Response *body_of(const http_exchange *x)
{
    if (x->reply_file)
        return MHD_create_response_from_fd64(x->reply_size, x->reply_file);
    if (!x->stream.next)
        return MHD_create_response_from_buffer(x->reply_size, (void *)x->reply, MHD_RESPMEM_PERSISTENT);
    stream_reader *reader = kf_allocated(calloc(1, sizeof *reader));
    reader->stream = x->stream;
    return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK, read_stream, reader,
                                             close_stream);
}

static void add_headers(struct MHD_Response *response, const http_pairs *headers)
{
    for (int i = 0; i < headers->count; i++)
        MHD_add_response_header(response, headers->items[i].name, headers->items[i].value);
}

struct MHD_Response *response_of(http_exchange *x)
{
    if (x->reply_type)
        add_header(x, "Content-Type", x->reply_type);
    add_header(x, "X-Request-Id", x->id);
    add_header(x, "X-Content-Type-Options", "nosniff");
    add_header(x, "Cross-Origin-Resource-Policy", "same-origin");
    add_header(x, "Cache-Control", x->is_immutable ? "max-age=31536000, immutable" : "no-cache");
    if (x->is_surplus)
        add_header(x, "Connection", "close");
    struct MHD_Response *response = kf_allocated(body_of(x));
    add_headers(response, &x->reply_headers);
    add_headers(response, &x->lasting_headers);
    return response;
}
