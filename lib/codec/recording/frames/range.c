#include "codec/recording/frames/range.h"

#include "base/error.h"
#include "base/quantile.h"
#include "codec/recording/frames/objects.h"

static const double STAMP_ERROR = 1e-6; /* Of seconds since 1970 as a double, s. */

/* Time that goes back by more than this has started again, as between a data set's episodes, s. */
static const double LEAST_RESTART = 0.5;

enum { MOST_SAMPLES = 1024 };

/* Bytes for splitting: the frames as they were read, as one recording with its hand's path, and as takes. */
enum { SPLIT_NUMBER = 32, SPLIT_FRAME = 192 };

static bool has_times(const kf_frames *frames)
{
    for (int i = 0; i < frames->frames.count; i++)
        if (!isfinite(frames->frames.items[i].time))
            return false;
    return true;
}

static bool is_newest_first(const kf_frames *frames)
{
    const kf_frame *all = frames->frames.items;
    for (int i = 1; i < frames->frames.count; i++)
        if (all[i].time > all[i - 1].time)
            return false;
    return all[frames->frames.count - 1].time < all->time;
}

/* In the file's unit. */
static double usual_period(const kf_frames *frames)
{
    const kf_frame *all = frames->frames.items;
    double periods[MOST_SAMPLES];
    int count = 0;
    for (int i = 1; i < frames->frames.count && count < MOST_SAMPLES; i++)
        if (all[i].time != all[i - 1].time)
            periods[count++] = fabs(all[i].time - all[i - 1].time);
    return count > 0 ? kf_quantile(periods, count, 0.5) : 0;
}

/* The clock never goes back along the motion, so a range is one stretch of it. Only a table of objects may
 * list its rows in any order. */
static const double *read_clock(kf_arena *arena, const kf_frames *frames)
{
    const kf_frame *all = frames->frames.items;
    int count = frames->frames.count;
    double *clock = KF_NEW(arena, double, count);
    if (frames->log_times) {
        for (int i = 0; i < count; i++)
            clock[i] = kf_max(frames->log_times[all[i].place], i > 0 ? clock[i - 1] : 0);
        return clock;
    }
    if (!has_times(frames)) {
        for (int i = 0; i < count; i++)
            clock[i] = i * KF_ASSUMED_PERIOD;
        return clock;
    }
    bool reversed = is_newest_first(frames), is_in_order = !kf_frames_show_objects(frames);
    double period = usual_period(frames), scale = kf_frames_time_scale(frames, all->time, period),
           zero = all[reversed ? count - 1 : 0].time, latest = 0;
    for (int k = 0; k < count; k++) {
        int i = reversed ? count - 1 - k : k;
        if (is_in_order && k > 0 && (all[i].time - zero) * scale < latest - LEAST_RESTART)
            zero = all[i].time - period - latest / scale;
        double seconds = (all[i].time - zero) * scale;
        latest = clock[i] = is_in_order ? kf_max(seconds, latest) : seconds;
    }
    return clock;
}

static bool is_in_range(const kf_recording_options *options, double seconds)
{
    return seconds >= options->start - STAMP_ERROR && seconds <= kf_end_of_range(options) + STAMP_ERROR;
}

/* Numbers the labels and the objects anew, without those that only other parts of the file have. */
static void rename_in_range(kf_frames *frames, const kf_recording *whole)
{
    frames->recording->labels.items = frames->recording->objects.items = NULL;
    frames->recording->labels.count = frames->recording->labels.capacity = 0;
    frames->recording->objects.count = frames->recording->objects.capacity = 0;
    for (kf_frame *frame = frames->frames.items; frame < frames->frames.items + frames->frames.count;
         frame++) {
        kf_constraint_bits annotations = frame->annotations;
        frame->annotations = 0;
        for (int label = 0; annotations && label < whole->labels.count; label++)
            if (annotations & KF_BIT(label))
                kf_frames_annotate(frames, frame, whole->labels.items[label]);
        if (whole->objects.count > 0)
            kf_frames_observe(frames, frame, whole->objects.items[frame->object], frame->is_grasped);
    }
}

