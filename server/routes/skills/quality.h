/* /v1/skills/{skill}/quality */
#pragma once

#include "app/request_context.h"

handler get_quality;
