/* Events, as a stream and by long polling. */
#pragma once

#include "routes/call.h"

handler stream_events, poll_events;
