/* The bytes of a recording, in any format. */
#pragma once

#include "codec/common/archive.h"
#include "codec/text/text.h"

typedef struct {
    const char *bytes;
    size_t size;
    kf_arena *arena;    /* For those two. */
    kf_text_view text;  /* Empty until a format asks for it. */
    kf_sources members; /* Likewise the arrays of an .npz. */
} kf_recording_file;

/* The bytes as UTF-8, which are decoded only once. `begin` is NULL, with an error, if they are no text. */
kf_text_view kf_text_of_file(kf_recording_file *file, kf_error *error);
