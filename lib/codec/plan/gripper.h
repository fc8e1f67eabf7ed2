/* A plan's `gripper_at_start` and `gripper_commands`, in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* Both return a new reference. The first returns NULL if the state is unknown. */
json_t *kf_gripper_at_start_to_json(const kf_plan *plan);
json_t *kf_gripper_commands_to_json(const kf_plan *plan);

/* Reads both members, either of which may be absent. The plan has its segments, and each command must be on
 * an edge of its own within them. Times follow from the points, so they are not kept. */
void kf_read_gripper_commands(const kf_field *document, kf_plan *plan);

/* Refuses a command whose `time` is not its point's, or during whose `duration` the arm moves on. The plan
 * has its points, and the commands that were read from this document. */
bool kf_check_gripper_times(const kf_field *document, const kf_plan *plan);
