#include "codec/plan/request.h"

#include "codec/plan/posed_scene.h"
#include "codec/recording/recording.h"
#include "codec/robot/joint_state.h"
#include "codec/skill/constraint.h"
#include "plan/task/builder.h"

static const double *read_end(kf_arena *arena, kf_field field, const kf_kinematics *kinematics)
{
    double *q = KF_NEW(arena, double, kinematics->dof);
    return field.json && kf_read_joint_state(field, kinematics, q) ? q : NULL;
}

#define READ_NUMBER(name, value, least, most, ...) \
    kf_read_optional_number(kf_member(request, #name), least, most, &options->name);
#define READ_INTEGER(name, value, least, most) \
    if (kf_member(request, #name).json)        \
        options->name = kf_read_integer(kf_member(request, #name), least, most);
#define READ_CHOICE(name, value, first, words)            \
    if (kf_read_optional_text(kf_member(request, #name))) \
        options->name = (first) + kf_read_choice(kf_member(request, #name), words);
#define READ_FLAG(name, value)          \
    if (kf_member(request, #name).json) \
        options->name = kf_read_flag(kf_member(request, #name));

static const kf_payload *read_payload(kf_arena *arena, kf_field field)
{
    kf_read_object(field, "mass position");
    double mass = kf_read_number(kf_member(&field, "mass"), 0, KF_LARGEST_MASS);
    kf_field position = kf_member(&field, "position");
    kf_vec3 at = position.json ? kf_read_vector(position) : (kf_vec3){0};
    kf_payload payload = {mass, {at.x, at.y, at.z}};
    return KF_COPY(arena, &payload, 1);
}

bool kf_read_plan_options(kf_arena *arena, const kf_field *request, kf_plan_options *options)
{
    KF_PLAN_OPTIONS(READ_NUMBER, READ_INTEGER, READ_CHOICE, READ_FLAG)
    if (kf_member(request, "payload").json)
        options->payload = read_payload(arena, kf_member(request, "payload"));
    return !request->error->code;
}

bool kf_read_pose_goal(const kf_field *object, const kf_kinematics *kinematics, kf_pose_goal *goal)
{
    kf_field pose = kf_member(object, "pose"), frame = kf_member(object, "frame");
    const char *link = kf_read_optional_text(frame);
    *goal = (kf_pose_goal){.link = link ? kf_find_link(kinematics, link) : kinematics->tip,
                           .pose = kf_read_pose(pose),
                           .has_position = kf_member(&pose, "position").json != NULL,
                           .has_orientation = kf_member(&pose, "orientation").json != NULL};
    if (!goal->has_position && !goal->has_orientation)
        kf_expect(pose, "a pose with a position, an orientation or both");
    if (goal->link < 0)
        kf_refuse(frame, "unknown_link", "the robot has no link '%.80s'", link);
    return !object->error->code;
}

/* Unity writes an empty list for one that is not set. */
static void drop_if_empty(const kf_field *object, const char *key)
{
    const json_t *list = json_object_get(object->json, key);
    if (json_is_array(list) && json_array_size(list) == 0)
        json_object_del(object->json, key);
}

static void read_goal(kf_arena *arena, kf_field goal, kf_plan_request *request)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    if (!kf_member(&goal, "pose").json) {
        if (kf_member(&goal, "position").json || kf_member(&goal, "orientation").json)
            kf_expect(goal,
                      "a joint state, {\"positions\": [...]}, or a pose, {\"pose\": {\"position\": ...}}");
        request->options.goal = read_end(arena, goal, kinematics);
        return;
    }
    drop_if_empty(&goal, "positions");
    drop_if_empty(&goal, "names");
    if (kf_member(&goal, "positions").json)
        kf_refuse(goal, "invalid_value", "a goal has either 'positions' or a 'pose', not both");
    kf_pose_goal *pose_goal = KF_NEW(arena, kf_pose_goal, 1);
    if (kf_read_object(goal, "pose frame") && kf_read_pose_goal(&goal, kinematics, pose_goal))
        request->pose_goal = pose_goal;
}

static bool read_options(kf_arena *arena, const kf_field *body, kf_plan_request *request)
{
    request->options = kf_plan_defaults();
    request->options.start = read_end(arena, kf_member(body, "start"), &request->robot->kinematics);
    read_goal(arena, kf_member(body, "goal"), request);
    const char *const ends[] = {"start", "goal"};
    for (int i = 0; i < KF_COUNT(ends) && !body->error->code; i++) {
        const char *warning = kf_describe_unplanned_joints(arena, kf_member(body, ends[i]),
                                                           &request->robot->kinematics, ends[i], true);
        if (warning)
            *KF_APPEND(arena, request->warnings) = warning;
    }
    return kf_read_plan_options(arena, body, &request->options);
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
    options->goal = options->goal || request->pose_goal ? options->goal : options->start;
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

/* A single motion and a pick-and-place request have no keyframes, and no demonstrated timing. */
static bool refuse_skill_fields(const kf_field *body, const kf_plan_options *options)
{
    static const char NEEDS[] = "needs a 'skill' that is planned from its keyframes, not a single motion or "
                                "pick-and-place";
    const char *const keys[] = {"first_keyframe", "last_keyframe"};
    for (int i = 0; i < KF_COUNT(keys); i++)
        if (kf_member(body, keys[i]).json)
            kf_refuse(kf_member(body, keys[i]), "invalid_value", "'%s' %s", keys[i], NEEDS);
    if (kf_read_optional_text(kf_member(body, "branch")))
        kf_refuse(kf_member(body, "branch"), "invalid_value", "'branch' %s", NEEDS);
    if (options->pace == KF_PACE_DEMONSTRATED)
        kf_refuse(kf_member(body, "pace"), "invalid_value", "the pace 'demonstrated' %s", NEEDS);
    return !body->error->code;
}

static int read_keyframe(kf_field field, int last, int otherwise)
{
    int64_t keyframe = field.json ? kf_read_integer(field, INT64_MIN, INT64_MAX) : otherwise;
    if (keyframe >= 0 && keyframe <= last)
        return (int)keyframe;
    kf_refuse(field, "invalid_value", "there is no keyframe %lld: the model's are 0 to %d",
              (long long)keyframe, last);
    return otherwise;
}

static bool read_part(kf_arena *arena, const kf_field *body, const kf_model *model, kf_skill_part *part)
{
    kf_field first = kf_member(body, "first_keyframe"), last = kf_member(body, "last_keyframe");
    const char *branch = kf_read_optional_text(kf_member(body, "branch"));
    int end = model->keyframes.count - 1, from = read_keyframe(first, end, 0),
        to = read_keyframe(last, end, end);
    if (from >= to && (first.json || last.json))
        kf_refuse(last.json ? last : first, "invalid_value",
                  "a part of a skill must end after it begins, and this one is from keyframe %d to %d", from,
                  to);
    *part = (kf_skill_part){.branch = branch ? kf_arena_text(arena, branch) : NULL,
                            .first_keyframe = from,
                            .last_keyframe = last.json ? to : 0,
                            .is_under_way = kf_read_flag(kf_member(body, "is_under_way"))};
    return !body->error->code;
}

void kf_write_start_and_part(const kf_plan_request *request, json_t *body)
{
    const kf_skill_part *part = &request->part;
    json_object_set_new(body, "start",
                        KF_OBJECT(KF_PAIR("positions", kf_json_numbers(request->options.start,
                                                                       request->robot->kinematics.dof))));
    if (request->model)
        json_object_update_new(body, KF_OBJECT(KF_PAIR("branch", part->branch),
                                               KF_PAIR("first_keyframe", part->first_keyframe),
                                               KF_PAIR("is_under_way", json_boolean(part->is_under_way))));
}

bool kf_read_plan_request(kf_arena *arena, const kf_field *body, const char *demo, kf_plan_request *request)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_constraints *constraints =
        request->model ? NULL : kf_constraints_from_json(kf_member(body, "constraints"));
    request->constraints = kf_constraints_owned_by(arena, constraints);
    request->isa = kf_isa_best();
    const kf_scene *stored = request->scene;
    request->scene =
        kf_read_posed_scene(arena, kf_member(body, "object_poses"), request->scene, KF_KEEP_MISSING);
    request->has_object_poses = request->scene != stored;
    request->may_change_robot = request->model && kf_read_optional_text(kf_member(body, "robot"));
    if (!read_options(arena, body, request) ||
        ((demo || kf_member(body, "object_goals").json) && !read_pick_place(arena, body, demo, request)))
        return false;
    if (request->model ? !read_part(arena, body, request->model, &request->part)
                       : !refuse_skill_fields(body, &request->options))
        return false;
    if (constraints)
        constraints->scene = request->scene;
    if (constraints && !kf_constraints_fit(constraints, kinematics, body->error))
        return kf_error_at_field(kf_member(body, "constraints"));
    return kf_plan_request_is_sound(request, body->error);
}
