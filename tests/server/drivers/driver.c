#include "drivers/connection.h"
#include "runtime/log.h"
#include "test.h"

static kf_error error;

static void release_log(void *log)
{
    events_free(log);
}

static void release(void *d)
{
    release_driver(d);
}

static void report(driver *d, driver_state state)
{
    ck_assert(report_state(d, d->link.connection, &(credential){0}, &state, &error));
}

/* It is connected and claimed, and has reported at time 1. Its timeout is a minute. */
static driver *claimed_driver(void)
{
    log_configure("logfmt", "error");
    error = (kf_error){0};
    events *log = kf_arena_defer(scratch(), release_log, events_new());
    driver *d = driver_new(kf_arena_new(), &(driver_settings){.name = "arm", .timeout = 60, .dof = 1}, log);
    kf_arena_defer(scratch(), release, d);
    open_connection(d, &(connection_request){0}, &error);
    report(d, (driver_state){.time = 1});
    ck_assert(claim_driver(d, 1, &error));
    return d;
}

static void let_pass(driver *d, double seconds)
{
    d->link.heard_at -= seconds;
    d->link.state.received_at -= seconds;
}

static int64_t send_one(driver *d, command_type type)
{
    driver_command command = {.type = type, .points = kf_trajectory_new(scratch(), 1, 2)};
    ck_assert(send_command(d, &command));
    return command.id;
}

/* The first letter of each command's type. */
static const char *fetch(driver *d, int64_t after)
{
    json_t *found = kf_json_owned_by(scratch(), fetch_commands(d, d->link.connection, after, 0, &error));
    char *letters = KF_NEW(scratch(), char, json_array_size(found) + 1);
    for (size_t i = 0; i < json_array_size(found); i++)
        letters[i] = *json_string_value(json_object_get(json_array_get(found, i), "type"));
    return letters;
}

TEST(a_driver_that_repeats_its_time_is_stale_and_a_silent_one_is_disconnected)
{
    driver *d = claimed_driver();
    let_pass(d, 40);
    report(d, (driver_state){.time = 1});
    ck_assert_int_eq(look_at_driver(d).condition, DRIVER_READY);
    let_pass(d, 21);
    ck_assert_int_eq(look_at_driver(d).condition, DRIVER_STALE);
    report(d, (driver_state){.time = 2});
    ck_assert_int_eq(look_at_driver(d).condition, DRIVER_READY);

    let_pass(d, 5);
    report(d, (driver_state){.time = 2});
    let_pass(d, 56);
    ck_assert_int_eq(look_at_driver(d).condition, DRIVER_DISCONNECTED);
}

TEST(a_wait_ends_when_the_timeout_does)
{
    driver *d = claimed_driver();
    int64_t seen = look_at_driver(d).changes;
    let_pass(d, 59.99);
    ck_assert_int_eq(wait_for_driver(d, seen, INFINITY).condition, DRIVER_DISCONNECTED);
}

TEST(a_claim_never_passes_to_a_later_connection)
{
    driver *d = claimed_driver();
    int64_t old = send_one(d, COMMAND_TRAJECTORY);
    ck_assert(close_connection(d, d->link.connection, &error));
    open_connection(d, &(connection_request){0}, &error);
    report(d, (driver_state){.time = 0, .command = {old, COMMAND_DONE, ""}, .trajectory = {old, 1}});
    driver_view view = look_at_driver(d);
    ck_assert(view.condition == DRIVER_DISCONNECTED && !view.state.command.id && !view.state.trajectory.id);
    ck_assert(!send_command(d, &(driver_command){.type = COMMAND_HALT}));
    ck_assert_str_eq(fetch(d, 0), "");
    ck_assert(!claim_driver(d, 2, &error));
    ck_assert_str_eq(error.code, "arm_busy");
    unclaim_driver(d);
    ck_assert(claim_driver(d, 2, &(kf_error){0}));
}

TEST(commands_stay_until_they_are_received_and_no_motion_outlasts_its_claim)
{
    driver *d = claimed_driver();
    int64_t first = send_one(d, COMMAND_TRAJECTORY);
    send_one(d, COMMAND_BRAKE);
    send_one(d, COMMAND_BRAKE);
    send_one(d, COMMAND_GRIPPER);
    send_one(d, COMMAND_HALT);
    send_one(d, COMMAND_TRAJECTORY);
    ck_assert_str_eq(fetch(d, 0), "tbght");
    ck_assert_str_eq(fetch(d, 0), "tbght");
    ck_assert_str_eq(fetch(d, first), "bght");
    unclaim_driver(d);
    ck_assert_str_eq(fetch(d, first), "bh");
}

TEST(an_answer_needs_no_new_measurement_and_is_not_undone_by_an_older_one)
{
    driver *d = claimed_driver();
    int64_t first = send_one(d, COMMAND_TRAJECTORY), second = send_one(d, COMMAND_GRIPPER);
    report(d, (driver_state){.time = 1, .command = {second, COMMAND_DONE, ""}});
    report(d, (driver_state){.time = 1, .command = {second, COMMAND_RUNNING, ""}});
    report(d, (driver_state){.time = 2, .command = {first, COMMAND_FAILED, ""}});
    report(d, (driver_state){.time = 3, .command = {second + 1, COMMAND_FAILED, ""}});
    driver_state state = look_at_driver(d).state;
    ck_assert(state.command.id == second && state.command.status == COMMAND_DONE);
}
