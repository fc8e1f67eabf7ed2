/* A recording of objects is one of poses whose rows say which object they show, and whether it is grasped. */
#pragma once

#include "codec/recording/frames/frames.h"

/* Says so of a row before it is added. `object` is NULL in a file that names none. */
bool kf_frames_observe(kf_frames *frames, kf_frame *frame, const char *object, bool is_grasped);

/* Whether some row had a grasped flag, or there are several objects. */
bool kf_frames_show_objects(const kf_frames *frames);

/* If so, puts the rows in order of time, and gives the recording its observations. */
bool kf_frames_order_observations(kf_frames *frames);
