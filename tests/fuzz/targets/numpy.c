/* Every value of an array is within its file, and what is read as a recording has only finite numbers. */
#include "codec/recording/recording.h"
#include "codec/recording/table/npy.h"
#include "fuzz/support.h"

static void read_corners(kf_arena *arena, const kf_npy_field *field)
{
    for (int corner = 0; corner < 4 && field->is_matrix; corner++) {
        int64_t row = corner & 1 ? field->rows - 1 : 0, column = corner & 2 ? field->width - 1 : 0;
        if (kf_npy_has_numbers(field))
            kf_npy_number(field, row, column);
        if (kf_npy_has_text(field)) {
            const char *text = kf_npy_text(field, row, column, KF_NEW(arena, char, field->size + 1));
            EXPECT(kf_is_utf8(text, strlen(text)));
        }
    }
}

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    static const char *const MAPS[] = {NULL, "{\"gripper\": 7}", "{\"x\": \"p[0]\", \"y\": 2, \"z\": 3}"};
    static const kf_robot *robot;
    robot = robot ? robot : robot_in(EXAMPLE);
    const kf_limits *limits = &fuzzed_settings()->limits;
    kf_source file = kf_memory_source(NULL, bytes, size);
    kf_npy_fields fields;
    if (kf_npy_read(arena, &file, limits, &fields, &(kf_error){0}))
        for (int i = 0; i < fields.count; i++)
            read_corners(arena, &fields.items[i]);
    for (int m = 0; m < KF_COUNT(MAPS); m++) {
        kf_error error = {0};
        kf_recording_options options = {
            .kinematics = &robot->kinematics, .limits = limits, .may_be_poses = true, .columns = MAPS[m]};
        kf_recording *read = kf_recording_decode_with(&options, bytes, size, &error);
        EXPECT(!read == (error.code != NULL));
        for (int i = 0; read && i < read->frame_count * read->dof; i++)
            EXPECT(isfinite(read->positions[i]) && isfinite(read->times[i / read->dof]));
        kf_recording_free(read);
    }
}
