/* Collects what a file says of the gripper, and gives the recording the series that tells most. Samples are
 * kept by their place in the file, since a gripper's driver often publishes rows of its own. */
#pragma once

#include "codec/json/json.h"
#include "codec/recording/frames/frames.h"

/* The channel of this title, which is added if it is new. NULL if it is no gripper's, or a planned joint. */
kf_gripper_channel *kf_frames_gripper_channel(kf_frames *frames, const char *title);

/* One that is not finite is passed over. Places must rise. */
void kf_frames_gripper_number(kf_gripper_channel *channel, int place, double value);

/* Takes a number, or a word such as "open" or "true". `channel` may be NULL, and the cell empty. */
void kf_frames_gripper_cell(const kf_frames *frames, kf_gripper_channel *channel, int place,
                            const char *cell);

/* The same for a member of JSON, which may also be an object or a list of fingers. */
void kf_frames_gripper_member(kf_frames *frames, int place, const char *key, json_t *value);

/* Call it once the recording has its times and positions. `reversed` if the file has the newest first. */
void kf_frames_fill_gripper(const kf_frames *frames, bool reversed);
