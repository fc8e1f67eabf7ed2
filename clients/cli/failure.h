/* What a failed plan ran into, for people. */
#pragma once

#include "commands.h"

/* Lists a failure's contacts, if its detail does not already describe them all. */
void print_contacts(const session *s, const json_t *failure);
