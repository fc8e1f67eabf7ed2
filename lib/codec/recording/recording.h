/* Recordings from files, and back to the native form. */
#pragma once

#include "codec/json/json.h"
#include "codec/recording/frames/frames.h"

/* Recognises the format by its content. Beside the bytes, it takes at most three times the memory of the
 * recording's times and positions as doubles, and a copy of the text if that is not UTF-8. */
kf_recording *kf_recording_decode_with(const kf_recording_options *options, const char *bytes, size_t size,
                                       kf_error *error);

/* One demonstration of a file, with the range that gives it. */
typedef struct {
    kf_recording *recording; /* The caller frees it. */
    double start, end;
} kf_file_demo;

typedef struct {
    KF_LIST(kf_file_demo) demos; /* One unless the file is split. None after an error. */
    /* These three are as in kf_frames, and are also there after an error. */
    KF_LIST(kf_topic) topics;
    kf_texts titles, unmatched;
} kf_file_reading;

/* The same with all that a sender needs to know. The file is read once, however many takes it has. */
kf_file_reading kf_recording_read_file(kf_arena *arena, const kf_recording_options *options,
                                       const char *bytes, size_t size, kf_error *error);

/* The same for an upload with no other options. Without kinematics, it reads the poses of an object. */
kf_recording *kf_recording_decode(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                  kf_angle_unit angles, const kf_limits *limits, kf_error *error);

typedef void kf_text_sink(void *context, const char *text, size_t size);

/* Gives `sink`, a piece at a time, native JSON that decodes to the same frames, object poses and motion
 * warnings. */
void kf_recording_write(const kf_recording *recording, kf_text_sink *sink, void *context);

/* The same as one text. */
char *kf_recording_to_text(kf_arena *arena, const kf_recording *recording);

/* Whether native JSON has its motion warnings. If not, it was stored without being checked for them. */
bool kf_recording_has_warnings(const char *text, size_t size);

/* Whether native JSON has all that its original says of the gripper. Format 1 kept only open and closed. */
bool kf_recording_has_whole_gripper(const char *text, size_t size);
