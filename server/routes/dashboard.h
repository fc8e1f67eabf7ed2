/* The files of the web dashboard, which are built into the daemon. */
#pragma once

#include "routes/call.h"

handler get_dashboard, get_asset;

bool has_dashboard(void);
