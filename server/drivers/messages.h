/* States and commands in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "drivers/protocol.h"

/* Reads all but its `object_poses`. The velocities are NAN if it has none. */
bool read_driver_state(const kf_field *body, int dof, driver_state *state);

/* An array with a number for each joint. */
void read_joint_numbers(kf_field array, int dof, double *numbers);

/* A new reference, without its ids and its expiry. This is the slow part, which needs no lock. */
json_t *command_to_json(const driver_command *command, int dof);

/* Adds those. `expires` is a time on the driver's clock. */
void stamp_command(json_t *json, const driver_command *command, double expires);
