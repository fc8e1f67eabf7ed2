#include "codec/plan/request.h"

#include "codec/recording/recording.h"
#include "codec/robot/robot.h"
#include "codec/skill/constraint.h"
#include "plan/builder.h"

static const double LONGEST_TIME_LIMIT = 1e6; /* s */

static const double *read_end(kf_arena *arena, kf_field field, const kf_kinematics *kinematics)
{
    double *q = KF_NEW(arena, double, kinematics->dof);
    return field.json && kf_read_joint_state(field, kinematics, q) ? q : NULL;
}

static bool read_options(kf_arena *arena, const kf_field *request, const kf_kinematics *kinematics,
                         kf_plan_options *options)
{
    *options = kf_plan_defaults();
    options->start = read_end(arena, kf_member(request, "start"), kinematics);
    options->goal = read_end(arena, kf_member(request, "goal"), kinematics);
    kf_field seed = kf_member(request, "seed"), intersection = kf_member(request, "intersection");
    if (seed.json)
        options->seed = (uint64_t)kf_read_integer(seed, 0, INT64_MAX);
    if (kf_read_optional_text(intersection))
        options->intersection =
            (kf_intersection)kf_read_choice(intersection, "omega keyframe constraint_only");
    kf_field reconstruction = kf_member(request, "reconstruction");
    if (kf_read_optional_text(reconstruction))
        options->reconstruction =
            (kf_reconstruction)kf_read_choice(reconstruction, "relaxed keyframes transitions");
    if (kf_member(request, "backtracking").json)
        options->backtracking = kf_read_flag(kf_member(request, "backtracking"));
    kf_read_optional_number(kf_member(request, "time_limit"), 1e-6, LONGEST_TIME_LIMIT, &options->time_limit);
    kf_read_optional_number(kf_member(request, "bias"), 0, 1, &options->bias);
    kf_read_optional_number(kf_member(request, "velocity_scale"), 1e-3, 1, &options->velocity_scale);
    kf_read_optional_number(kf_member(request, "acceleration_scale"), 1e-3, 1, &options->acceleration_scale);

    kf_field planner = kf_member(request, "planner");
    if (kf_read_optional_text(planner))
        options->planner = (kf_search_method)(KF_SEARCH_CBIRRT + kf_read_choice(planner, "cbirrt ensemble"));
    options->prove_infeasible = kf_read_flag(kf_member(request, "prove_infeasible"));
    return !request->error->code;
}

static bool read_object_goals(kf_arena *arena, kf_field goals, kf_pick_place_request *pick_place)
{
    EACH_ITEM(item, &goals) {
        kf_read_object(item, "object pose");
        kf_field object = kf_member(&item, "object"), pose = kf_member(&item, "pose");
        kf_object_goal goal = {kf_arena_text(arena, kf_read_id(object)), kf_read_pose(pose)};
        if (!pose.json)
            kf_expect(pose, "a pose");
        if (pick_place->goals.count == KF_MAX_CONSTRAINTS)
            kf_refuse(goals, "limit_exceeded", "at most %d objects can have goals", KF_MAX_CONSTRAINTS);
        for (int i = 0; i < pick_place->goals.count; i++)
            if (strcmp(pick_place->goals.items[i].object, goal.object) == 0)
                kf_refuse(object, "invalid_value", "'%s' has two goals", goal.object);
        *KF_APPEND(arena, pick_place->goals) = goal;
    }
    return !goals.error->code;
}

static bool read_pick_place(kf_arena *arena, const kf_field *body, const char *demo, kf_plan_request *request)
{
    kf_plan_options *options = &request->options;
    options->start = options->start ? options->start : request->robot->home;
    options->goal = options->goal ? options->goal : options->start;
    if (!options->start)
        return kf_refuse(kf_member(body, "start"), "missing_field",
                         "to pick and place, a plan needs a 'start', or the robot a 'home'");
    kf_pick_place_request *pick_place = KF_NEW(arena, kf_pick_place_request, 1);
    request->pick_place = pick_place;
    kf_recording *recording =
        demo ? kf_recording_decode(NULL, demo, strlen(demo), KF_ANGLES_RADIANS, &KF_CEILINGS, body->error)
             : NULL;
    if (recording)
        pick_place->demonstrated = kf_moves_in_demo(arena, recording);
    kf_recording_free(recording);
    if (demo && pick_place->demonstrated.count == 0)
        kf_refuse(kf_member(body, "demo"), "invalid_value",
                  "in the demo no object is moved while it is grasped");
    return read_object_goals(arena, kf_member(body, "object_goals"), pick_place);
}

bool kf_read_plan_request(kf_arena *arena, const kf_field *body, const char *demo, kf_plan_request *request)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_constraints *constraints =
        request->model ? NULL : kf_constraints_from_json(kf_member(body, "constraints"));
    request->constraints = kf_constraints_owned_by(arena, constraints);
    request->isa = kf_isa_best();
    if (!read_options(arena, body, kinematics, &request->options) ||
        ((demo || kf_member(body, "object_goals").json) && !read_pick_place(arena, body, demo, request)))
        return false;
    if (constraints)
        constraints->scene = request->scene;
    if (constraints && !kf_constraints_fit(constraints, kinematics, body->error))
        return kf_error_at_field(kf_member(body, "constraints"));
    return kf_plan_request_is_sound(request, body->error);
}
