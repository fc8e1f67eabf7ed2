#include "codec/frames_objects.h"

#include <stdlib.h>

#include "base/error.h"

enum { MOST_OBJECTS = 64 };

bool kf_frames_sight(kf_frames *frames, kf_frame *frame, const char *object, bool is_grasped)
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
    /* Until the rows are in order, `frame` is the row's own number. */
    frame->sighting = (kf_sighting){index, frames->frames.count, is_grasped};
    return true;
}

static int by_time(const void *a, const void *b)
{
    const kf_frame *x = a, *y = b;
    return x->time != y->time ? (x->time > y->time) - (x->time < y->time)
                              : x->sighting.frame - y->sighting.frame;
}

/* A table may list all of one object first. */
static void sort_by_time(kf_frames *frames)
{
    kf_frame *all = frames->frames.items;
    for (int i = 0; i < frames->frames.count; i++)
        if (isnan(all[i].time))
            return;
    const double *before = KF_COPY(frames->scratch, frames->positions.items, frames->positions.count);
    qsort(all, (size_t)frames->frames.count, sizeof *all, by_time);
    for (int i = 0; i < frames->frames.count; i++)
        kf_joints_copy(KF_POSE_NUMBERS, KF_ROW(before, all[i].sighting.frame, KF_POSE_NUMBERS),
                       KF_ROW(frames->positions.items, i, KF_POSE_NUMBERS));
}

bool kf_frames_order_sightings(kf_frames *frames)
{
    kf_recording *recording = frames->recording;
    if (!frames->has_grasp_flags && recording->objects.count <= 1) {
        recording->objects.count = 0;
        return true;
    }
    sort_by_time(frames);
    recording->sightings = KF_NEW(recording->arena, kf_sighting, frames->frames.count);
    uint64_t seen = 0;
    bool has_grasp = false;
    for (int i = 0, frame = 0; i < frames->frames.count; i++) {
        const kf_frame *row = &frames->frames.items[i];
        if ((seen >> row->sighting.object & 1) || (i > 0 && row->time > row[-1].time)) {
            frame++;
            seen = 0;
        }
        seen |= (uint64_t)1 << row->sighting.object;
        recording->sightings[i] = (kf_sighting){row->sighting.object, frame, row->sighting.is_grasped};
        has_grasp |= row->sighting.is_grasped;
    }
    return has_grasp || KF_FAIL(frames->error, "invalid_recording",
                                "no object is ever grasped; each pose needs a flag named 'grasped'");
}
