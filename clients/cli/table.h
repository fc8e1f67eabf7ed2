/* Output for people. */
#pragma once

#include "codec/json/json.h"

/* Control characters become spaces, so that nobody's text can steer the terminal. */
void print_plain(FILE *out, const char *text);

/* A value as a table shows it. */
const char *cell_text(kf_arena *arena, const json_t *value);

/* Prints an array of objects. `columns` are their members, separated by spaces; "a.b" is a member's member,
 * and "..." all members that no other column shows. */
void print_table(kf_arena *arena, const json_t *rows, const char *columns);
