#pragma once

#include "base/arena.h"

char *kf_base64_encode(kf_arena *arena, const void *bytes, size_t size);

/* Accepts both alphabets of RFC 4648, white space and missing padding. Returns NULL for anything else. */
char *kf_base64_decode(kf_arena *arena, const char *text, size_t *size);
