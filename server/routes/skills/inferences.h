/* /v1/skills/{skill}/inferences */
#pragma once

#include "app/resource_access.h"

handler post_inference;
