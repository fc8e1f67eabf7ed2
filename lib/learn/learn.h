/* From aligned demonstrations and edits to a model. */
#pragma once

#include "learn/request.h"

kf_model *kf_learn(const kf_learn_request *request, kf_error *error);
