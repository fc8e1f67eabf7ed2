/* Finding, writing and replying with the resources that a request names. */
#pragma once

#include "app/request_context.h"

/* Whether it can name a resource. Fails with `code` otherwise. */
bool check_name(const char *name, const char *code, kf_error *error);

/* The skill in the URL. NULL if the URL has none, or, with an error, if it is not stored. */
resource *find_skill(request_context *c);

/* The resource in the URL, which must be stored; NULL otherwise. */
resource *find_target(request_context *c);

/* The resource that a field of the body names, which must be stored; NULL otherwise. */
resource *find_named(request_context *c, const resource *parent, const char *kind, kf_field name);

/* Whether the request's If-Match and If-None-Match hold for the resource. */
bool check_conditions(const request_context *c, const resource *r);

/* Starts writing, and returns the resource in the URL, stored or not, if the request's conditions hold. */
resource *begin_replacing(request_context *c);

/* Starts writing, and returns a new numbered resource under the skill, if that still is the one that the
 * request read and the request's conditions hold. */
resource *begin_adding(request_context *c, const resource *skill);

/* Checks that a body's name for its resource, if it has one, is this one, and sets it. */
bool claim_name(kf_field body, const char *key, const char *name);

/* The robot or scene `name` for copy 1, and then `name-2` and so on, stored or not. */
resource *find_numbered_copy(const request_context *c, const char *kind, const char *name, int copy);

void add_etag(request_context *c, int64_t revision);

/* Replies with its document: 201 and its Location if it is new, and otherwise 200. */
void reply_with_resource(request_context *c, const resource *r, bool is_new);
void add_location(request_context *c, const resource *r);

/* Has the client save the reply under this name. */
void name_download(request_context *c, const char *stem, const char *ending);
