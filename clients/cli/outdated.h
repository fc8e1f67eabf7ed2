/* Telling of a plan or a batch whose inputs have changed since it was made. */
#pragma once

#include "session.h"

bool is_outdated(const json_t *result);

/* `kind` is "plan" or "batch". */
void warn_if_outdated(const session *s, const char *kind, const json_t *result);