static const kf_uncut_frames *copy_uncut(const kf_frames *frames, const double *clock)
{
    kf_arena *arena = frames->scratch;
    kf_uncut_frames *uncut = KF_NEW(arena, kf_uncut_frames, 1);
    *uncut = (kf_uncut_frames){*frames, *frames->recording, clock};
    uncut->frames.frames.items = KF_COPY(arena, frames->frames.items, frames->frames.count);
    uncut->frames.positions =
        KF_COPY(arena, frames->positions, (size_t)frames->frames.count * (size_t)frames->kinematics->dof);
    return uncut;
}

bool kf_frames_keep_range(kf_frames *frames)
{
    const kf_recording_options *options = &frames->options;
    int count = frames->frames.count, kept = 0;
    if (count == 0 || (options->start == 0 && options->end == 0 && !options->splits))
        return true;
    if (kf_frames_show_objects(frames) && options->splits)
        return KF_FAIL(frames->error, "invalid_recording",
                       "a recording of objects cannot be split at its rests; cut it with ?start= and ?end=");
    if (kf_frames_show_objects(frames) && !has_times(frames))
        return KF_FAIL(frames->error, "invalid_recording",
                       "a recording of objects needs its times to be cut with ?start= or ?end=");
    int64_t bytes_of_frame = SPLIT_NUMBER * frames->kinematics->dof + SPLIT_FRAME;
    if (options->splits && !kf_check_memory(count * bytes_of_frame, frames->error))
        return false;
    const double *clock = read_clock(frames->scratch, frames);
    if (options->splits) {
        frames->uncut = copy_uncut(frames, clock);
        frames->time_scale = 1;
    }
    for (int i = 0; i < count; i++) {
        if (!is_in_range(options, clock[i]))
            continue;
        frames->frames.items[kept] = frames->frames.items[i];
        if (options->splits)
            frames->frames.items[kept].time = clock[i];
        memmove(kf_frames_row(frames, kept++), kf_frames_row(frames, i),
                (size_t)frames->kinematics->dof * sizeof(double));
    }
    if (kept < 2 && kept < count)
        return KF_FAIL(frames->error, "invalid_recording",
                       "a recording needs at least two frames, and ?start= and ?end= leave %d; they count "
                       "seconds from the start of the file, whose frames are from %.3f to %.3f s",
                       kept, kf_min(clock[0], clock[count - 1]), kf_max(clock[0], clock[count - 1]));
    frames->frames.count = kept;
    kf_recording whole = *frames->recording;
    rename_in_range(frames, &whole);
    return true;
}

static void copy_what_the_reader_said(const kf_recording *whole, kf_recording *part)
{
    kf_arena *arena = part->arena;
    for (int i = 0; i < whole->warnings.count; i++)
        *KF_APPEND(arena, part->warnings) = kf_arena_text(arena, whole->warnings.items[i]);
    for (int i = 0; i < whole->motion_warnings.count; i++)
        *KF_APPEND(arena, part->motion_warnings) = kf_arena_text(arena, whole->motion_warnings.items[i]);
    for (int i = 0; i < whole->object_poses.count; i++)
        *KF_APPEND(arena, part->object_poses) = (kf_object_pose){
            kf_arena_text(arena, whole->object_poses.items[i].name), whole->object_poses.items[i].pose};
}

bool kf_frames_copy_range(const kf_uncut_frames *uncut, kf_frames *part)
{
    const kf_frames *whole = &uncut->frames;
    kf_frames fresh = *part;
    *part = *whole;
    part->options = fresh.options;
    part->scratch = fresh.scratch;
    part->recording = fresh.recording;
    part->error = fresh.error;
    part->frames = fresh.frames;
    part->positions = NULL;
    part->borrows_gripper = true;
    copy_what_the_reader_said(&uncut->recording, part->recording);
    part->recording->lacks_orientation = uncut->recording.lacks_orientation;
    for (int i = 0; i < whole->frames.count; i++)
        if (is_in_range(&part->options, uncut->clock[i]) &&
            !kf_frames_append(part, whole->frames.items[i], kf_frames_row(whole, i)))
            return false;
    rename_in_range(part, &uncut->recording);
    return true;
}
