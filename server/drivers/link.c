#include "drivers/link.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A driver has at least this long for its first state, s. */
static const double TIME_TO_BEGIN = 2;

/* Over less time than this, an encoder's noise would pass for speed, s. */
static const double VELOCITY_BASELINE = 0.02;

void open_link(driver_link *link, double now)
{
    /* Ids go on from the microseconds, so that a driver which outlives a daemon never meets one twice. */
    struct timespec wall;
    clock_gettime(CLOCK_REALTIME, &wall);
    int64_t microseconds = wall.tv_sec * 1000000LL + wall.tv_nsec / 1000;
    link->connection = link->last_id = microseconds > link->last_id ? microseconds : link->last_id + 1;
    link->heard_at = now;
    link->has_reported = link->is_refused = false;
}

static void drop_command(driver_link *link, int index)
{
    json_decref(link->queue[index].json);
    link->queued--;
    memmove(link->queue + index, link->queue + index + 1,
            (size_t)(link->queued - index) * sizeof *link->queue);
}

void close_link(driver_link *link)
{
    while (link->queued > 0)
        drop_command(link, link->queued - 1);
    free(link->queue);
    link->queue = NULL;
    link->connection = 0;
    link->has_reported = false;
}

static bool was_sent(const driver_link *link, int64_t id)
{
    return id > link->connection && id <= link->last_id;
}

/* Requests may overtake each other, so an answer never gives way to an older one. */
static void take_answer(driver_link *link, const driver_state *state)
{
    driver_state *own = &link->state;
    bool is_same = state->command.id == own->command.id;
    if (was_sent(link, state->command.id) && state->command.id >= own->command.id &&
        !(is_same && state->command.status == COMMAND_RUNNING))
        own->command = state->command;
    if (state->time > own->time || state->command.id == own->command.id) {
        own->trajectory = state->trajectory;
        if (!was_sent(link, state->trajectory.id))
            own->trajectory.id = 0;
    }
}

static void take_velocities(driver_link *link, const driver_state *state)
{
    double elapsed = state->time - link->earlier.time;
    bool is_due = !link->has_reported || elapsed >= VELOCITY_BASELINE;
    if (!isnan(state->velocities[0]))
        kf_joints_copy(link->dof, state->velocities, link->state.velocities);
    else if (link->has_reported && is_due)
        for (int j = 0; j < link->dof; j++)
            link->state.velocities[j] = (state->positions[j] - link->earlier.positions[j]) / elapsed;
    if (is_due) {
        link->earlier.time = state->time;
        kf_joints_copy(link->dof, state->positions, link->earlier.positions);
    }
}

bool receive_state(driver_link *link, const driver_state *state, double now)
{
    driver_state *own = &link->state;
    link->heard_at = now;
    link->is_refused = false;
    if (!link->has_reported)
        *own = (driver_state){.time = -INFINITY};
    if (state->time < own->time)
        return false;
    /* A driver answers a command at once, even if it has measured nothing new. */
    take_answer(link, state);
    own->gripper_width = state->gripper_width;
    if (state->time == own->time)
        return false;
    take_velocities(link, state);
    kf_joints_copy(link->dof, state->positions, own->positions);
    own->time = state->time;
    own->received_at = now;
    link->has_state = link->has_reported = true;
    return true;
}

double stale_at(const driver_link *link)
{
    return link->has_reported ? link->state.received_at + link->timeout : -INFINITY;
}

double silent_at(const driver_link *link)
{
    if (!link->has_reported)
        return link->heard_at + kf_max(link->timeout, TIME_TO_BEGIN);
    /* A driver whose last state happened to repeat a time counts as silent, not as stale. */
    bool has_gone_on = link->heard_at > link->state.received_at + link->timeout / 2;
    return has_gone_on ? link->heard_at + link->timeout : stale_at(link);
}

void queue_command(driver_link *link, const driver_command *command, json_t *json)
{
    /* Only the newest of a run of brakes matters, so a driver that fetches nothing piles nothing up. */
    if (command->type == COMMAND_BRAKE && link->queued > 0) {
        const queued_command *last = &link->queue[link->queued - 1];
        if (last->type == COMMAND_BRAKE &&
            json_integer_value(json_object_get(last->json, "replaces")) == command->replaces)
            drop_command(link, link->queued - 1);
    }
    link->queue = kf_allocated(realloc(link->queue, (size_t)(link->queued + 1) * sizeof *link->queue));
    link->queue[link->queued++] = (queued_command){command->id, command->type, json};
}

json_t *commands_after(driver_link *link, int64_t received)
{
    while (link->queued > 0 && link->queue[0].id <= received)
        drop_command(link, 0);
    json_t *rest = json_array();
    for (int i = 0; i < link->queued; i++)
        json_array_append(rest, link->queue[i].json);
    return rest;
}

void withdraw_motion(driver_link *link)
{
    for (int i = link->queued - 1; i >= 0; i--)
        if (link->queue[i].type == COMMAND_TRAJECTORY || link->queue[i].type == COMMAND_GRIPPER)
            drop_command(link, i);
}
