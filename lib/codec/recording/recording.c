#include "codec/recording/recording.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "codec/json/json_dump.h"
#include "codec/json/json_scan.h"
#include "codec/json/object_poses.h"
#include "codec/recording/formats.h"
#include "codec/recording/frames/aliases.h"
#include "codec/recording/frames/check.h"
#include "codec/recording/frames/gripper.h"
#include "codec/recording/frames/pose_joints.h"
#include "codec/recording/takes/take_ranges.h"

enum { PIECE_SIZE = 1 << 16 }; /* Of the text that a sink is given, in bytes. */

/* A file does not say which code page it is in. That only matters to ids that are not ASCII. */
static void warn_of_code_page(kf_recording *recording, const char *bytes, size_t size)
{
    for (int i = 0; i < recording->labels.count; i++) {
        const char *id = recording->labels.items[i], *c = id;
        while (*c && !(*c & 0x80))
            c++;
        if (!*c)
            continue;
        if (memchr(bytes, '\0', size) || kf_is_utf8(bytes, size))
            return;
        *KF_APPEND(recording->arena, recording->warnings) =
            kf_arena_format(recording->arena,
                            "the file is not UTF-8, so the id '%.500s' was read as Windows-1252; if that is "
                            "wrong, save it as UTF-8",
                            id);
    }
}

/* Starts on the robot's joints, or without kinematics on poses. */
static kf_frames begin_frames(const kf_recording_options *options, const kf_kinematics *kinematics,
                              kf_error *error)
{
    kf_frames frames = {.options = *options,
                        .scratch = kf_arena_new(),
                        .kinematics = kinematics,
                        .angles = options->angles,
                        .is_repaired = options->origin == KF_VERBATIM,
                        .error = error};
    if (!kinematics) {
        frames.kinematics = kf_pose_joints(frames.scratch);
        frames.angles = KF_ANGLES_UNDECLARED;
    }
    frames.resting = KF_NEW(frames.scratch, kf_recorded_range, frames.kinematics->resting.count);
    kf_arena *arena = kf_arena_new();
    frames.recording = KF_NEW(arena, kf_recording, 1);
    *frames.recording = (kf_recording){.arena = arena,
                                       .is_of_poses = !kinematics,
                                       .dof = frames.kinematics->dof,
                                       .joint_names = kf_joint_names(arena, frames.kinematics)};
    return frames;
}

/* An option that the format has no use for must not pass unnoticed. */
static bool check_options(const kf_frames *frames)
{
    if (frames->options.topics && frames->topics.count == 0)
        return KF_FAIL(frames->error, "invalid_query", "?topics= is for a bag, and this file is none");
    if (frames->options.columns && frames->titles.count == 0)
        return KF_FAIL(frames->error, "invalid_query",
                       "?columns= is for a table or an array, and this file is neither");
    return true;
}

static bool read_frames(kf_frames *frames, kf_recording_file *file)
{
    return kf_frames_from_file(frames, file) && check_options(frames) && kf_frames_keep_range(frames) &&
           kf_frames_check(frames);
}

static void discard_frames(kf_frames *frames)
{
    kf_recording_free(frames->recording);
    kf_frames_release(frames);
}

static void replace_frames(kf_frames *frames, const kf_frames *by)
{
    kf_error *error = frames->error;
    *error = *by->error;
    discard_frames(frames);
    *frames = *by;
    frames->error = error;
}

/* Replaces the poses if the file has the robot's joints beside them, under other names. */
static void read_joints_beside(kf_frames *poses, kf_recording_file *file)
{
    if (poses->recording->observations || (!poses->aliases && !poses->joint_member))
        return;
    kf_error fault = {0};
    kf_frames joints = begin_frames(&poses->options, poses->options.kinematics, &fault);
    joints.aliases = poses->aliases;
    joints.joint_member = poses->joint_member;
    read_frames(&joints, file);
    bool is_preferred = kf_frames_prefer_joints(&joints, poses);
    joints.aliases = NULL;
    if (is_preferred)
        replace_frames(poses, &joints);
    else
        discard_frames(&joints);
}

