/* The checking function of keyframe.h. */
#include <stdio.h>

#include "codec/plan/given_motion.h"

static void describe(const kf_check_result *result, kf_check_verdict *verdict)
{
    *verdict = (kf_check_verdict){.valid = result->valid, .clearance = result->clearance, .joint = -1};
    if (result->valid)
        return;
    const kf_fault *fault = &result->fault;
    verdict->code = kf_fault_code(fault->kind);
    verdict->time = fault->time;
    verdict->joint = fault->joint;
    snprintf(verdict->detail, sizeof verdict->detail, "%s", fault->detail);
    for (int i = 0; i < 2 && fault->bodies[i]; i++)
        snprintf(verdict->bodies[i], sizeof verdict->bodies[i], "%s", fault->bodies[i]);
}

bool kf_check_trajectory(const kf_robot *robot, const kf_scene *scene, const kf_constraints *constraints,
                         const kf_point *points, int count, const kf_plan_options *options,
                         kf_check_verdict *verdict, kf_error *error)
{
    *error = (kf_error){0};
    *verdict = (kf_check_verdict){.joint = -1};
    kf_arena *arena = kf_arena_new();
    kf_given_motion motion = kf_given_motion_new(arena, robot, scene, constraints);
    motion.options = *options;
    motion.options.time_scale = options->time_scale == 0 ? 1 : options->time_scale;
    kf_check_result result;
    if (kf_given_motion_set_points(&motion, points, count, error) &&
        kf_given_motion_check(&motion, &result, error))
        describe(&result, verdict);
    kf_arena_free(arena);
    return verdict->valid;
}
