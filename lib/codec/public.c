/* The reading functions of keyframe.h. */
#include "codec/recording/recording.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/constraint.h"
#include "constraint/set.h"

/* The result's JSON is NULL if it cannot be parsed; the readers then keep that first error. */
static kf_field parse(kf_arena *scratch, const char *json, size_t size, kf_error *error)
{
    *error = (kf_error){0};
    return kf_root(kf_json_parse(scratch, json, size, error), error);
}

kf_robot *kf_robot_read(const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_robot *robot = kf_robot_from_json(parse(scratch, json, size, error), &KF_CEILINGS);
    kf_arena_free(scratch);
    return robot;
}

kf_scene *kf_scene_read(const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_scene *scene = kf_scene_from_json(parse(scratch, json, size, error), &KF_CEILINGS);
    kf_arena_free(scratch);
    return scene;
}

kf_constraints *kf_constraints_read(const kf_robot *robot, const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_constraints *constraints = kf_constraints_from_json(parse(scratch, json, size, error));
    kf_arena_free(scratch);
    if (!constraints || kf_constraints_fit_robot(constraints, &robot->kinematics, error))
        return constraints;
    kf_constraints_free(constraints);
    return NULL;
}

kf_recording *kf_recording_read(const kf_robot *robot, const char *bytes, size_t size, kf_error *error)
{
    *error = (kf_error){0};
    return kf_recording_decode(&robot->kinematics, bytes, size, KF_ANGLES_UNDECLARED, &KF_CEILINGS, error);
}
