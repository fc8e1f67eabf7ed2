#include "drivers/teaching.h"

#include <assert.h>

#include "base/clock.h"
#include "base/error.h"

/* The driver's lock is held. */
static void note_gap(teaching_state *t, double duration)
{
    if (t->gap_count++ > 0)
        return;
    t->first_gap.start = recording_duration(&t->recording);
    t->first_gap.duration = duration;
}

static void hear_state(void *context, const driver_state *state)
{
    driver *d = context;
    teaching_state *t = &d->teaching.state;
    if (!t->recording.is_running)
        return;
    /* Each connection has a clock of its own, so the daemon's measures the time between two. */
    bool is_same_clock = d->link.connection == t->last.connection;
    double step = is_same_clock ? state->time - t->last.time : state->received_at - t->last.received_at;
    if (t->recording.times.count == 0)
        step = 0;
    else if (!is_same_clock || step > d->settings.timeout)
        note_gap(t, step);
    live_frame frame = {
        .time = recording_duration(&t->recording) + step,
        .dof = t->setup.dof,
        .positions = state->positions,
        .constraints = t->on,
        .constraint_count = t->on_count,
        .gripper = {.has_width = isfinite(state->gripper_width), .width = state->gripper_width}};
    record_frame(&t->recording, t->setup.most_frames, &frame);
    t->last.connection = d->link.connection;
    t->last.time = state->time;
    t->last.received_at = state->received_at;
}

static void listen_to(driver *d)
{
    d->teaching.listener = (state_listener){.hear = hear_state, .context = d};
    add_listener(d, &d->teaching.listener);
}

static const char *optional_text(kf_arena *arena, const char *text)
{
    return text ? kf_arena_text(arena, text) : NULL;
}

static teaching_setup copy_setup(kf_arena *arena, const teaching_setup *setup)
{
    teaching_setup copy = {.skill = optional_text(arena, setup->skill),
                           .scene = optional_text(arena, setup->scene),
                           .robot = kf_arena_text(arena, setup->robot),
                           .dof = setup->dof,
                           .joint_names = KF_NEW(arena, const char *, setup->dof),
                           .most_frames = setup->most_frames};
    for (int j = 0; j < setup->dof; j++)
        copy.joint_names[j] = kf_arena_text(arena, setup->joint_names[j]);
    for (int i = 0; i < setup->objects.count; i++)
        *KF_APPEND(arena, copy.objects) = (object_estimate){
            kf_arena_text(arena, setup->objects.items[i].name), setup->objects.items[i].estimate};
    return copy;
}

/* The recording's own copy of an id, so that switching a constraint again and again takes no memory. */
static const char *known_id(const teaching_state *t, const char *id)
{
    for (int i = 0; i < t->ids.count; i++)
        if (strcmp(t->ids.items[i], id) == 0)
            return t->ids.items[i];
    return NULL;
}

static bool set_constraints(teaching_state *t, const kf_texts *ids, kf_error *error)
{
    int count = t->ids.count;
    for (int i = 0; i < ids->count; i++)
        count += !known_id(t, ids->items[i]);
    if (count > KF_MAX_CONSTRAINTS)
        return KF_FAIL(error, "limit_exceeded", "a recording names at most %d constraints",
                       KF_MAX_CONSTRAINTS);
    assert(ids->count <= KF_MAX_CONSTRAINTS);
    t->on_count = ids->count;
    for (int i = 0; i < ids->count; i++) {
        if (!known_id(t, ids->items[i]))
            *KF_APPEND(t->arena, t->ids) = kf_arena_text(t->arena, ids->items[i]);
        t->on[i] = known_id(t, ids->items[i]);
    }
    return true;
}

/* Returns the state that was there. */
static teaching_state replace_state(driver *d, teaching_state state)
{
    remove_listener(d, &d->teaching.listener);
    monitor_enter(&d->monitor);
    teaching_state was = d->teaching.state;
    d->teaching.state = state;
    monitor_leave(&d->monitor);
    if (state.recording.is_running)
        listen_to(d);
    return was;
}

static void free_state(teaching_state state)
{
    discard_recording(&state.recording);
    kf_arena_free(state.arena);
}

