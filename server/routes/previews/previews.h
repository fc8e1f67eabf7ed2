/* /v1/skills/{skill}/previews and /v1/previews: what changes would make of a model, and of a plan. */
#pragma once

#include "app/request_context.h"

handler post_model_preview, post_plan_preview;
