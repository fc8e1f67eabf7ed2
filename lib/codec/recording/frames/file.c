#include "codec/recording/frames/file.h"

#include "base/error.h"
#include "codec/json/json_scan.h"

kf_text_view kf_text_of_file(kf_recording_file *file, kf_error *error)
{
    if (!file->text.begin)
        file->text = kf_view_text(file->arena, file->bytes, file->size, error);
    if (file->text.begin && kf_json_skip_space(file->text.begin, file->text.end) == file->text.end) {
        kf_error_set(error, "invalid_recording", "the recording is empty");
        return (kf_text_view){0};
    }
    return file->text;
}
