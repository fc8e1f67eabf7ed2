/* From a request to its route, past the guards, and on to the log and the metrics. */
#pragma once

#include "app/services.h"

http_handlers handlers_of(services *all);
