/* A list of constraints' ids in one CSV cell. Plain ids are written between spaces. A list with any other id
 * is written as a JSON array, so that every id reads back as it was. */
#pragma once

#include "codec/json/json.h"
#include "codec/recording/frames/frames.h"

const char *kf_ids_to_cell(kf_arena *arena, const json_t *ids);

/* Annotates the frame with the ids. Also reads what people and Python write. May change the cell. */
bool kf_ids_from_cell(const kf_frames *frames, char *cell, kf_frame *frame);