/* Replaces `frames`, which found none of the robot's joints, if the file has poses. */
static void read_as_poses(kf_frames *frames, kf_recording_file *file)
{
    kf_error fault = {0}, *error = frames->error;
    kf_frames poses = begin_frames(&frames->options, NULL, &fault);
    if (!read_frames(&poses, file) && poses.frames.count == 0 && !poses.recording->lacks_orientation &&
        strcmp(fault.code, "missing_joint") == 0) {
        size_t used = strlen(error->detail);
        snprintf(error->detail + used, sizeof error->detail - used,
                 "; for poses it would need x, y, z, and may have qx, qy, qz, qw");
        discard_frames(&poses);
        return;
    }
    replace_frames(frames, &poses);
    if (!error->code)
        read_joints_beside(frames, file);
}

/* Returns the recording, which then has all of the checked frames. */
static kf_recording *fill_recording(kf_frames *frames)
{
    bool was_reversed = kf_frames_fill(frames);
    kf_frames_fill_gripper(frames, was_reversed);
    if (frames->place_objects)
        frames->place_objects(frames->objects_context,
                              frames->frames.items[was_reversed ? frames->frames.count - 1 : 0].time,
                              frames->recording);
    return frames->recording;
}

/* As if the file were read again, with the take's range. */
static kf_recording *read_take(const kf_frames *whole, const kf_take_range *range)
{
    kf_recording_options options = whole->options;
    options.splits = false;
    options.start = range->start;
    options.end = range->end;
    kf_frames part =
        begin_frames(&options, whole->recording->is_of_poses ? NULL : whole->kinematics, whole->error);
    if (!kf_frames_copy_range(whole->uncut, &part) || !kf_frames_check(&part)) {
        discard_frames(&part);
        return NULL;
    }
    kf_frames_warn(&part, "%s", range->warning);
    kf_recording *recording = fill_recording(&part);
    kf_frames_release(&part);
    return recording;
}

static void read_takes(kf_arena *arena, kf_frames *whole, kf_file_reading *reading)
{
    kf_frames_fill_gripper(whole, kf_frames_fill(whole));
    kf_take_ranges ranges = kf_find_take_ranges(whole->scratch, whole);
    for (int i = 0; i < ranges.count && !whole->error->code; i++)
        *KF_APPEND(arena, reading->demos) =
            (kf_file_demo){read_take(whole, &ranges.items[i]), ranges.items[i].start, ranges.items[i].end};
    while (whole->error->code && reading->demos.count > 0)
        kf_recording_free(reading->demos.items[--reading->demos.count].recording);
}

static kf_texts copy_texts(kf_arena *arena, const kf_texts *texts)
{
    kf_texts copy = {0};
    for (int i = 0; i < texts->count; i++)
        *KF_APPEND(arena, copy) = kf_arena_text(arena, texts->items[i]);
    return copy;
}

static kf_file_reading list_contents(kf_arena *arena, const kf_frames *frames)
{
    kf_file_reading reading = {.titles = copy_texts(arena, &frames->titles),
                               .unmatched = copy_texts(arena, &frames->unmatched)};
    for (int i = 0; i < frames->topics.count; i++) {
        kf_topic topic = frames->topics.items[i];
        topic.name = kf_arena_text(arena, topic.name);
        topic.type = kf_arena_text(arena, topic.type);
        *KF_APPEND(arena, reading.topics) = topic;
    }
    return reading;
}

kf_file_reading kf_recording_read_file(kf_arena *arena, const kf_recording_options *options,
                                       const char *bytes, size_t size, kf_error *error)
{
    kf_recording_file file = {bytes, size, .arena = kf_arena_new()};
    kf_frames frames = begin_frames(options, options->needs_poses ? NULL : options->kinematics, error);
    if (!error->code && !read_frames(&frames, &file) && frames.has_no_joint && options->may_be_poses &&
        !frames.recording->is_of_poses)
        read_as_poses(&frames, &file);
    kf_file_reading reading = list_contents(arena, &frames);
    kf_arena_free(file.arena);
    if (!error->code && options->splits)
        read_takes(arena, &frames, &reading);
    if (error->code || options->splits) {
        discard_frames(&frames);
    } else {
        *KF_APPEND(arena, reading.demos) =
            (kf_file_demo){fill_recording(&frames), options->start, options->end};
        kf_frames_release(&frames);
    }
    for (int i = 0; file.text.begin && i < reading.demos.count; i++)
        warn_of_code_page(reading.demos.items[i].recording, bytes, size);
    return reading;
}

