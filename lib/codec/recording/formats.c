#include "codec/recording/formats.h"

#include "codec/recording/json_reader.h"
#include "codec/recording/ros/bag_reader.h"
#include "codec/recording/ros/echo_csv.h"
#include "codec/recording/ros/echo_yaml.h"
#include "codec/recording/table/csv_reader.h"
#include "codec/recording/table/numpy_reader.h"
#include "codec/text/binary_files.h"

static bool is_zipped_document(kf_recording_file *file)
{
    return kf_is_zipped_document(file->bytes, file->size);
}

static bool refuse_as_no_text(kf_frames *frames, kf_recording_file *file)
{
    return kf_text_of_file(file, frames->error).begin != NULL;
}

/* To add a format, give it a row. A reader passes each frame to kf_frames_add, and may be called again on the
 * same file to read it as poses. A binary format goes before those of text, and the last takes any file. */
static const struct {
    bool (*recognise)(kf_recording_file *file);
    bool (*read)(kf_frames *frames, kf_recording_file *file);
} FORMATS[] = {
    /* These two are zips, which would be searched for a bag. */
    {is_zipped_document, refuse_as_no_text},
    {kf_is_numpy_recording, kf_frames_from_numpy},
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
