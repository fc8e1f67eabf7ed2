#pragma once

#include <microhttpd.h>

#include "http/exchange.h"

/* The exchange's reply for libmicrohttpd. It takes over a stream or a file, and borrows bytes. */
struct MHD_Response *response_of(http_exchange *x);
