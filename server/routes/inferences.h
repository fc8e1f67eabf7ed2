/* /v1/skills/{skill}/inferences */
#pragma once

#include "routes/call.h"

handler post_inference;