kf_recording *kf_recording_decode_with(const kf_recording_options *options, const char *bytes, size_t size,
                                       kf_error *error)
{
    assert(!options->splits);
    kf_arena *arena = kf_arena_new();
    kf_file_reading reading = kf_recording_read_file(arena, options, bytes, size, error);
    kf_recording *recording = reading.demos.count > 0 ? reading.demos.items->recording : NULL;
    kf_arena_free(arena);
    return recording;
}

kf_recording *kf_recording_decode(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                  kf_angle_unit angles, const kf_limits *limits, kf_error *error)
{
    kf_recording_options options = {.kinematics = kinematics, .limits = limits, .angles = angles};
    return kf_recording_decode_with(&options, bytes, size, error);
}

void kf_recording_free(kf_recording *recording)
{
    kf_arena_free(recording ? recording->arena : NULL);
}

static void write_texts(kf_json_writer *out, const char *const *texts, int count)
{
    json_t *array = kf_json_texts(texts, count);
    kf_write_json(out, array);
    json_decref(array);
}

static void write_observation(kf_json_writer *out, const kf_recording *recording,
                              const kf_observation *observation)
{
    json_t *name = kf_json_text(recording->objects.items[observation->object]);
    kf_write_raw(out, observation->is_grasped ? ",\"grasped\":true,\"object\":"
                                              : ",\"grasped\":false,\"object\":");
    kf_write_json(out, name);
    json_decref(name);
}

static void write_frame(kf_json_writer *out, const kf_recording *recording, int i)
{
    const char *ids[KF_MAX_CONSTRAINTS];
    int count = 0;
    for (int label = 0; label < recording->labels.count; label++)
        if (recording->annotations[i] & KF_BIT(label))
            ids[count++] = recording->labels.items[label];
    kf_write_raw(out, i ? ",{\"time\":" : "{\"time\":");
    kf_write_numbers(out, &recording->times[i], 1);
    if (recording->observations)
        write_observation(out, recording, &recording->observations[i]);
    if (recording->grips)
        kf_write_raw(out, recording->grips[i] ? ",\"gripper\":\"closed\"" : ",\"gripper\":\"open\"");
    if (recording->openings) {
        kf_write_raw(out, recording->has_widths ? ",\"gripper_width\":" : ",\"gripper_openness\":");
        kf_write_numbers(out, &recording->openings[i], 1);
    }
    kf_write_raw(out, ",\"positions\":[");
    kf_write_numbers(out, KF_ROW(recording->positions, i, recording->dof), recording->dof);
    kf_write_raw(out, "],\"constraints\":");
    write_texts(out, ids, count);
    kf_write_raw(out, "}");
}

/* Without a sink, all of the text stays in `out`. */
static void write_recording(kf_json_writer *out, const kf_recording *recording, kf_text_sink *sink,
                            void *context)
{
    kf_write_raw(out, "{\"format\":2,\"joint_names\":");
    write_texts(out, recording->joint_names, recording->dof);
    kf_write_raw(out, ",\"units\":\"radians\",\"warnings\":");
    write_texts(out, recording->motion_warnings.items, recording->motion_warnings.count);
    if (recording->object_poses.count > 0) {
        json_t *poses = kf_object_poses_to_json(&recording->object_poses);
        kf_write_raw(out, ",\"object_poses\":");
        kf_write_json(out, poses);
        json_decref(poses);
    }
    kf_write_raw(out, ",\"frames\":[");
    for (int i = 0; i < recording->frame_count; i++) {
        write_frame(out, recording, i);
        if (sink && out->size >= PIECE_SIZE) {
            sink(context, out->text, out->size);
            out->size = 0;
        }
    }
    kf_write_raw(out, "]}");
}

void kf_recording_write(const kf_recording *recording, kf_text_sink *sink, void *context)
{
    kf_json_writer out = {0};
    write_recording(&out, recording, sink, context);
    sink(context, out.text, out.size);
    free(out.text);
}

char *kf_recording_to_text(kf_arena *arena, const kf_recording *recording)
{
    kf_json_writer out = {0};
    write_recording(&out, recording, NULL, NULL);
    return kf_written(arena, &out);
}

bool kf_recording_has_warnings(const char *text, size_t size)
{
    return kf_json_find_member(text, text + size, "warnings") != NULL;
}

bool kf_recording_has_whole_gripper(const char *text, size_t size)
{
    return kf_json_find_member(text, text + size, "format") != NULL;
}
