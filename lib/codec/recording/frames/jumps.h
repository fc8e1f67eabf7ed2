/* Jumps in a recording that no arm could make. */
#pragma once

#include "codec/recording/frames/frames.h"

/* Leaves out rows of zeros and stray rows, unwraps limited joints, and warns of each. Sets *refusal at a jump
 * that none of those explains, unless it is small enough to bridge. The positions must be in radians and
 * metres. */
void kf_frames_repair_jumps(kf_frames *frames, kf_error *refusal);
