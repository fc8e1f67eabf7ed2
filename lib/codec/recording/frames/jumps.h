/* Jumps in a recording that no arm could make. */
#pragma once

#include "codec/recording/frames/frames.h"

/* As joint_state_publisher gives them. It puts a joint whose limits exclude zero at their middle, so such a
 * joint may be anywhere. NAN stands for a joint that the row lacks. */
bool kf_is_row_of_zeros(const kf_joint *joints, int count, const double *q);

/* Leaves out rows of zeros and stray rows, unwraps limited joints, and warns of each. Sets *refusal at a jump
 * that none of those explains, unless it is small enough to bridge. The positions must be in radians and
 * metres. */
void kf_frames_repair_jumps(kf_frames *frames, kf_error *refusal);
