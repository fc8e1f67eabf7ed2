/* One request and its reply, apart from the library that carries them. */
#pragma once

#include "codec/json/field.h"
#include "runtime/budget.h"

typedef struct {
    const char *name, *value;
} http_pair;

typedef KF_LIST(http_pair) http_pairs;

/* A reply without an end. */
typedef struct {
    /* Waits for more of it, and returns that in memory from malloc; NULL at the end. */
    char *(*next)(void *state);
    void *state; /* From malloc. */
} http_stream;

typedef struct {
    kf_arena *arena;
    const kf_limits *limits;
    reservation *memory;
    const char *id; /* For the logs. */
    double began;   /* A time of kf_now(). */
    int socket;
    bool is_surplus; /* Its connection is beyond the limit. */
    /* If it is set on admission, it needs nothing of the memory budget, and so may have only a small body. */
    bool is_urgent;
    const void *route; /* The handlers' own. */

    const char *method, *target; /* The path as it was sent. */
    KF_LIST(const char *) path;  /* Its segments, decoded. */
    http_pairs query, headers;
    const char *body; /* From a connection, it is followed by a NUL. */
    size_t body_size;
    int body_file; /* If it is set on admission, the body goes to this descriptor, at any size. */
    const char *body_path;

    kf_error error;          /* If it is set, the reply is a problem document. */
    const char *long_detail; /* If it is set, it replaces error.detail, which is too short for a long list. */
    json_t *problem_members; /* If it is set, the problem document has this object's members too. */
    unsigned status;
    http_pairs reply_headers, lasting_headers;
    const char *reply_type, *reply;
    size_t reply_size;
    bool is_immutable; /* Clients may keep the reply for good. */
    http_stream stream;
    int reply_file; /* If it is set, the reply is reply_size bytes of this descriptor, which is then closed.
                     */
} http_exchange;

/* Both return NULL where there is none. */
const char *request_header(const http_exchange *x, const char *name);
const char *query_text(const http_exchange *x, const char *name);

double query_number(http_exchange *x, const char *name, double least, double most, double otherwise);
int64_t query_integer(http_exchange *x, const char *name, int64_t least, int64_t most, int64_t otherwise);

/* The body as JSON. No body is an empty object. */
kf_field request_json(http_exchange *x);

/* Values must live as long as the exchange, and hold nothing but visible ASCII and spaces. */
void add_header(http_exchange *x, const char *name, const char *value);

/* One that is sent with a problem document too. */
void add_lasting_header(http_exchange *x, const char *name, const char *value);

/* Calls wait(context, until) in short spells until that is true, the deadline has passed, or the client has
 * gone. Times are those of kf_now(). */
void wait_for_client(const http_exchange *x, double deadline, bool (*wait)(void *context, double until),
                     void *context);

void reply_with(http_exchange *x, unsigned status, const char *type, const char *bytes, size_t size);
void reply_with_json_text(http_exchange *x, unsigned status, const char *text);

/* Takes the JSON over. */
void reply_with_json(http_exchange *x, unsigned status, json_t *json);

/* Turns x->error into the reply, as RFC 9457 has it. */
void reply_with_problem(http_exchange *x);

/* For a path segment or a file name in a header. */
const char *percent_encode(kf_arena *arena, const char *text);
