#include "drivers/messages.h"

#include <stdio.h>

/* Unix time fits, and nanoseconds that were sent by mistake do not, s. */
static const double LATEST_TIME = 1e11;
static const int64_t LARGEST_ID = 1LL << 53;

void read_joint_numbers(kf_field array, int dof, double *numbers)
{
    int count = kf_read_array(array);
    if (count != dof)
        kf_refuse(array, "invalid_value", "there are %d numbers for %d joints", count, dof);
    EACH_ITEM(item, &array)
        numbers[item.index] = kf_read_number(item, -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
}

static double read_time(const kf_field *object)
{
    return kf_read_number(kf_member(object, "time"), -LATEST_TIME, LATEST_TIME);
}

bool read_driver_state(const kf_field *body, int dof, driver_state *state)
{
    kf_read_object(*body, "time positions velocities gripper_width object_poses command trajectory");
    *state = (driver_state){.time = read_time(body), .velocities = {NAN}, .gripper_width = NAN};
    read_joint_numbers(kf_member(body, "positions"), dof, state->positions);
    kf_field velocities = kf_member(body, "velocities"), command = kf_member(body, "command"),
             trajectory = kf_member(body, "trajectory");
    if (velocities.json)
        read_joint_numbers(velocities, dof, state->velocities);
    /* An encoder's offset puts closed fingers a little below zero. */
    kf_read_optional_number(kf_member(body, "gripper_width"), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH,
                            &state->gripper_width);
    if (state->gripper_width < 0)
        state->gripper_width = 0;
    if (command.json && kf_read_object(command, "id status detail")) {
        const char *detail = kf_read_optional_text(kf_member(&command, "detail"));
        state->command.id = kf_read_integer(kf_member(&command, "id"), 0, LARGEST_ID);
        state->command.status = kf_read_choice(kf_member(&command, "status"), "running done late failed");
        snprintf(state->command.detail, sizeof state->command.detail, "%s", detail ? detail : "");
    }
    if (trajectory.json && kf_read_object(trajectory, "id time")) {
        state->trajectory.id = kf_read_integer(kf_member(&trajectory, "id"), 0, LARGEST_ID);
        state->trajectory.time = read_time(&trajectory);
    }
    return !body->error->code;
}

static json_t *points_to_json(const kf_trajectory *points, int dof)
{
    json_t *all = json_array();
    for (int i = 0; i < points->count; i++)
        json_array_append_new(
            all,
            KF_OBJECT(KF_PAIR("time", points->times[i]),
                      KF_PAIR("positions", kf_json_numbers(KF_ROW(points->positions, i, dof), dof)),
                      KF_PAIR("velocities", kf_json_numbers(KF_ROW(points->velocities, i, dof), dof)),
                      KF_PAIR("accelerations", kf_json_numbers(KF_ROW(points->accelerations, i, dof), dof))));
    return all;
}

json_t *command_to_json(const driver_command *command, int dof)
{
    kf_gripper_state wanted = command->gripper_state;
    if (command->type == COMMAND_HALT)
        return KF_OBJECT(KF_PAIR("type", "halt"));
    if (command->type == COMMAND_GRIPPER)
        return KF_OBJECT(KF_PAIR("type", "gripper"), KF_PAIR("state", wanted.is_closed ? "closed" : "open"),
                         KF_PAIR("width", wanted.has_width ? wanted.width : NAN),
                         KF_PAIR("duration", command->duration), KF_PAIR("gripper", command->gripper));
    json_t *json = KF_OBJECT(KF_PAIR("type", command->type == COMMAND_BRAKE ? "brake" : "trajectory"),
                             KF_PAIR("replaces", command->replaces ? json_integer(command->replaces) : NULL),
                             KF_PAIR("points", points_to_json(&command->points, dof)));
    if (command->type == COMMAND_TRAJECTORY && command->brake.count > 0)
        json_object_set_new(json, "brake",
                            KF_OBJECT(KF_PAIR("points", points_to_json(&command->brake, dof))));
    return json;
}

void stamp_command(json_t *json, const driver_command *command, double expires)
{
    json_object_set_new(json, "id", json_integer(command->id));
    if (command->brake_id)
        json_object_set_new(json_object_get(json, "brake"), "id", json_integer(command->brake_id));
    if (command->type == COMMAND_TRAJECTORY || command->type == COMMAND_GRIPPER)
        json_object_set_new(json, "expires", json_real(expires));
}
