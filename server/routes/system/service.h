/* About the daemon itself. */
#pragma once

#include "app/resource_access.h"

handler get_health, get_readiness, get_metrics, get_access, get_openapi;
