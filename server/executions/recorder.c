#include "executions/recorder.h"

#include <stdlib.h>

#include "app/demo_scene.h"
#include "codec/recording/recording.h"
#include "sessions/live_recording.h"

/* An arm may wait for hours. Once no joint has moved by STILL (rad or m) for LONG_REST (s), it gets a frame
 * every RESTING_PERIOD (s). */
static const double STILL = 1e-3, LONG_REST = 10, RESTING_PERIOD = 0.1;

struct recorder {
    driver *driver;
    state_listener listener;
    atomic_bool is_listening;
    int most_frames;

    pthread_mutex_t lock; /* Guards all that follows. It is taken after the driver's. */
    live_recording recording;
    const char *constraints[KF_MAX_CONSTRAINTS];
    int constraint_count;
    kf_gripper_state gripper;
    bool has_replanned;
    double rest[KF_MAX_JOINTS], rests_since, recorded_at;
};

static bool is_worth_a_frame(recorder *r, const driver_state *state)
{
    int dof = r->driver->settings.dof;
    bool has_moved = r->recording.times.count == 0;
    for (int j = 0; j < dof; j++)
        has_moved |= fabs(state->positions[j] - r->rest[j]) > STILL;
    if (has_moved) {
        kf_joints_copy(dof, state->positions, r->rest);
        r->rests_since = state->time;
    }
    double period = state->time > r->rests_since + LONG_REST ? RESTING_PERIOD : 0;
    return r->recording.times.count == 0 || state->time > r->recorded_at + period;
}

static void hear(void *context, const driver_state *state)
{
    recorder *r = context;
    pthread_mutex_lock(&r->lock);
    if (is_worth_a_frame(r, state)) {
        r->recorded_at = state->time;
        r->gripper.has_width = !isnan(state->gripper_width);
        r->gripper.width = state->gripper_width;
        record_frame(&r->recording, r->most_frames,
                     &(live_frame){.time = state->time,
                                   .dof = r->driver->settings.dof,
                                   .positions = state->positions,
                                   .constraints = r->constraints,
                                   .constraint_count = r->constraint_count,
                                   .gripper = r->gripper});
    }
    pthread_mutex_unlock(&r->lock);
}

recorder *start_recorder(driver *d, int most_frames)
{
    recorder *r = kf_allocated(calloc(1, sizeof *r));
    r->driver = d;
    r->listener = (state_listener){.hear = hear, .context = r};
    r->is_listening = true;
    r->recording.is_running = true;
    r->most_frames = most_frames;
    pthread_mutex_init(&r->lock, NULL);
    driver_view first = look_at_driver(d);
    hear(r, &first.state);
    add_listener(d, &r->listener);
    return r;
}

void stop_recorder(recorder *r)
{
    if (atomic_exchange(&r->is_listening, false))
        remove_listener(r->driver, &r->listener);
}

void free_recorder(recorder *r)
{
    if (!r)
        return;
    stop_recorder(r);
    discard_recording(&r->recording);
    pthread_mutex_destroy(&r->lock);
    free(r);
}

void record_constraints(recorder *r, const char *const *ids, int count)
{
    pthread_mutex_lock(&r->lock);
    for (int i = 0; i < count; i++)
        r->constraints[i] = ids[i];
    r->constraint_count = count;
    pthread_mutex_unlock(&r->lock);
}

void record_closing(recorder *r, bool is_closed)
{
    pthread_mutex_lock(&r->lock);
    r->gripper.is_known = true;
    r->gripper.is_closed = is_closed;
    pthread_mutex_unlock(&r->lock);
}

void record_scene(recorder *r, const kf_scene *scene)
{
    kf_arena *scratch = kf_arena_new();
    kf_object_poses poses = poses_in_scene(scratch, scene);
    pthread_mutex_lock(&r->lock);
    record_object_poses(&r->recording, &poses);
    pthread_mutex_unlock(&r->lock);
    kf_arena_free(scratch);
}

void record_replanning(recorder *r)
{
    pthread_mutex_lock(&r->lock);
    if (!r->has_replanned)
        record_warning(&r->recording,
                       "the scene changed during this motion, which was then planned anew; its "
                       "object poses are those from before the change");
    r->has_replanned = true;
    pthread_mutex_unlock(&r->lock);
}

int count_recorded_frames(recorder *r)
{
    pthread_mutex_lock(&r->lock);
    int count = r->recording.times.count;
    pthread_mutex_unlock(&r->lock);
    return count;
}

const char *recorded_text(recorder *r, kf_arena *arena)
{
    const driver_settings *settings = &r->driver->settings;
    pthread_mutex_lock(&r->lock);
    kf_recording copy = copy_recording(arena, &r->recording, settings->dof, settings->joint_names);
    pthread_mutex_unlock(&r->lock);
    return kf_recording_to_text(arena, &copy);
}
