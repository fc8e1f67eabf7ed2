/* A recording's units, and what the joints' limits say about them. */
#pragma once

#include "codec/recording/frames/frames.h"

/* Puts the positions into radians and metres. */
void kf_frames_convert_units(const kf_frames *frames);

/* Some arms, such as Kinova's, count every angle from 0 to a whole turn, whatever the joint's limits are. */
void kf_frames_turn_into_limits(const kf_frames *frames);

/* Whether a real joint could be there. An arm sags a little past the limits of its model. */
bool kf_is_near_limits(const kf_joint *joint, double position);

/* Fails where a joint is far outside its limits, or the angles look like undeclared degrees. */
bool kf_frames_check_limits(const kf_frames *frames);
