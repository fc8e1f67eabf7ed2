/* Events, as a stream and by long polling. */
#pragma once

#include "app/request_context.h"

handler stream_events, poll_events;
