#include "http/upload.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "process.h"

/* Small bodies are outside the budget, so that no upload holds up an edit. */
enum { SMALL_BODY = 256 << 10, BODIES_AT_ONCE = 2, LEAST_BUDGET = 64 << 20 };

static bool check_size(const upload *u, exchange *x, uint64_t size)
{
    return x->body_file || size <= (uint64_t)u->budget->max_body ||
           KF_FAIL(&x->error, "body_too_large", "a body may have at most %lld bytes (max-body)",
                   (long long)u->budget->max_body);
}

void check_upload(const upload *u, exchange *x)
{
    const char *length = request_header(x, "Content-Length"), *type = request_header(x, "Content-Type"),
               *encoding = request_header(x, "Content-Encoding");
    if (length)
        check_size(u, x, strtoull(length, NULL, 10));
    if ((type && strncasecmp(type, "multipart/", 10) == 0) ||
        (encoding && strcasecmp(encoding, "identity") != 0))
        kf_error_set(&x->error, "unsupported_media_type",
                     "send the file itself as the body, as curl --data-binary @FILE does");
}

static bool charge(upload *u, exchange *x, size_t total)
{
    int64_t most = BODIES_AT_ONCE * u->budget->max_body + LEAST_BUDGET;
    size_t more = total > SMALL_BODY ? total - u->charged : 0;
    u->charged += more;
    u->budget->held += (int64_t)more;
    return more == 0 || u->budget->held <= most ||
           KF_FAIL(
               &x->error, "too_busy",
               "the bodies under way may have at most %lld bytes in all (from max-body); try again shortly",
               (long long)most);
}

void add_to_upload(upload *u, exchange *x, const char *bytes, size_t size)
{
    size_t total = x->body_size + size;
    if (!x->error.code && x->body_file) {
        if (!write_fully(x->body_file, bytes, size))
            kf_error_set(&x->error, storage_code(errno), "the upload cannot be kept: %m");
    } else if (!x->error.code && check_size(u, x, total) && charge(u, x, total)) {
        if (total > u->capacity) {
            u->capacity = total + total / 2;
            x->body = u->bytes = kf_allocated(realloc(u->bytes, u->capacity));
        }
        memcpy(u->bytes + x->body_size, bytes, size);
    }
    x->body_size = total;
    if (x->error.code)
        release_upload(u);
}

void release_upload(upload *u)
{
    free(u->bytes);
    u->budget->held -= (int64_t)u->charged;
    *u = (upload){.budget = u->budget};
}
