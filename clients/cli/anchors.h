/* What follows which object, for people. */
#pragma once

#include "session.h"

/* Reports what a model's keyframes are anchored to, and the commands that would accept its suggestions. */
void print_anchors(const session *s, const char *skill, const json_t *model);

/* Reports where a plan takes the objects that it follows to be. */
void print_anchored_objects(const session *s, const json_t *plan);
