/* /v1/skills/{skill}/quality */
#pragma once

#include "routes/call.h"

handler get_quality;
