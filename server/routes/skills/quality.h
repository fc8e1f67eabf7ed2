/* /v1/skills/{skill}/quality */
#pragma once

#include "app/resource_access.h"

handler get_quality;
