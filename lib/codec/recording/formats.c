#include "codec/recording/formats.h"

#include "codec/recording/echo_csv.h"
#include "codec/recording/echo_yaml.h"
#include "codec/recording/frames_bag.h"
#include "codec/recording/frames_csv.h"
#include "codec/recording/frames_json.h"

/* To add a format, give it a row. A reader passes each frame to kf_frames_add, and may be called again on the
 * same file to read it as poses. A binary format goes before those of text, and the last takes any file. */
static const struct {
    bool (*recognise)(kf_recording_file *file);
    bool (*read)(kf_frames *frames, kf_recording_file *file);
} FORMATS[] = {
    {kf_is_bag_recording, kf_frames_from_bag},
    {kf_is_json_recording, kf_frames_from_json},
    /* These two have no titles, and would pass for tables. */
    {kf_is_yaml_echo, kf_frames_from_yaml_echo},
    {kf_is_csv_echo, kf_frames_from_csv_echo},
    {kf_is_csv_recording, kf_frames_from_csv},
};

bool kf_frames_from_file(kf_frames *frames, kf_recording_file *file)
{
    int format = 0;
    while (format < KF_COUNT(FORMATS) - 1 && !FORMATS[format].recognise(file))
        format++;
    return FORMATS[format].read(frames, file);
}
