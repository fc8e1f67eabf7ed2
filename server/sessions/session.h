/* One teleoperation session, which the API calls a stream: a tracked robot, its gripper, its clock and
 * what it has recorded. */
#pragma once

#include <pthread.h>

#include "codec/json/json.h"
#include "sessions/live_recording.h"
#include "teleop/tracker.h"

typedef struct teleop_session {
    kf_arena *arena;
    int64_t id, revision;
    json_t *settings; /* What it was opened with, as it is served. */
    const kf_robot *robot;
    kf_tracker tracker;
    kf_arena *scene_holder;
    int64_t scene_revision, skill_revision;
    double closed_below, open_above; /* Between the markers, m. */
    bool is_closed;
    bool has_begun;
    double time; /* Of the newest target. */
    live_recording recording;

    /* The registry's. */
    pthread_mutex_t lock;
    int users;
    double used_at;
    struct teleop_session *next;
} teleop_session;
