#pragma once

#include "routes/call.h"

/* An http_handler whose context is the services. */
void route_request(void *context, exchange *x);
