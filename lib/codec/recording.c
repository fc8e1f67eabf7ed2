#include "codec/recording.h"

#include <stdio.h>

#include "base/error.h"
#include "codec/frames_poses.h"
#include "codec/json_dump.h"
#include "codec/text.h"

/* A title such as "[run 3]" above a table is not JSON. */
static bool is_json(const char *text)
{
    text += strspn(text, " \t\r\n");
    const char *next = *text ? text + 1 + strspn(text + 1, " \t\r\n") : text;
    return *text == '{' || (*text == '[' && strchr("{[]", *next));
}

/* A file does not say which code page it is in. That only matters to ids that are not ASCII. */
static void warn_of_code_page(const kf_frames *frames, const char *bytes, size_t size)
{
    if (memchr(bytes, '\0', size) || kf_is_utf8(bytes, size))
        return;
    for (int i = 0; i < frames->recording->labels.count; i++) {
        const char *id = frames->recording->labels.items[i], *c = id;
        while (*c && !(*c & 0x80))
            c++;
        if (*c)
            kf_frames_warn(frames,
                           "the file is not UTF-8, so the id '%s' was read as Windows-1252; if that is "
                           "wrong, save it as UTF-8",
                           id);
    }
}

/* `frames` has its settings, and is left with what it found. */
static kf_recording *decode(kf_frames *frames, bool is_of_poses, const char *bytes, size_t size)
{
    kf_arena *arena = kf_arena_new();
    frames->scratch = kf_arena_new();
    frames->kinematics = is_of_poses ? kf_pose_joints(frames->scratch) : frames->kinematics;
    kf_recording *recording = frames->recording = KF_NEW(arena, kf_recording, 1);
    *recording = (kf_recording){.arena = arena,
                                .is_of_poses = is_of_poses,
                                .dof = frames->kinematics->dof,
                                .joint_names = kf_joint_names(arena, frames->kinematics)};
    char *text = kf_decode_text(frames->scratch, bytes, size, frames->error);
    if (text && text[strspn(text, " \t\r\n")] == '\0')
        kf_error_set(frames->error, "invalid_recording", "the recording is empty");
    bool read = text && !frames->error->code &&
                (is_json(text) ? kf_frames_from_json : kf_frames_from_csv)(frames, text) &&
                kf_frames_finish(frames);
    if (read)
        warn_of_code_page(frames, bytes, size);
    kf_arena_free(frames->scratch);
    if (!read)
        kf_recording_free(recording);
    return read ? recording : NULL;
}

kf_recording *kf_recording_decode(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                  kf_angle_unit angles, const kf_limits *limits, kf_error *error)
{
    kf_frames frames = {.kinematics = kinematics, .limits = limits, .angles = angles, .error = error};
    return decode(&frames, !kinematics, bytes, size);
}

kf_recording *kf_recording_decode_either(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                         kf_angle_unit angles, const kf_limits *limits, kf_error *error)
{
    kf_error faults[2] = {0};
    kf_frames joints = {.kinematics = kinematics, .limits = limits, .angles = angles, .error = &faults[0]},
              poses = {.limits = limits, .error = &faults[1]};
    kf_recording *recording = decode(&joints, false, bytes, size);
    if (joints.has_no_joint)
        recording = decode(&poses, true, bytes, size);
    bool meant_poses =
        faults[1].code && (poses.frames.count > 0 || strcmp(faults[1].code, "missing_joint") != 0);
    if (recording)
        return recording;
    *error = faults[meant_poses];
    size_t used = strlen(error->detail);
    if (joints.has_no_joint && !meant_poses)
        snprintf(error->detail + used, sizeof error->detail - used,
                 "; for poses it would need x, y, z, qx, qy, qz, qw");
    return NULL;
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

static void write_sighting(kf_json_writer *out, const kf_recording *recording, const kf_sighting *sighting)
{
    json_t *name = kf_json_text(recording->objects.items[sighting->object]);
    kf_write_raw(out,
                 sighting->is_grasped ? ",\"grasped\":true,\"object\":" : ",\"grasped\":false,\"object\":");
    kf_write_json(out, name);
    json_decref(name);
}

char *kf_recording_to_text(kf_arena *arena, const kf_recording *recording)
{
    kf_json_writer out = {0};
    kf_write_raw(&out, "{\"joint_names\":");
    write_texts(&out, recording->joint_names, recording->dof);
    kf_write_raw(&out, ",\"units\":\"radians\",\"frames\":[");
    for (int i = 0; i < recording->frame_count; i++) {
        const char *ids[KF_MAX_CONSTRAINTS];
        int count = 0;
        for (int label = 0; label < recording->labels.count; label++)
            if (recording->annotations[i] & KF_BIT(label))
                ids[count++] = recording->labels.items[label];
        kf_write_raw(&out, i ? ",{\"time\":" : "{\"time\":");
        kf_write_numbers(&out, &recording->times[i], 1);
        if (recording->sightings)
            write_sighting(&out, recording, &recording->sightings[i]);
        if (recording->grips)
            kf_write_raw(&out, recording->grips[i] ? ",\"gripper\":\"closed\"" : ",\"gripper\":\"open\"");
        kf_write_raw(&out, ",\"positions\":[");
        kf_write_numbers(&out, KF_ROW(recording->positions, i, recording->dof), recording->dof);
        kf_write_raw(&out, "],\"constraints\":");
        write_texts(&out, ids, count);
        kf_write_raw(&out, "}");
    }
    kf_write_raw(&out, "]}");
    return kf_written(arena, &out);
}
