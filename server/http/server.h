/* HTTP by libmicrohttpd. Each connection has a thread, so a handler may wait without holding up another. */
#pragma once

#include "http/exchange.h"

typedef struct http_server http_server;
typedef void http_handler(void *context, exchange *x);

/* address is HOST:PORT, [IPV6]:PORT, or a port alone for loopback; port 0 takes any that is free. */
http_server *http_listen(const char *address, kf_error *error);

/* Its address as a URL. */
const char *http_url(const http_server *server);

bool http_serve(http_server *server, http_handler *handler, void *context, kf_error *error);

/* Gives the replies under way a moment to finish, then closes every connection. Accepts NULL. */
void http_close(http_server *server);
