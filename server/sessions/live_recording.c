#include "sessions/live_recording.h"

#include "base/joints.h"

void discard_recording(live_recording *r)
{
    kf_arena_free(r->arena);
    *r = (live_recording){0};
}

static kf_arena *arena_of(live_recording *r)
{
    if (!r->arena)
        r->arena = kf_arena_new();
    return r->arena;
}

/* Returns -1 if there is no room for it. */
static int label_for(live_recording *r, const char *id)
{
    for (int i = 0; i < r->labels.count; i++)
        if (strcmp(r->labels.items[i], id) == 0)
            return i;
    if (r->labels.count == KF_MAX_CONSTRAINTS)
        return -1;
    *KF_APPEND(r->arena, r->labels) = kf_arena_text(r->arena, id);
    return r->labels.count - 1;
}

/* The first state and the first width also stand for the frames before them. */
static void record_gripper(live_recording *r, kf_gripper_state gripper)
{
    if (!gripper.is_known && r->grips.count > 0)
        gripper.is_closed = r->grips.items[r->grips.count - 1];
    if (!gripper.has_width && r->widths.count > 0)
        gripper.width = r->widths.items[r->widths.count - 1];
    while ((gripper.is_known || r->grips.count > 0) && r->grips.count < r->times.count)
        *KF_APPEND(r->arena, r->grips) = gripper.is_closed;
    while ((gripper.has_width || r->widths.count > 0) && r->widths.count < r->times.count)
        *KF_APPEND(r->arena, r->widths) = gripper.width;
}

void record_frame(live_recording *r, int most, const live_frame *frame)
{
    if (!r->is_running)
        return;
    kf_arena *arena = arena_of(r);
    if (r->times.count == 0)
        r->began = frame->time;
    kf_constraint_bits labels = 0;
    r->is_full = r->times.count >= kf_min_int(most, MOST_LIVE_FRAMES);
    for (int i = 0; i < frame->constraint_count && !r->is_full; i++) {
        int label = label_for(r, frame->constraints[i]);
        r->is_full = label < 0;
        labels |= label < 0 ? 0 : KF_BIT(label);
    }
    if (r->is_full) {
        r->is_running = false;
        *KF_APPEND(arena, r->warnings) =
            kf_arena_format(arena, "the recording was full after %d frames, at %.1f s, and lacks the rest",
                            r->times.count, recording_duration(r));
        return;
    }
    *KF_APPEND(arena, r->times) = frame->time - r->began;
    *KF_APPEND(arena, r->annotations) = labels;
    for (int j = 0; j < frame->dof; j++)
        *KF_APPEND(arena, r->positions) = frame->positions[j];
    record_gripper(r, frame->gripper);
}

void record_object_poses(live_recording *r, const kf_object_poses *poses)
{
    r->object_poses = kf_copy_object_poses(arena_of(r), poses);
}

void record_warning(live_recording *r, const char *warning)
{
    kf_arena *arena = arena_of(r);
    *KF_APPEND(arena, r->warnings) = kf_arena_text(arena, warning);
}

kf_recording copy_recording(kf_arena *arena, const live_recording *r, int dof, const char **joint_names)
{
    int count = r->times.count;
    kf_recording recording = {.arena = arena,
                              .dof = dof,
                              .joint_names = joint_names,
                              .frame_count = count,
                              .times = KF_COPY(arena, r->times.items, count),
                              .positions = KF_COPY(arena, r->positions.items, r->positions.count),
                              .annotations = KF_COPY(arena, r->annotations.items, count),
                              .grips = r->grips.count > 0 ? KF_COPY(arena, r->grips.items, count) : NULL,
                              .openings = r->widths.count > 0 ? KF_COPY(arena, r->widths.items, count) : NULL,
                              .has_widths = r->widths.count > 0,
                              .object_poses = kf_copy_object_poses(arena, &r->object_poses)};
    for (int i = 0; i < r->labels.count; i++)
        *KF_APPEND(arena, recording.labels) = kf_arena_text(arena, r->labels.items[i]);
    for (int i = 0; i < r->warnings.count; i++)
        kf_warn_of_motion(&recording, kf_arena_text(arena, r->warnings.items[i]));
    return recording;
}

double recording_duration(const live_recording *r)
{
    return r->times.count > 0 ? r->times.items[r->times.count - 1] : 0;
}

const char *recording_status(const live_recording *r)
{
    return r->is_running ? "recording" : r->is_full ? "full" : r->times.count > 0 ? "stopped" : "none";
}
