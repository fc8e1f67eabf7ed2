/* About the daemon itself. */
#pragma once

#include "routes/call.h"

handler get_health, get_readiness, get_metrics, get_openapi;
