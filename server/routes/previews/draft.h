/* The model that a skill would get now, with changes that are not stored. */
#pragma once

#include "app/skill_inputs.h"

/* `changes` may be absent. The model lives as long as the request. */
const kf_model *learn_draft(request_context *c, skill_inputs *s, kf_field changes);
