/* Recordings from files, and back to the native form. */
#pragma once

#include "codec/frames.h"
#include "codec/json.h"

/* Recognises the format by its content. `angles` is what the sender declared, if anything. Without
 * kinematics, it reads the poses of an object. */
kf_recording *kf_recording_decode(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                  kf_angle_unit angles, const kf_limits *limits, kf_error *error);

/* The same, but a file that names none of the joints is read as poses, if it has those. */
kf_recording *kf_recording_decode_either(const kf_kinematics *kinematics, const char *bytes, size_t size,
                                         kf_angle_unit angles, const kf_limits *limits, kf_error *error);

/* Native JSON that decodes to the same frames. */
char *kf_recording_to_text(kf_arena *arena, const kf_recording *recording);
