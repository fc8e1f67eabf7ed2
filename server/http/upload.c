#include "http/upload.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "runtime/process.h"

/* Handling a body takes about this many times its size. A body is not read until there is room for that too,
 * or a crowd of bodies would fill the budget and leave none of them room to be handled. */
enum { HANDLING_FACTOR = 8 };

static bool check_size(const upload *u, http_exchange *x, uint64_t size)
{
    return x->body_file || size <= (uint64_t)u->max_body ||
           KF_FAIL(&x->error, "body_too_large", "a body may have at most %lld bytes %s",
                   (long long)u->max_body, x->is_urgent ? "on this route" : "(max-body)");
}

static bool enlarge(upload *u, http_exchange *x, size_t capacity)
{
    int64_t more = (int64_t)(capacity - u->capacity);
    if (!reserve_with_room(x->memory, more, u->bytes ? 0 : HANDLING_FACTOR * more, &x->error))
        return false;
    u->capacity = capacity;
    x->body = u->bytes = kf_allocated(realloc(u->bytes, capacity + 1));
    u->bytes[x->body_size] = '\0';
    return true;
}

void begin_upload(upload *u, http_exchange *x)
{
    const char *length = request_header(x, "Content-Length"), *type = request_header(x, "Content-Type"),
               *encoding = request_header(x, "Content-Encoding");
    uint64_t size = length ? strtoull(length, NULL, 10) : 0;
    check_size(u, x, size);
    if ((type && strncasecmp(type, "multipart/", 10) == 0) ||
        (encoding && strcasecmp(encoding, "identity") != 0))
        kf_error_set(&x->error, "unsupported_media_type",
                     "send the file itself as the body, as curl --data-binary @FILE does");
    if (size > 0 && !x->body_file && !x->status && !x->error.code)
        enlarge(u, x, size);
}

static void append(upload *u, http_exchange *x, const char *bytes, size_t size)
{
    size_t total = x->body_size + size, roomy = total + total / 2;
    if (total > u->capacity && !enlarge(u, x, roomy < (size_t)u->max_body ? roomy : (size_t)u->max_body))
        return;
    memcpy(u->bytes + x->body_size, bytes, size);
    u->bytes[total] = '\0';
}

void add_to_upload(upload *u, http_exchange *x, const char *bytes, size_t size)
{
    if (!x->error.code && x->body_file) {
        if (!write_fully(x->body_file, bytes, size))
            kf_error_set(&x->error, storage_code(errno), "the upload cannot be kept: %m");
    } else if (!x->error.code && check_size(u, x, x->body_size + size)) {
        append(u, x, bytes, size);
    }
    x->body_size += size;
    if (x->error.code) {
        release_upload(u);
        release_reserved(x->memory);
    }
}

void release_upload(upload *u)
{
    free(u->bytes);
    *u = (upload){.max_body = u->max_body};
}
