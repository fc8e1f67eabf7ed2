/* The daemon's routes without a socket, on the database that $FUZZ_DATABASE names. It has the skill 'pour'.
 */
#pragma once

#include "fuzz/support.h"

/* Sends a request, of which no reply may be a 5xx. If it changed something, the skill is then learned,
 * planned and exported, and the database is put back. Under /v1/teleop/ID there is an open stream. */
void try_request(const char *method, const char *url, const char *body, size_t size, const char *skill);
