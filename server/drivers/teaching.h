/* Records a driver's states while a person guides its arm. The recording is in memory until it is saved or
 * discarded, and outlasts disconnections.
 *
 * `teaching.lock` keeps apart those who start, stop, save and discard. The caller holds it, except where a
 * comment says otherwise, and may then read `teaching.state.setup`. It is taken before the driver's own lock.
 */
#pragma once

#include "drivers/driver.h"

/* Copies the setup, where the objects are, and the ids of the constraints that are on, of which no two are
 * equal. Fails as already_exists or not_connected. */
bool start_teaching(driver *d, const teaching_setup *setup, const kf_object_poses *poses, const kf_texts *ids,
                    kf_error *error);

/* Fails as no_recording if there is none, running or stopped. */
bool has_teaching(const driver *d, kf_error *error);

/* Sets the constraints that are on from the next frame. Fails as no_recording unless one is running. */
bool switch_constraints(driver *d, const kf_texts *ids, kf_error *error);

/* Fails as no_recording if there is none. Stopping again does nothing. */
bool stop_teaching(driver *d, kf_error *error);

void discard_teaching(driver *d);

/* A copy in arena, of one that may still be running. Fails as no_recording if it has no frames. */
bool copy_teaching(kf_arena *arena, driver *d, kf_recording *copy, kf_error *error);

/* How the recording stands, as a new reference; NULL if there is none. It needs no lock. */
json_t *teaching_to_json(driver *d);

/* Gives a recording to the driver that replaces its own. It goes on if the robot is the same, and otherwise
 * stops. This takes both locks itself. */
void hand_over_teaching(driver *from, driver *to);
