/* What is read must read back the same from its stored form, and a model must come of it or a reason. */
#include "codec/recording/recording.h"
#include "codec/json/object_poses.h"
#include "fuzz/support.h"
#include "infer/infer.h"
#include "learn/moves.h"

/* Each take must be what its range gives. */
static void try_splitting(kf_arena *arena, kf_recording_options options, const char *bytes, size_t size)
{
    kf_error error = {0};
    options.splits = true;
    kf_file_reading reading = kf_recording_read_file(arena, &options, bytes, size, &error);
    EXPECT((reading.demos.count == 0) == (error.code != NULL));
    options.splits = false;
    for (int i = 0; i < reading.demos.count; i++) {
        kf_recording *take = reading.demos.items[i].recording;
        options.start = reading.demos.items[i].start;
        options.end = reading.demos.items[i].end;
        kf_recording *again = kf_recording_decode_with(&options, bytes, size, &(kf_error){0});
        /* Joints beside a pose may agree with it in one part of a file only. */
        if (again && again->is_of_poses == take->is_of_poses)
            EXPECT(again->frame_count == take->frame_count);
        kf_recording_free(again);
        kf_recording_free(take);
    }
}

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    static const kf_robot *robot;
    robot = robot ? robot : robot_in(EXAMPLE);
    const kf_limits *limits = &fuzzed_settings()->limits;
    kf_error error = {0};
    kf_recording_options options = {.kinematics = &robot->kinematics, .limits = limits, .may_be_poses = true};
    try_splitting(arena, options, bytes, size);
    kf_recording *read = kf_recording_decode_with(&options, bytes, size, &error);
    EXPECT(!read == (error.code != NULL));
    if (!read)
        return;
    const char *stored = kf_recording_to_text(arena, read);
    options = (kf_recording_options){
        .kinematics = read->is_of_poses ? NULL : &robot->kinematics, .limits = limits, .origin = KF_STORED};
    kf_recording *again = kf_recording_decode_with(&options, stored, strlen(stored), &error);
    EXPECT(again && again->frame_count == read->frame_count);
    for (int i = 0; i < read->frame_count * read->dof; i++)
        EXPECT(again->positions[i] == read->positions[i]);
    EXPECT(again->object_poses.count == read->object_poses.count);
    for (int i = 0; i < read->object_poses.count; i++)
        EXPECT(kf_is_same_pose(&again->object_poses.items[i].pose, &read->object_poses.items[i].pose));
    EXPECT(!read->observations == !again->observations);
    if (read->observations)
        EXPECT(kf_moves_in_demo(arena, read).count == kf_moves_in_demo(arena, again).count);
    kf_learn_settings settings = kf_learn_defaults();
    kf_model *model =
        kf_model_learn(robot, NULL, (const kf_recording *[]){read, again}, 2, &settings, &error);
    EXPECT(!model == (error.code != NULL));
    kf_model_free(model);
    kf_infer_request infer_request = {robot, NULL, kf_constraints_owned_by(arena, kf_constraints_new()), read,
                                      .time_limit = 1};
    error = (kf_error){0};
    if (read->is_of_poses)
        EXPECT(kf_infer(arena, &infer_request, &(kf_inference){0}, &error) == !error.code);
    kf_recording_free(again);
    kf_recording_free(read);
}
