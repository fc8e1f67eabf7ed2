/* /v1/skills/{skill}/inferences */
#pragma once

#include "app/request_context.h"

handler post_inference;