static bool check_startable(driver *d, kf_error *error)
{
    const char *name = d->settings.name;
    driver_view view = look_at_driver(d);
    monitor_enter(&d->monitor);
    const live_recording *recording = &d->teaching.state.recording;
    if (recording->is_running || recording->times.count > 0)
        kf_error_set(error, "already_exists", "driver '%s' has a recording; save it or discard it first",
                     name);
    monitor_leave(&d->monitor);
    if (view.condition != DRIVER_READY)
        kf_error_set(error, "not_connected", "driver '%s' is not connected: %s", name, view.reason);
    return !error->code;
}

bool start_teaching(driver *d, const teaching_setup *setup, const kf_object_poses *poses, const kf_texts *ids,
                    kf_error *error)
{
    if (!check_startable(d, error))
        return false;
    teaching_state state = {.arena = kf_arena_new(), .recording.is_running = true};
    state.setup = copy_setup(state.arena, setup);
    record_object_poses(&state.recording, poses);
    if (set_constraints(&state, ids, error))
        state = replace_state(d, state);
    free_state(state);
    return !error->code;
}

static bool fail_without_recording(const driver *d, const char *what, kf_error *error)
{
    return KF_FAIL(error, "no_recording", "driver '%s' %s; POST to its /recording starts a recording",
                   d->settings.name, what);
}

bool has_teaching(const driver *d, kf_error *error)
{
    return d->teaching.state.arena || fail_without_recording(d, "has no recording", error);
}

bool switch_constraints(driver *d, const kf_texts *ids, kf_error *error)
{
    monitor_enter(&d->monitor);
    if (d->teaching.state.recording.is_running)
        set_constraints(&d->teaching.state, ids, error);
    else
        fail_without_recording(d, "is not recording", error);
    monitor_leave(&d->monitor);
    return !error->code;
}

bool stop_teaching(driver *d, kf_error *error)
{
    teaching_state *t = &d->teaching.state;
    if (!has_teaching(d, error))
        return false;
    bool is_heard = look_at_driver(d).condition == DRIVER_READY;
    remove_listener(d, &d->teaching.listener);
    monitor_enter(&d->monitor);
    if (t->recording.is_running && t->recording.times.count > 0 && !is_heard)
        note_gap(t, kf_now() - t->last.received_at);
    t->recording.is_running = false;
    monitor_leave(&d->monitor);
    return true;
}

void discard_teaching(driver *d)
{
    free_state(replace_state(d, (teaching_state){0}));
}

static const char *describe_gaps(kf_arena *arena, const teaching_state *t)
{
    const char *others = t->gap_count > 1 ? kf_arena_format(arena, ", and %d more time%s", t->gap_count - 1,
                                                            t->gap_count > 2 ? "s" : "")
                                          : "";
    return kf_arena_format(
        arena,
        "the driver was not heard for %.2f s from %.2f s on%s, so what the arm did then is "
        "missing",
        t->first_gap.duration, t->first_gap.start, others);
}

bool copy_teaching(kf_arena *arena, driver *d, kf_recording *copy, kf_error *error)
{
    const teaching_state *t = &d->teaching.state;
    monitor_enter(&d->monitor);
    *copy = copy_recording(arena, &t->recording, t->setup.dof, t->setup.joint_names);
    if (t->gap_count > 0)
        kf_warn_of_motion(copy, describe_gaps(arena, t));
    monitor_leave(&d->monitor);
    return copy->frame_count > 0 || fail_without_recording(d, "has recorded nothing", error);
}

json_t *teaching_to_json(driver *d)
{
    const teaching_state *t = &d->teaching.state;
    json_t *json = NULL;
    monitor_enter(&d->monitor);
    if (t->arena)
        json = KF_OBJECT(KF_PAIR("skill", t->setup.skill), KF_PAIR("frames", t->recording.times.count),
                         KF_PAIR("duration", recording_duration(&t->recording)),
                         KF_PAIR("constraints", kf_json_texts(t->on, t->on_count)),
                         KF_PAIR("is_active", json_boolean(t->recording.is_running)));
    monitor_leave(&d->monitor);
    return json;
}

void hand_over_teaching(driver *from, driver *to)
{
    pthread_mutex_lock(&from->teaching.lock);
    pthread_mutex_lock(&to->teaching.lock);
    if (from->teaching.state.arena && !to->teaching.state.arena) {
        if (strcmp(from->settings.robot, to->settings.robot) != 0)
            stop_teaching(from, &(kf_error){0});
        replace_state(to, replace_state(from, (teaching_state){0}));
    }
    pthread_mutex_unlock(&to->teaching.lock);
    pthread_mutex_unlock(&from->teaching.lock);
}
