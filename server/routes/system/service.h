/* About the daemon itself. */
#pragma once

#include "app/request_context.h"

handler get_health, get_readiness, get_metrics, get_openapi;
