/* A topic's echo, in both forms. An input is also tried after a sound first message, so that no change to its
 * first lines takes it away from these readers. */
#include "codec/recording/recording.h"
#include "codec/recording/ros/echo_csv.h"
#include "codec/recording/ros/echo_yaml.h"
#include "fuzz/support.h"

static const char *const OPENINGS[] = {
    "header:\n  stamp:\n    sec: 1\n    nanosec: 0\nname: [a]\nposition: [1]\n---\n", "1,0,,a,1,,\n", ""};

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    static const kf_robot *robot;
    robot = robot ? robot : robot_in(EXAMPLE);
    kf_recording_options options = {
        .kinematics = &robot->kinematics, .limits = &fuzzed_settings()->limits, .may_be_poses = true};
    for (int i = 0; i < KF_COUNT(OPENINGS); i++) {
        size_t before = strlen(OPENINGS[i]);
        char *text = KF_NEW(arena, char, before + size);
        memcpy(mempcpy(text, OPENINGS[i], before), size ? bytes : "", size);
        kf_recording_file file = {text, before + size, .arena = arena};
        if (!kf_is_yaml_echo(&file) && !kf_is_csv_echo(&file))
            continue;
        kf_error error = {0};
        kf_recording *read = kf_recording_decode_with(&options, text, before + size, &error);
        EXPECT(!read == (error.code != NULL));
        for (int k = 0; read && k < read->frame_count * read->dof; k++)
            EXPECT(isfinite(read->positions[k]));
        for (int k = 1; read && k < read->frame_count; k++)
            EXPECT(read->times[k] >= read->times[k - 1]);
        kf_recording_free(read);
    }
}
