/* Events, as a stream and by long polling. */
#pragma once

#include "app/resource_access.h"

handler stream_events, poll_events;
