/* What a batch's trials came to. */
#pragma once

#include "app/resource_access.h"

handler get_trials;

/* The batch in the URL, with a summary of each variation. Returns whether it is finished. */
bool reply_with_batch(request_context *c);
