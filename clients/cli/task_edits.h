/* The `edits` of a task.json. */
#pragma once

#include "session.h"

/* Adds those that the skill lacks. Their keyframes are those of a model that is built first. `edits` may be
 * NULL. */
void push_edits(session *s, const char *skill, const json_t *edits);
