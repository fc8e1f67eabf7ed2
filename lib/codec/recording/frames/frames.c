#include "codec/recording/frames/frames.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/error.h"
#include "codec/recording/frames/pose_joints.h"

enum { LONGEST_WARNING = 1024 };

/* In the list that grows, in the recording, and in the joints that its poses may become. */
enum { BYTES_OF_NUMBER = 24, BYTES_OF_FRAME = 48 };

void kf_frames_release(kf_frames *frames)
{
    free(frames->frames.items);
    free(frames->positions);
    for (int i = 0; i < frames->gripper_channel_count && !frames->borrows_gripper; i++)
        free(frames->gripper_channels[i].samples.items);
    kf_arena_free(frames->scratch);
}

const char *kf_frames_noun(const kf_frames *frames)
{
    if (frames->noun)
        return frames->noun;
    return frames->array ? "frame" : "line";
}

bool kf_frames_refuse(const kf_frames *frames, int place, const char *code, const char *format, ...)
{
    if (frames->error->code)
        return false;
    char fault[sizeof frames->error->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    if (place == KF_NO_PLACE)
        return KF_FAIL(frames->error, code, "%s", fault);
    kf_error_set(frames->error, code, "%s %d: %s", kf_frames_noun(frames), place, fault);
    if (frames->array)
        return kf_error_within(frames->error, "%s/%d", frames->array, place);
    if (!frames->noun)
        frames->error->line = place;
    return false;
}

__attribute__((format(printf, 2, 0))) static const char *add_warning(kf_recording *recording,
                                                                     const char *format, va_list arguments)
{
    char text[LONGEST_WARNING];
    vsnprintf(text, sizeof text, format, arguments);
    const char *warning = kf_arena_text(recording->arena, text);
    *KF_APPEND(recording->arena, recording->warnings) = warning;
    return warning;
}

void kf_frames_warn(const kf_frames *frames, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_warning(frames->recording, format, arguments);
    va_end(arguments);
}

void kf_frames_warn_of_motion(const kf_frames *frames, const char *format, ...)
{
    kf_recording *recording = frames->recording;
    va_list arguments;
    va_start(arguments, format);
    const char *warning = add_warning(recording, format, arguments);
    va_end(arguments);
    *KF_APPEND(recording->arena, recording->motion_warnings) = warning;
}

int kf_frames_joint(const kf_frames *frames, const char *name)
{
    if (frames->recording->is_of_poses)
        return kf_pose_joint(name);
    for (int j = 0; frames->aliases && j < frames->kinematics->dof; j++)
        if (strcmp(frames->aliases[j], name) == 0)
            return j;
    int exact = kf_find_joint(frames->kinematics, name), found = -1, matches = 0;
    for (int j = 0; exact < 0 && j < frames->kinematics->dof; j++) {
        if (strcasecmp(frames->kinematics->joints[j].name, name) == 0) {
            found = j;
            matches++;
        }
    }
    return matches == 1 ? found : exact;
}

bool kf_frames_annotate(const kf_frames *frames, kf_frame *frame, const char *id)
{
    kf_recording *recording = frames->recording;
    int label = 0;
    while (label < recording->labels.count && strcmp(recording->labels.items[label], id) != 0)
        label++;
    if (label == KF_MAX_CONSTRAINTS)
        return kf_frames_refuse(frames, frame->place, "limit_exceeded",
                                "a recording may name at most %d constraints", KF_MAX_CONSTRAINTS);
    if (label == recording->labels.count)
        *KF_APPEND(recording->arena, recording->labels) = kf_arena_text(recording->arena, id);
    frame->annotations |= KF_BIT(label);
    return true;
}

/* Spreadsheets write true and false in their own language. */
bool kf_frames_boolean(const char *word, bool *value)
{
    *value = kf_is_among(word, "true t yes y on wahr vrai verdadero vero waar");
    return *value || kf_is_among(word, "false f no n off falsch faux falso onwaar");
}

static void resize(kf_frames *frames, int capacity)
{
    frames->frames.capacity = capacity;
    frames->frames.items =
        kf_allocated(reallocarray(frames->frames.items, (size_t)capacity, sizeof(kf_frame)));
    frames->positions = kf_allocated(
        reallocarray(frames->positions, (size_t)capacity, (size_t)frames->kinematics->dof * sizeof(double)));
}

bool kf_frames_may_lack(const kf_frames *frames, int joint)
{
    return frames->recording->is_of_poses && frames->options.may_be_poses && joint >= 3;
}

void kf_frames_note_unread(kf_frames *frames, const char *title)
{
    if (frames->recording->is_of_poses && !frames->unread_orientation && kf_may_name_orientation(title))
        frames->unread_orientation = kf_arena_text(frames->scratch, title);
}

/* Gives the identity to a position that comes alone. The first frame decides whether all do. */
static bool complete_pose(kf_frames *frames, int place, double *q)
{
    bool is_ignored = frames->options.ignores_orientation,
         lacks = is_ignored || (isnan(q[3]) && isnan(q[4]) && isnan(q[5]) && isnan(q[6]));
    if (frames->frames.count == 0)
        frames->recording->lacks_orientation = lacks;
    if (!frames->recording->lacks_orientation)
        return true;
    if (!lacks)
        return kf_frames_refuse(frames, place, "invalid_recording",
                                "it has an orientation, but the first has none");
    if (frames->unread_orientation && !is_ignored)
        return kf_frames_refuse(frames, place, "missing_joint",
                                "'%.100s' seems to be an orientation, but only qx, qy, qz, qw are read; give "
                                "those, or upload with ?orientation=free to use the positions alone",
                                frames->unread_orientation);
    kf_joints_copy(4, (double[]){0, 0, 0, 1}, q + 3);
    return true;
}

bool kf_frames_add(kf_frames *frames, kf_frame frame, double *q)
{
    if (kf_frames_may_lack(frames, 3) && !isnan(q[0]) && !complete_pose(frames, frame.place, q))
        return false;
    int dof = frames->kinematics->dof, lacking = 0;
    char names[256] = "";
    for (int j = 0; j < dof; j++) {
        if (isnan(q[j])) {
            kf_list_name(names, sizeof names, frames->kinematics->joints[j].name);
            lacking++;
        }
    }
    if (lacking == dof && frames->rows_of_other_joints++ == 0)
        frames->first_of_other_joints = frame.place;
    if (lacking > 0)
        return lacking == dof ||
               kf_frames_refuse(frames, frame.place, "missing_joint", "there is no position for %s", names);
    return kf_frames_append(frames, frame, q);
}

/* A compressed file's size says nothing of its frames, so an upload's are reserved as they come. */
static bool grow(kf_frames *frames)
{
    int count = frames->frames.count, capacity = count + kf_min_int(count / 8 + 256, INT_MAX - count);
    int64_t bytes =
        (int64_t)capacity *
        (BYTES_OF_NUMBER * (frames->kinematics->dof + frames->gripper_channel_count) + BYTES_OF_FRAME);
    if (frames->options.origin == KF_UPLOADED && !kf_check_memory(bytes, frames->error))
        return false;
    resize(frames, capacity);
    return true;
}

bool kf_frames_append(kf_frames *frames, kf_frame frame, const double *q)
{
    int count = frames->frames.count, dof = frames->kinematics->dof;
    if (!kf_check_limit(count + 1, frames->options.limits->frames, "max-frames", "a recording", "frames",
                        frames->error))
        return false;
    if (count == frames->frames.capacity && !grow(frames))
        return false;
    frames->frames.items[count] = frame;
    kf_joints_copy(dof, q, kf_frames_row(frames, frames->frames.count++));
    return true;
}

/* Nobody records one frame a day, or for years on end. */
double kf_frames_time_scale(const kf_frames *frames, double time, double period)
{
    double size = fabs(time);
    if (frames->time_scale > 0)
        return frames->time_scale;
    if (size > 1e17 || (size < 1e11 && period > 1e5))
        return 1e-9;
    return size > 1e14 ? 1e-6 : size > 1e11 ? 1e-3 : 1;
}

/* Returns whether the file lists the newest frame first. Otherwise its order counts, and not its clock. */
static bool check_times(const kf_frames *frames)
{
    const kf_frame *all = frames->frames.items;
    int forwards = 0, backwards = 0, first_back = 0;
    for (int i = frames->frames.count - 1; i > 0; i--) {
        forwards += all[i].time > all[i - 1].time;
        backwards += all[i].time < all[i - 1].time;
        first_back = all[i].time < all[i - 1].time ? i : first_back;
    }
    if (backwards > 0 && forwards == 0)
        kf_frames_warn(frames, "the frames are listed newest first, and were put in order of time");
    else if (backwards > 0)
        kf_frames_warn(frames, "time goes back at %s %d; the frames were kept in the file's order",
                       kf_frames_noun(frames), all[first_back].place);
    return backwards > 0 && forwards == 0;
}

/* Frees the collected positions before the times are copied, so that both are never in memory twice. */
static void fill_positions(kf_frames *frames, bool reversed)
{
    kf_recording *recording = frames->recording;
    int count = frames->frames.count, dof = recording->dof;
    recording->positions = KF_NEW(recording->arena, double, (size_t)count *(size_t)dof);
    for (int i = 0; i < count; i++)
        kf_joints_copy(dof, kf_frames_row(frames, reversed ? count - 1 - i : i),
                       KF_ROW(recording->positions, i, dof));
    free(frames->positions);
    frames->positions = NULL;
}

bool kf_frames_fill(kf_frames *frames)
{
    kf_recording *recording = frames->recording;
    int count = recording->frame_count = frames->frames.count;
    bool timed = true, reversed = !recording->observations && check_times(frames);
    resize(frames, count);
    fill_positions(frames, reversed);
    recording->times = KF_NEW(recording->arena, double, count);
    recording->annotations = KF_NEW(recording->arena, kf_constraint_bits, count);
    const kf_frame *all = frames->frames.items;
    double scale =
               kf_frames_time_scale(frames, all->time, fabs(all[count - 1].time - all->time) / (count - 1)),
           start = all[reversed ? count - 1 : 0].time;
    for (int i = 0; i < count; i++)
        timed = timed && isfinite((all[i].time - start) * scale);
    if (!timed)
        kf_frames_warn(
            frames,
            "not every frame has a time, so they were taken as %g s apart; pauses and pace depend on that",
            KF_ASSUMED_PERIOD);
    for (int i = 0; i < count; i++) {
        const kf_frame *frame = &all[reversed ? count - 1 - i : i];
        double elapsed = (frame->time - start) * scale;
        recording->times[i] =
            timed ? kf_max(elapsed, i ? recording->times[i - 1] : 0)
                  : (recording->observations ? recording->observations[i].frame : i) * KF_ASSUMED_PERIOD;
        recording->annotations[i] = frame->annotations;
    }
    return reversed;
}
