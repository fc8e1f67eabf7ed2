/* The files of the web dashboard, which are built into the daemon. */
#pragma once

#include "app/resource_access.h"

handler get_dashboard, get_asset;

bool has_dashboard(void);
