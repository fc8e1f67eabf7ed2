/* How an upload was to be read. A demo keeps that as `options`, in the words of the query, so that its
 * original gives the same frames whenever it is read again. */
#pragma once

#include "app/request_context.h"
#include "codec/recording/frames/frames.h"

/* The query parameters that are options, as an object in the request's arena. */
json_t *demo_options_in_query(request_context *c);

/* Checks those of an imported demo, and returns a new reference to them. NULL if it has none. */
json_t *read_demo_options(kf_field options);

/* Sets what they say in `reading`, which then borrows from them. `options` may be NULL. */
void apply_demo_options(const json_t *options, kf_recording_options *reading);
