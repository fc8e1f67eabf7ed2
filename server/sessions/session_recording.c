#include "sessions/session_recording.h"

void discard_recording(session_recording *t)
{
    kf_arena_free(t->arena);
    *t = (session_recording){0};
}

/* Returns -1 if there is no room for it. */
static int label_for(session_recording *t, const char *id)
{
    for (int i = 0; i < t->labels.count; i++)
        if (strcmp(t->labels.items[i], id) == 0)
            return i;
    if (t->labels.count == KF_MAX_CONSTRAINTS)
        return -1;
    *KF_APPEND(t->arena, t->labels) = kf_arena_text(t->arena, id);
    return t->labels.count - 1;
}

void record_frame(session_recording *t, int most, double time, int dof, const double *q,
                  const kf_constraints *constraints, kf_constraint_bits on, bool is_closed)
{
    if (!t->is_running)
        return;
    if (!t->arena) {
        t->arena = kf_arena_new();
        t->began = time;
    }
    kf_constraint_bits labels = 0;
    t->is_full = t->times.count >= most;
    for (; on && !t->is_full; on &= on - 1) {
        int label = label_for(t, constraints->list.items[__builtin_ctzll(on)].id);
        t->is_full = label < 0;
        labels |= label < 0 ? 0 : KF_BIT(label);
    }
    t->is_running = !t->is_full;
    if (t->is_full)
        return;
    *KF_APPEND(t->arena, t->times) = time - t->began;
    *KF_APPEND(t->arena, t->annotations) = labels;
    *KF_APPEND(t->arena, t->grips) = is_closed;
    for (int j = 0; j < dof; j++)
        *KF_APPEND(t->arena, t->positions) = q[j];
}

kf_recording copy_recording(kf_arena *arena, const session_recording *t, const kf_kinematics *kinematics)
{
    int count = t->times.count;
    kf_recording recording = {.dof = kinematics->dof,
                              .joint_names = kf_joint_names(arena, kinematics),
                              .frame_count = count,
                              .times = KF_COPY(arena, t->times.items, count),
                              .positions = KF_COPY(arena, t->positions.items, t->positions.count),
                              .annotations = KF_COPY(arena, t->annotations.items, count),
                              .grips = KF_COPY(arena, t->grips.items, count),
                              .object_poses = t->object_poses};
    for (int i = 0; i < t->labels.count; i++)
        *KF_APPEND(arena, recording.labels) = kf_arena_text(arena, t->labels.items[i]);
    return recording;
}

const char *recording_status(const session_recording *t)
{
    return t->is_running ? "recording" : t->is_full ? "full" : t->times.count > 0 ? "stopped" : "none";
}
