#include "codec/recording/frames/objects.h"

#include <stdlib.h>

#include "base/error.h"

enum { MOST_OBJECTS = 64 };

bool kf_frames_observe(kf_frames *frames, kf_frame *frame, const char *object, bool is_grasped)
{
    kf_recording *recording = frames->recording;
    const char *name = object ? object : "";
    int index = 0;
    while (index < recording->objects.count && strcmp(recording->objects.items[index], name) != 0)
        index++;
    if (index == MOST_OBJECTS)
        return kf_frames_refuse(frames, frame->place, "limit_exceeded",
                                "a recording may show at most %d objects", MOST_OBJECTS);
    if (index == recording->objects.count)
        *KF_APPEND(recording->arena, recording->objects) = kf_arena_text(recording->arena, name);
    frame->object = (uint8_t)index;
    frame->is_grasped = is_grasped;
    return true;
}

/* Compares two indices of `rows`. */
static int by_time(const void *a, const void *b, void *rows)
{
    int i = *(const int *)a, k = *(const int *)b;
    double x = ((const kf_frame *)rows)[i].time, y = ((const kf_frame *)rows)[k].time;
    return x != y ? (x > y) - (x < y) : i - k;
}

/* A table may list all of one object first. */
static void sort_by_time(kf_frames *frames)
{
    kf_frame *all = frames->frames.items;
    int count = frames->frames.count;
    for (int i = 0; i < count; i++)
        if (isnan(all[i].time))
            return;
    kf_arena *scratch = kf_arena_new();
    int *order = KF_NEW(scratch, int, count);
    for (int i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, (size_t)count, sizeof *order, by_time, all);
    const kf_frame *rows = KF_COPY(scratch, all, count);
    const double *poses = KF_COPY(scratch, frames->positions, (size_t)count * KF_POSE_NUMBERS);
    for (int i = 0; i < count; i++) {
        all[i] = rows[order[i]];
        kf_joints_copy(KF_POSE_NUMBERS, KF_ROW(poses, order[i], KF_POSE_NUMBERS), kf_frames_row(frames, i));
    }
    kf_arena_free(scratch);
}

bool kf_frames_show_objects(const kf_frames *frames)
{
    return frames->has_grasp_flags || frames->recording->objects.count > 1;
}

bool kf_frames_order_observations(kf_frames *frames)
{
    kf_recording *recording = frames->recording;
    if (!kf_frames_show_objects(frames)) {
        recording->objects.count = 0;
        return true;
    }
    sort_by_time(frames);
    recording->observations = KF_NEW(recording->arena, kf_observation, frames->frames.count);
    uint64_t seen = 0;
    bool has_grasp = false;
    for (int i = 0, frame = 0; i < frames->frames.count; i++) {
        const kf_frame *row = &frames->frames.items[i];
        if ((seen >> row->object & 1) || (i > 0 && row->time > row[-1].time)) {
            frame++;
            seen = 0;
        }
        seen |= (uint64_t)1 << row->object;
        recording->observations[i] = (kf_observation){row->object, frame, row->is_grasped};
        has_grasp |= row->is_grasped;
    }
    return has_grasp || KF_FAIL(frames->error, "invalid_recording",
                                "no object is ever grasped; each pose needs a flag named 'grasped'");
}
