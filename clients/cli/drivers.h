/* What the commands that use an arm share. */
#pragma once

#include "commands.h"

/* The one that --driver names. Without that flag, the daemon's only driver; but a real arm that is to move
 * must be named. */
const char *choose_driver(session *s, bool will_move);
