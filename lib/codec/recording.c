#include "codec/recording.h"

#include "base/error.h"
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

kf_recording *kf_recording_decode(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                  kf_angle_unit angles, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    kf_recording *recording = KF_NEW(arena, kf_recording, 1);
    *recording = (kf_recording){
        .arena = arena, .dof = kinematics->dof, .joint_names = kf_joint_names(arena, kinematics)};
    kf_frames frames = {.scratch = kf_arena_new(),
                        .kinematics = kinematics,
                        .recording = recording,
                        .angles = angles,
                        .error = error};
    char *text = kf_decode_text(frames.scratch, bytes, size, error);
    if (text && text[strspn(text, " \t\r\n")] == '\0')
        kf_error_set(error, "invalid_recording", "the recording is empty");
    bool read = text && !error->code &&
                (is_json(text) ? kf_frames_from_json : kf_frames_from_csv)(&frames, text) &&
                kf_frames_finish(&frames);
    if (read)
        warn_of_code_page(&frames, bytes, size);
    kf_arena_free(frames.scratch);
    if (!read)
        kf_recording_free(recording);
    return read ? recording : NULL;
}

void kf_recording_free(kf_recording *recording)
{
    kf_arena_free(recording ? recording->arena : NULL);
}

json_t *kf_recording_to_json(const kf_recording *recording)
{
    json_t *frames = json_array();
    for (int i = 0; i < recording->frame_count; i++) {
        json_t *ids = json_array();
        for (int label = 0; label < recording->labels.count; label++)
            if (recording->annotations[i] & KF_BIT(label))
                json_array_append_new(ids, json_string(recording->labels.items[label]));
        json_array_append_new(
            frames,
            KF_OBJECT(KF_PAIR("time", recording->times[i]),
                      KF_PAIR("positions", kf_json_numbers(KF_ROW(recording->positions, i, recording->dof),
                                                           recording->dof)),
                      KF_PAIR("constraints", ids)));
    }
    return KF_OBJECT(KF_PAIR("joint_names", kf_json_texts(recording->joint_names, recording->dof)),
                     KF_PAIR("units", "radians"), KF_PAIR("frames", frames));
}
